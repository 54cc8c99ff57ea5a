// What release 0.1.0 exports at run time. Its types are in types/released.mts.
import { createRequire } from 'node:module'
import Fastify from 'fastify'
import * as imported from 'fastify-schema-rules'
import t from 'tap'
import { faults, post } from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { createShop } from '../support/shop.mjs'

const required = createRequire(import.meta.url)('fastify-schema-rules')

const ERRORS = [
  'ConstraintViolationError',
  'LookupUnavailableError',
  'RuleFailedError',
  'RuleSetupError',
  'TooManyLookupsError'
]
const NAMED = [
  ...ERRORS,
  'Repository',
  'ValidatedTable',
  'schemaRules',
  'createValidator',
  'defineRule',
  'loadMessages',
  'openApiTransform',
  'openApiTransformObject'
]

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)

t.test('import and require give the same named exports', async (t) => {
  for (const name of NAMED) {
    t.equal(typeof imported[name], 'function', name)
    t.equal(required[name], imported[name], name)
  }
  t.same(
    ERRORS.filter((name) => !(imported[name].prototype instanceof Error)),
    []
  )
})

for (const [title, plugin, { Repository, ValidatedTable }] of [
  ['the default import', imported.default, imported],
  ['the named import', imported.schemaRules, imported],
  ['what require gives', required, required],
  ['its default', required.default, required]
]) {
  t.test(`${title} is the plugin, and gives instances of the exported classes`, async (t) => {
    const seen = []
    const rules = [
      {
        keyword: 'checked',
        message: 'No',
        check: (_value, _options, ctx) => seen.push(ctx.repository) > 0
      },
      {
        keyword: 'lookedUp',
        message: 'No',
        lookup: async (values, _options, ctx) => values.map(() => seen.push(ctx.repository) > 0)
      }
    ]
    const app = Fastify()
    t.teardown(() => app.close())
    await app.register(plugin, { knex, rules })
    const schema = { checked: true, lookedUp: true }
    const items = app.repository.table('items', { schema })
    app.post('/', { schema: { body: schema } }, ({ body }) => items.insert(body))

    t.same(faults(await post(app, '/', { itemVendorId: 1 })), [])
    t.ok(app.repository instanceof Repository)
    t.ok(items instanceof ValidatedTable)
    t.same(
      seen.map((repository) => repository instanceof Repository),
      [true, true, true, true],
      "ctx.repository, in the route and in the write's transaction"
    )
  })
}

t.test('the manifest can be required', async (t) => {
  t.equal(
    createRequire(import.meta.url)('fastify-schema-rules/package.json').name,
    'fastify-schema-rules'
  )
})
