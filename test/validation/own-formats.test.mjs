// A derived schema in an app that registers ajv-formats itself.
import { cpSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import addFormats from 'ajv-formats'
import t from 'tap'
import { createApp, echo, faults, object, PATIENT, post, route } from '../support/apps.mjs'
import { eachEngine, postgres } from '../support/databases.mjs'

const require = createRequire(import.meta.url)
const folderOf = (name) => dirname(require.resolve(`${name}/package.json`))

/** An ajv-formats that is built on an Ajv of its own. */
function secondCopy() {
  const modules = join(t.testdir({ node_modules: {} }), 'node_modules')
  const filter = (path) => !/\.(map|ts)$/.test(path)
  for (const name of ['ajv', 'ajv-formats']) {
    cpSync(folderOf(name), join(modules, name), { recursive: true, dereference: true, filter })
  }
  return require(join(modules, 'ajv-formats'))
}

const DAY = /^\d{4}-\d\d-\d\d$/
const copy = secondCopy()

const SETTINGS = {
  'by name': { plugins: [addFormats] },
  'with a mode': { plugins: [[addFormats, { mode: 'fast' }]] },
  'without keywords': { plugins: [[addFormats, { keywords: false }]] },
  'with a list': { plugins: [[addFormats, ['email']]] },
  'with a list and keywords': { plugins: [[addFormats, { formats: ['email'], keywords: true }]] },
  'under another name': { plugins: [(ajv) => addFormats(ajv, ['email'])] },
  twice: { plugins: [addFormats, addFormats] },
  'in onCreate': { onCreate: (ajv) => addFormats(ajv) },
  'in onCreate, without keywords': { onCreate: (ajv) => addFormats(ajv, { keywords: false }) },
  'from a second copy': { plugins: [copy] },
  'from a second copy, with a list': { plugins: [[copy, ['date']]] },
  'with a date of its own': { onCreate: (ajv) => ajv.addFormat('date', DAY) },
  'with a date of its own in the options': {
    customOptions: { formats: { date: { validate: (text) => DAY.test(text) } } },
    plugins: [[addFormats, []]]
  },
  'with strict off': { customOptions: { strict: false }, plugins: [[addFormats, { mode: 'full' }]] }
}

eachEngine(
  t,
  'a CHECK on a date',
  async (t, { knex }) => {
    await knex.raw(`create table t (
    day date check (day >= '2000-01-01'), at timestamp check (at < '2100-01-01'), token uuid)`)
    for (const [title, ajv] of Object.entries(SETTINGS)) {
      await t.test(title, async (t) => {
        const app = await createApp(t, { knex, limits: PATIENT }, { ajv })
        app.post('/', { schema: { body: await app.rules.fromTable('t') } }, echo)
        const send = async (row) => faults(await post(app, '/', row))
        t.same(await send({ day: '2000-01-01', at: '2099-12-31T10:00:00' }), [])
        t.same(await send({ day: '1999-12-31', at: '2100-01-01T10:00:00', token: 'x' }), [
          '/day formatMinimum',
          '/at formatExclusiveMaximum',
          '/token format'
        ])
      })
    }
  },
  postgres
)

t.test("the app's own formats keep their meaning", async (t) => {
  const body = object({ day: { type: 'string', format: 'date' }, id: { format: 'uuid' } })
  const customOptions = { strict: false, logger: false, formats: { date: /^today$/ } }
  const send = await route(t, body, {}, { ajv: { customOptions, plugins: [[addFormats, []]] } })
  t.same(faults(await send({ day: 'today', id: 'x' })), [])
  t.same(faults(await send({ day: '2000-01-01' })), ['/day format'])
})
