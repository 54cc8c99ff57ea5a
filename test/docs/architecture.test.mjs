// Holds the architecture page to the code: its paths, its SQL and its recipe for a rule.
import { execFileSync } from 'node:child_process'
import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { createApp, object, PATIENT, post } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'

const root = fileURLToPath(new URL('../..', import.meta.url))
const page = readFileSync(join(root, 'docs/architecture.md'), 'utf8')
const blocksIn = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g'))].map((match) => match[1])

t.test('the files that it names exist', async (t) => {
  const paths = [...page.matchAll(/`((?:lib|plugins|test)\/[\w./-]*)`/g)]
    .map((match) => match[1])
    .filter((path) => !path.includes('max-words'))
  t.ok(paths.length > 0)
  t.same(
    paths.filter((path) => !existsSync(join(root, path))),
    []
  )
})

eachEngine(
  t,
  'its SQL is what is sent',
  async (t, { knex }) => {
    await knex.raw('create table vendors (vendorId integer primary key)')
    const app = await createApp(t, { knex, limits: PATIENT })
    const vendorId = { type: 'integer', exists: { table: 'vendors', column: 'vendorId' } }
    app.post('/', { schema: { body: object({ vendorId }) } }, async () => 'stored')
    app.post(
      '/list',
      { schema: { body: { type: 'array', items: vendorId } } },
      async () => 'stored'
    )
    await app.ready()

    const sent = []
    knex.on('query', ({ sql }) => sent.push(sql))
    await post(app, '/', { vendorId: 99 })
    await post(app, '/list', [99, 1, 7])

    const bare = (sql) => sql.replace(/--.*|\s/g, '')
    t.same(sent.map(bare), blocksIn('sql').map(bare))
  },
  ({ name }) => name === 'mariadb'
)

t.test('its recipe adds a rule', async (t) => {
  const copy = t.testdir()
  for (const name of ['lib', 'plugins', 'package.json', 'tsconfig.json']) {
    cpSync(join(root, name), join(copy, name), { recursive: true })
  }
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'))
  for (const block of blocksIn('typescript')) {
    const file = join(copy, /^\/\/ (.*)/.exec(block)[1])
    mkdirSync(dirname(file), { recursive: true })
    appendFileSync(file, block)
  }

  const require = createRequire(join(copy, 'package.json'))
  execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], {
    cwd: copy,
    encoding: 'utf8'
  })
  const validator = await require('fastify-schema-rules').createValidator()
  const schema = { type: 'string', maxWords: 2 }

  t.match(await validator.validate(schema, 'two words'), { valid: true })
  t.match(await validator.validate(schema, 'one too many', { locale: 'de' }), {
    violations: [{ rule: 'maxWords', message: 'Hat zu viele Wörter (höchstens 2)' }]
  })
})
