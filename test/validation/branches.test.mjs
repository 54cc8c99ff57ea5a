import { isDeepStrictEqual } from 'node:util'
import { Ajv } from 'ajv'
import fc from 'fast-check'
import t from 'tap'
import {
  createApp,
  echo,
  faults,
  list,
  object,
  PATIENT,
  post,
  range,
  route
} from '../support/apps.mjs'
import { eachEngine, oneDriver, recordStatements } from '../support/databases.mjs'
import { idData, schemasOf } from '../support/generated.mjs'
import { createShop, username, vendorExists, vendorId } from '../support/shop.mjs'

const SCHEMAS = Number(process.env.PROPERTY_RUNS ?? 150)

/** The plain way: a keyword that awaits a query for each value, under Fastify's Ajv options. */
function serialAjv(knex) {
  const ajv = new Ajv({
    coerceTypes: 'array',
    useDefaults: true,
    removeAdditional: true,
    strict: false
  })
  const validate = async ({ table, column }, value) =>
    /^\d+$/.test(typeof value === 'object' ? '' : value) &&
    (await knex(table).where(column, Number(value)).first()) !== undefined
  ajv.addKeyword({ keyword: 'exists', async: true, post: true, validate })
  return (schema) => {
    const definitions = Object.fromEntries(
      Object.entries(schema.definitions).map(([name, definition]) => [
        name,
        { ...definition, $async: true }
      ])
    )
    const compiled = ajv.compile({ ...schema, definitions, $async: true })
    return (data) => {
      const holder = { body: structuredClone(data) }
      return compiled(holder.body, { parentData: holder, parentDataProperty: 'body' }).then(
        () => holder,
        (error) => (error.ajv ? undefined : Promise.reject(error))
      )
    }
  }
}

const isMisplaced = (schema) =>
  typeof schema === 'object' &&
  ((schema.exists && ['array', 'object'].includes(schema.type)) ||
    Object.values(schema).some(isMisplaced))

eachEngine(
  t,
  'verdict and data equal those of a serial $async keyword',
  async (t, { knex, kind }) => {
    await createShop(knex)
    const rules = [
      { exists: vendorExists },
      { exists: { table: 'vendorcategories', column: 'categoryId' } }
    ]
    const schemas = fc
      .sample(schemasOf(rules), { numRuns: SCHEMAS, seed: kind.length })
      .filter((schema) => !isMisplaced(schema))
    const app = await createApp(
      t,
      { knex, limits: PATIENT },
      { ajv: { customOptions: { strict: false } } }
    )
    schemas.forEach((schema, index) => app.post(`/${index}`, { schema: { body: schema } }, echo))
    // Compiling them all blocks the process, so it must not overlap with opening a connection.
    await app.ready()
    const compile = serialAjv(knex)
    const differences = []
    const counts = { 200: 0, 400: 0 }
    for (const [index, schema] of schemas.entries()) {
      const serial = compile(schema)
      await Promise.all(
        fc.sample(idData, { numRuns: 12, seed: index }).map(async (data) => {
          const [expected, response] = await Promise.all([
            serial(data),
            post(app, `/${index}`, data)
          ])
          counts[response.statusCode]++
          const same =
            expected === undefined
              ? response.statusCode === 400 && response.json().errors.length > 0
              : isDeepStrictEqual(response.json(), expected)
          if (!same) {
            differences.push(JSON.stringify({ data, expected, got: response.body, schema }))
          }
        })
      )
    }
    t.same(differences.sort((a, b) => a.length - b.length).slice(0, 3), [])
    t.ok(
      counts[200] > SCHEMAS && counts[400] > SCHEMAS,
      `both verdicts are common: ${JSON.stringify(counts)}`
    )
  },
  oneDriver
)

