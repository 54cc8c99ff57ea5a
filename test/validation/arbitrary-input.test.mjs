import fc from 'fast-check'
import t from 'tap'
import { createApp, faults, list, object, post, route } from '../support/apps.mjs'
import { eachEngine, recordStatements } from '../support/databases.mjs'
import { createShop, pair, username, vendorId } from '../support/shop.mjs'

const TRICKY = [
  "'",
  '"',
  '`',
  '?',
  '\\?',
  ':name',
  '$1',
  '%',
  '\\',
  '\\u0000',
  '\0',
  '\ud800',
  '\udc00a',
  '🍟',
  '2foo',
  '1e999',
  '-0',
  '2026-02-30',
  '0000-01-01',
  '9999-12-31T23:59:60-23:59',
  '{value}',
  ''
]
const scalar = fc.oneof(
  fc.constantFrom(...TRICKY, 1, 2, null, true),
  fc.string({ unit: 'binary' }),
  fc.double(),
  fc.integer(),
  fc.bigInt().map(String),
  fc.date().map((date) => date.toJSON())
)
const value = fc.oneof(
  { arbitrary: scalar, weight: 4 },
  fc.jsonValue({ maxDepth: 2, stringUnit: 'binary' })
)

eachEngine(t, 'arbitrary JSON is never a 500', async (t, { knex, kind }) => {
  await createShop(knex)
  const types = [
    'integer',
    'bigint',
    'decimal(8,2)',
    'real',
    'varchar(5)',
    'text',
    'boolean',
    'date',
    'timestamp',
    'uuid',
    ...(kind === 'mariadb' ? ['varchar(5) character set latin1'] : [])
  ]
  await knex.raw(
    `create table anything (id integer, ${types.map((type, index) => `c${index} ${type} null`).join()})`
  )
  await knex('anything').insert({
    id: 1,
    c0: 1,
    c1: 1,
    c2: 1,
    c3: 1,
    c4: 'a',
    c5: 'a',
    c6: true,
    c7: '2026-01-01',
    c8: '2026-01-01 00:00:00'
  })
  const table = 'anything'
  const other = { $data: '1/b' }
  const rules = [
    { oneOfIntegers: [1] },
    { supportedValues: { values: ['a'], ignoreCase: true } },
    { prefix: 'a' },
    { notBlank: true },
    { digits: { integer: 2, fraction: 2 } },
    { past: true },
    { future: true },
    ...types.flatMap((type, index) => {
      const column = `c${index}`
      return [
        { exists: { table, column, where: { [column]: { not: other } } } },
        {
          unique: {
            table,
            column,
            ignoreCase: true,
            nullsDistinct: false,
            where: { c0: other },
            except: { [column]: other }
          }
        },
        {
          compareTo: {
            table,
            column,
            op: ['boolean', 'uuid'].includes(type) ? '=' : '<=',
            where: { id: 1 }
          }
        }
      ]
    })
  ]
  const schemas = [
    ...rules.map((rule) => object({ a: rule })),
    { vendorCategoryAllowed: { vendorField: 'a', categoryField: 'b' } },
    { storedRow: { table, where: { c4: { $data: '0/a' }, c7: { $request: '/body/0/b' } } } }
  ]
  const app = await createApp(
    t,
    { knex },
    { onProtoPoisoning: 'ignore', onConstructorPoisoning: 'ignore' }
  )
  schemas.forEach((schema, index) =>
    app.post(`/${index}`, { schema: { body: list(schema) } }, async () => ({}))
  )
  await app.ready()
  const statements = recordStatements(knex)

  const body = fc.array(fc.record({ a: value, b: value }), {
    minLength: 1,
    maxLength: 12,
    size: 'max'
  })
  await fc.assert(
    fc.asyncProperty(body, async (payload) => {
      const responses = await Promise.all(
        schemas.map((_schema, index) => post(app, `/${index}`, payload))
      )
      if (responses.some(({ statusCode }) => statusCode >= 500)) {
        throw new Error(JSON.stringify(app.logs.at(-1)))
      }
    }),
    { seed: 5, numRuns: Number(process.env.PROPERTY_RUNS ?? 30) }
  )
  t.ok(statements.length > 500)
  t.same(
    statements.filter(({ sql }) => /foo|🍟|2026/.test(sql)),
    [],
    'values are only ever bound'
  )
})

eachEngine(t, 'odd keys and names', async (t, { knex, kind }) => {
  await createShop(knex)
  const payload = JSON.parse(
    '{ "__proto__": 9, "a/b": 9, "a~b": 9, "~1": 9, "constructor": 9, "": 9, "ok": 1 }'
  )
  const pointers = ['/__proto__', '/a~1b', '/a~0b', '/~01', '/constructor', '/']
  for (const [schema, rule] of [
    [vendorId, 'exists'],
    [{ not: { not: vendorId }, errorMessage: 'No' }, 'not']
  ]) {
    const send = await route(
      t,
      { type: 'object', additionalProperties: schema },
      { knex },
      { onProtoPoisoning: 'ignore' }
    )
    const response = await send(payload)
    t.same(
      faults(response),
      pointers.map((pointer) => `${pointer} ${rule}`)
    )
    t.same(
      response.json().errors.map(({ field }) => field),
      Object.keys(payload).slice(0, -1)
    )
  }
  const inherited = await route(
    t,
    {
      ...pair,
      properties: {
        username: { unique: { ...username.unique, where: { email: { $data: '1/toString' } } } }
      }
    },
    { knex }
  )
  t.same(faults(await inherited({ username: 'ada' })), ['/toString required'])

  const quoted = kind === 'mariadb' ? '`a ``\\? :b"`' : '"a `\\? :b"""'
  await knex.raw(
    `create table odd (${kind === 'postgres' ? quoted : quoted.replace('\\', '')} integer)`
  )
  await knex.raw('insert into odd values (1)')
  t.same(
    faults(
      await (
        await route(t, list({ exists: { table: 'odd', column: 'a `? :b"' } }), { knex })
      )([1, 2])
    ),
    ['/1 exists']
  )
})
