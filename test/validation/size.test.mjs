import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { defineRule } from 'fastify-schema-rules'
import t from 'tap'
import { createApp, echo, faults, list, object, post, range, route } from '../support/apps.mjs'
import { createDatabase, recordStatements, sqlite } from '../support/databases.mjs'
import { FLOODS } from '../support/floods.mjs'
import { createShop, pair, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)

t.test('floods of errors are cut, within a 256 MB heap', async (t) => {
  const script = fileURLToPath(new URL('../support/flood-app.mjs', import.meta.url))
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--max-old-space-size=256', script],
    { env: {} }
  )
  t.same(
    JSON.parse(stdout),
    Object.fromEntries(
      Object.entries(FLOODS).map(([name, { errors = 100, truncated = errors === 100 }]) => [
        name,
        { statusCode: 400, errors, truncated }
      ])
    )
  )
})

t.test('collecting stops, and is not trimmed afterwards', async (t) => {
  let calls = 0
  const rules = [defineRule({ keyword: 'never', message: 'No', check: () => ++calls < 0 })]
  const never = { never: true }
  const tree = (depth) =>
    depth === 0 ? { v: 1 } : { v: 1, left: tree(depth - 1), right: tree(depth - 1) }
  for (const [schema, value] of [
    [list(never), range(50_000)],
    [list(list(never)), range(300, () => range(100))],
    [list({ anyOf: [list(never), { type: 'object' }] }), range(300, () => range(100))],
    [{ type: 'object', patternProperties: { '': never } }, { ...range(50_000) }],
    [object({ v: never, left: { $ref: '#' }, right: { $ref: '#' } }, { $id: 'tree' }), tree(13)]
  ]) {
    calls = 0
    const response = await (await route(t, schema, { rules, limits: { violations: 10 } }))(value)
    t.match(response.json(), { errors: { length: 10 }, truncated: true })
    t.ok(calls < 100, `${calls} calls`)
  }
})

t.test('truncated marks only a list that was cut', async (t) => {
  for (const [schema, bad] of [
    [{ type: 'integer' }, 'x'],
    [vendorId, 9],
    [{ ...vendorId, errorMessage: 'No' }, 9],
    [{ not: { not: vendorId } }, 9]
  ]) {
    const send = await route(t, list(schema), { knex, limits: { violations: 3 } })
    t.match((await send([bad, bad, 1, bad, 1])).json(), {
      errors: { length: 3 },
      truncated: undefined
    })
    t.match((await send([bad, bad, bad, bad])).json(), { errors: { length: 3 }, truncated: true })
  }
})

t.test('listing errors runs nothing that stopping at the first would have spared', async (t) => {
  const send = await route(
    t,
    object({
      text: { type: 'string', maxLength: 8, pattern: '^(a+)+$' },
      rows: { type: 'array', maxItems: 5, uniqueItems: true }
    })
  )
  t.same(faults(await send({ text: 'a'.repeat(100) + '!', rows: range(500, () => ({})) })), [
    '/text maxLength',
    '/rows maxItems'
  ])
})

t.test('a branch that has failed is not followed further', async (t) => {
  let calls = 0
  const rules = [defineRule({ keyword: 'counted', message: 'No', check: () => ++calls > 0 })]
  const node = (op) =>
    object({ n: { counted: true }, op: { const: op }, args: list({ $ref: '#/definitions/e' }) })
  const send = await route(
    t,
    { $ref: '#/definitions/e', definitions: { e: { oneOf: [node('and'), node('or')] } } },
    { rules }
  )
  t.equal(
    (await send(range(12).reduce((inner) => ({ n: 2, op: 'and', args: [inner] }), { op: 'bad' })))
      .statusCode,
    400
  )
  t.ok(calls <= 12 * 4, `${calls} calls`)
})

t.test('long keys do not make a long reply', async (t) => {
  const send = await route(t, { type: 'object', additionalProperties: list({ type: 'integer' }) })
  const response = await send({ ['k'.repeat(200_000)]: range(200, () => 'x') })
  t.match(response.json(), { errors: { length: 1 }, truncated: true })
  const asking = await route(t, { type: 'object', additionalProperties: list(vendorId) }, { knex })
  t.same(faults(await asking({ ['k'.repeat(5000)]: [1] })), [413])
})

t.test('too many look-ups are a 413 before any query', async (t) => {
  for (const schema of [list(vendorId), list({ anyOf: [vendorId] })]) {
    const send = await route(t, schema, { knex, limits: { lookups: 3 } })
    const statements = recordStatements(knex)
    t.same(faults(await send([1, 2, 3, 4])), [413])
    t.equal(statements.length, 0)
    t.same(faults(await send([1, 2, 3])), [])
  }
  const skipping = await route(t, list(pair), { knex, limits: { lookups: 3 } })
  t.same(
    faults(await skipping([{}, {}, {}, {}, { itemVendorId: 9, itemCategoryId: 9 }])),
    [413],
    'what comes after the limit is never let through'
  )
  const shared = await route(
    t,
    object({
      ids: list({ exists: { ...vendorId.exists, where: { deletedAt: { $data: '2/text' } } } })
    }),
    { knex }
  )
  t.same(
    faults(await shared({ text: 'x'.repeat(500_000), ids: range(10_000) })),
    [413],
    'a long text that every item refers to'
  )
})

t.test("the look-up limit counts all of a request's parts together", async (t) => {
  const app = await createApp(t, { knex, limits: { lookups: 3 } })
  await app
    .post(
      '/:id',
      {
        schema: {
          params: object({ id: vendorId }),
          querystring: object({ id: vendorId }),
          body: list(vendorId)
        }
      },
      echo
    )
    .ready()
  const statements = recordStatements(knex)
  t.same(faults(await post(app, '/1?id=2', [0, 3])), [413])
  t.equal(statements.length, 0)
  t.same(faults(await post(app, '/1?id=2', [3])), [])
})

t.test('deep data', async (t) => {
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)
  const sendTo = ({ app }, payload) =>
    app.inject({
      method: 'POST',
      url: '/',
      payload,
      headers: { 'content-type': 'application/json' }
    })
  const recursive = await route(t, list({ $ref: '#' }, { $id: 'tree' }))
  t.same(faults(await sendTo(recursive, nested(128))), [])
  for (const depth of [129, 400_000]) {
    t.same(faults(await sendTo(recursive, nested(depth))), ['depth'])
  }
  t.same(
    faults(
      await sendTo(
        await route(t, list({ $ref: '#' }, { $id: 'tree' }), { limits: { depth: 2 } }),
        nested(3)
      )
    ),
    ['depth']
  )
  t.same(
    faults(
      await sendTo(
        await route(t, { type: 'array', uniqueItems: true }),
        `[${nested(100_000)},${nested(100_000)}]`
      )
    ),
    ['depth']
  )
  t.same(
    faults(await sendTo(await route(t, list({ not: { oneOfIntegers: [1] } })), nested(500))),
    [],
    'a schema that is not recursive has no limit'
  )
})
