// npm run bench -- [--only <pattern>] [--rounds 21] [--seconds 0.4] [--write]
import { readFileSync, writeFileSync } from 'node:fs'
import { cpus, totalmem } from 'node:os'
import { parseArgs } from 'node:util'
import createKnex from 'knex'
import { knexConfig } from '../dist/db/config.js'
import { emptyDatabase } from '../test/support/databases.mjs'
import { canStart, startServer } from '../test/support/servers.mjs'
import { fillLinks } from './data.mjs'
import { fillFormTables } from './form.mjs'
import { fillPayloadTables } from './payload-rules.mjs'
import { chart, tables } from './report.mjs'
import { MANY_ROWS, ROWS, scenarios } from './scenarios.mjs'

const { values: options } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    rounds: { type: 'string', default: '21' },
    seconds: { type: 'string', default: '0.4' },
    write: { type: 'boolean' }
  }
})
if (options.write && options.only) {
  throw new Error('--write needs a whole run')
}
if (!canStart('mariadb')) {
  throw new Error('The benchmark starts its own MariaDB server, so MariaDB must be installed')
}
const [rounds, seconds] = [Number(options.rounds), Number(options.seconds)]
const wanted = new RegExp(options.only)
const cleanUp = []
const versions = new Set()

async function database(engine, rows) {
  const { url, drop } = await emptyDatabase(engine)
  cleanUp.push(drop)
  const knex = createKnex(knexConfig(url))
  await fillLinks(knex, rows)
  await fillPayloadTables(knex)
  await fillFormTables(knex)
  const { version } = await knex.first(
    knex.raw(`${engine.kind === 'sqlite' ? 'sqlite_' : ''}version() as version`)
  )
  versions.add(`${engine.title} ${/\d+(\.\d+)+/.exec(version)[0]}`)
  await knex.destroy()
  return url
}

try {
  const urls = {}
  for (const [kind, title] of [
    ['mariadb', 'MariaDB'],
    ['postgres', 'PostgreSQL']
  ].filter(([kind]) => canStart(kind))) {
    const server = await startServer(kind)
    cleanUp.push(server.dispose)
    urls[kind] = await database({ kind, title, url: server.url }, ROWS)
    if (kind === 'mariadb' && wanted.test('table')) {
      urls.large = await database({ kind, title, url: server.url }, MANY_ROWS)
    }
  }
  urls.sqlite = await database({ kind: 'sqlite', title: 'SQLite' }, ROWS)

  const samples = {}
  for (const [name, run] of Object.entries(scenarios(urls, { rounds, seconds })).filter(([name]) =>
    wanted.test(name)
  )) {
    console.error(`Measuring ${name}`)
    samples[name] = await run()
  }
  const setting =
    `Medians, with the first and third quartiles in brackets. ${cpus().length} cores (${cpus()[0].model}), ` +
    `${Math.round(totalmem() / 2 ** 30)} GiB, shared by the load generator, the server and the database. Node ${process.versions.node}, ${[...versions].join(', ')}.`
  const results = { setting, samples }
  console.log(tables(results, { withTargets: true }))

  if (options.write) {
    const page = new URL('../docs/performance.md', import.meta.url)
    writeFileSync(
      page,
      readFileSync(page, 'utf8').replace(
        /(<!-- results -->)[^]*(<!-- end -->)/,
        (_all, start, end) => `${start}\n${tables(results)}\n${end}`
      )
    )
    writeFileSync(new URL('../docs/performance.svg', import.meta.url), chart(results))
  }
} finally {
  for (const step of cleanUp.reverse()) {
    await step()
  }
}