eachEngine(
  t,
  'branches',
  async (t, { knex }) => {
    await createShop(knex)
    const statements = recordStatements(knex)
    const exists = { exists: vendorExists }

    for (const [schema, expected] of [
      [list({ not: exists }), []],
      [list({ anyOf: [exists, { minimum: 100, type: 'integer' }] }), []],
      [list({ if: exists, then: false, else: { type: 'integer' } }), []],
      [{ type: 'array', contains: exists }, ['contains']],
      [{ type: 'array', contains: { not: { not: exists } } }, ['contains']]
    ]) {
      await t.test(`1,000 items cost one statement under ${JSON.stringify(schema)}`, async (t) => {
        const send = await route(t, schema, { knex })
        statements.length = 0
        t.same(faults(await send(range(1000, (index) => 100 + index))), expected)
        t.equal(statements.length, 1)
      })
    }

    await t.test('a shape that is wrong whatever the answers costs no query', async (t) => {
      const send = await route(
        t,
        object(
          { id: { not: exists }, n: { type: 'integer' } },
          { required: ['n'], if: object({ id: exists }), then: { required: ['why'] } }
        ),
        { knex }
      )
      statements.length = 0
      t.same(faults(await send({ id: 9, n: 'x' })), ['/n type'])
      t.same(faults(await send({ id: 9 })), ['/n required'])
      t.equal(statements.length, 0)
      t.same(faults(await send({ id: 1, n: 1 })), ['/why required', '/id not'])
    })

    await t.test(
      "the handler gets the chosen branch's defaults, and keeps what hooks added",
      async (t) => {
        const app = await createApp(t, { knex })
        const body = object(
          { id: { type: 'integer' } },
          {
            if: object({ id: vendorId }),
            then: object({ known: { default: true } }),
            else: object({ fresh: { default: true } })
          }
        )
        app.post(
          '/',
          {
            schema: { body },
            preHandler: async (request) => {
              request.body.owner = typeof request.body.id
            }
          },
          echo
        )
        t.strictSame((await post(app, '/', { id: '9' })).json().body, {
          id: 9,
          fresh: true,
          owner: 'number'
        })
        t.strictSame((await post(app, '/', { id: '1' })).json().body, {
          id: 1,
          known: true,
          owner: 'number'
        })
      }
    )

    await t.test(
      "under removeAdditional: 'all', the chosen branch can remove a field that is wrong",
      async (t) => {
        const keepsNote = object({ id: {}, note: {} })
        const body = object(
          { id: {}, note: { type: 'integer' } },
          { if: object({ id: exists, note: {} }), then: keepsNote, else: object({ id: {} }) }
        )
        const send = await route(
          t,
          body,
          { knex },
          { ajv: { customOptions: { removeAdditional: 'all' } } }
        )
        t.strictSame((await send({ id: 9, note: 'x' })).json(), { body: { id: 9 } })
        t.same(faults(await send({ id: 1, note: 'x' })), ['/note type'])
      }
    )

    await t.test('duplicates are found across rounds of questions', async (t) => {
      const send = await route(
        t,
        list({
          type: 'object',
          if: object({ id: vendorId }),
          then: object({ a: username }),
          else: object({ b: username })
        }),
        { knex }
      )
      t.same(
        faults(
          await send([
            { id: 1, a: 'new' },
            { id: 9, b: 'new' }
          ])
        ),
        ['/1/b unique']
      )
    })
  },
  oneDriver
)

eachEngine(
  t,
  'an error that a branch may mend does not end the request',
  async (t, { knex }) => {
    await createShop(knex)
    const known = object({ id: vendorId })
    const removing = await route(
      t,
      {
        allOf: [
          { type: 'object', if: known, else: object({ id: {} }, { additionalProperties: false }) },
          object({ n: { type: 'integer' } })
        ]
      },
      { knex }
    )
    t.strictSame((await removing({ id: 9, n: 'x' })).json(), { body: { id: 9 } })
    t.same(faults(await removing({ id: 1, n: 'x' })), ['/n type'])

    const defaulting = await route(
      t,
      {
        allOf: [
          {
            type: 'object',
            if: known,
            then: object({ other: {} }),
            else: object({ mode: { default: 'b' } })
          },
          { type: 'object', if: object({ mode: { const: 'a' } }), then: { required: ['why'] } }
        ]
      },
      { knex }
    )
    t.strictSame((await defaulting({ id: 9 })).json(), { body: { id: 9, mode: 'b' } })
    t.same(faults(await defaulting({ id: 1 })), ['/why required'])
  },
  oneDriver
)
