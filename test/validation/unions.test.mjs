import t from 'tap'
import Type from 'typebox'
import { createApp, faults, list, messages, object, post, range, route } from '../support/apps.mjs'
import { createDatabase, eachEngine, oneDriver, sqlite } from '../support/databases.mjs'
import { createShop, pair, vendorExists, vendorId } from '../support/shop.mjs'

const [nothing, integer, string, boolean] = ['null', 'integer', 'string', 'boolean'].map(
  (type) => ({ type })
)
const roomId = { ...integer, exists: { table: 'rooms', column: 'id' } }
const lenient = { ajv: { customOptions: { strict: false } } }

eachEngine(
  t,
  'coercion takes no value away from its rule',
  async (t, { knex }) => {
    await createShop(knex)
    const definitions = { roomId, nothing }
    for (const [schema, refused, passing] of [
      [{ anyOf: [roomId, nothing] }, [0, '0', 99, false, [0]], [[1], ['1', 1], [null], ['', null]]],
      [{ anyOf: [nothing, roomId] }, [0, 99, [0]], [[1], [null]]],
      [{ oneOf: [roomId, nothing] }, [0, 99], [[1], [null]]],
      [{ oneOf: [vendorId, nothing] }, [99], [[0], [null]]],
      [{ anyOf: [nothing, vendorId] }, [99], [[0]]],
      [
        { anyOf: [{ $ref: '#/definitions/roomId' }, { $ref: '#/definitions/nothing' }] },
        [0],
        [[null]]
      ],
      [{ anyOf: [{ anyOf: [roomId, { const: 'any' }] }, nothing] }, [0], [['any'], [null]]],
      [{ anyOf: [roomId, { anyOf: [boolean, nothing] }] }, [0], [[1], [false]]],
      [{ anyOf: [roomId, string] }, [99], [['99'], [1]]],
      [{ anyOf: [roomId, list(integer)] }, [99], [[[98, 99]]]],
      [{ anyOf: [{ exists: roomId.exists }, nothing] }, [0, false], [[null]]],
      [{ anyOf: [nothing, integer], exists: roomId.exists }, [0], [[null], [1]]],
      [{ anyOf: [{ ...integer, oneOfIntegers: [5] }, nothing] }, [0], [[5], [null]]],
      [{ if: roomId, else: nothing }, [0], [[1], [null]]]
    ]) {
      const send = await route(t, object({ a: schema }, { definitions }), { knex }, lenient)
      for (const a of refused) {
        t.equal(
          faults(await send({ a })).length,
          1,
          `${JSON.stringify(schema)} refuses ${JSON.stringify(a)} once`
        )
      }
      for (const [a, seen = a] of passing) {
        t.strictSame(
          (await send({ a })).json(),
          { body: { a: seen } },
          `${JSON.stringify(schema)} passes ${JSON.stringify(a)}`
        )
      }
    }

    const app = await createApp(t, { knex })
    app.get(
      '/',
      {
        schema: {
          querystring: Type.Object({ room: Type.Union([Type.Integer(roomId), Type.Null()]) })
        }
      },
      async ({ query }) => query
    )
    for (const room of [0, 99]) {
      t.same(faults(await app.inject(`/?room=${room}`)), ['/room exists'])
    }
    t.strictSame((await app.inject('/?room=')).json(), { room: null })
  },
  oneDriver
)

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)

const card = object(
  { kind: { const: 'card' }, number: { ...string, minLength: 4 }, holder: string },
  { required: ['kind', 'number', 'holder'] }
)
const bank = object(
  { iban: string, kind: { ...string, enum: ['bank', 'wire'] } },
  { required: ['kind', 'iban'] }
)

t.test('a failed union is one violation, or those of the branch that was meant', async (t) => {
  for (const [branches, a, expected] of [
    [[roomId, nothing], 99, ['/a exists Does not exist']],
    [[roomId, nothing], 'x', ['/a type Must be a whole number']],
    [[nothing, { ...string, notBlank: true }], ' ', ['/a notBlank Must not be blank']],
    [
      [
        { ...string, minLength: 5 },
        { ...integer, minimum: 100 }
      ],
      7,
      ['/a minimum Must be at least 100']
    ],
    [[{ exists: vendorExists }, { const: -1 }], 99, ['/a exists Does not exist']],
    [[roomId, vendorId], 99, ['/a exists Does not exist']],
    [[{ const: 'a' }, { const: 'b' }], 'x', ['/a enum Must be one of a, b']],
    [
      [{ ...string, const: 'a' }, { anyOf: [{ ...integer, const: 1 }, { enum: [2, 3] }] }, nothing],
      {},
      ['/a enum Must be one of a, 1, 2, 3']
    ],
    [[integer, { ...string, enum: ['auto', 'off'] }], 'x', ['/a enum Must be one of auto, off']],
    [[integer, boolean, false], 'x', ['/a type Is not the right kind of value']],
    [
      [card, nothing],
      { kind: 'card', number: '1' },
      [
        '/a/holder required This field is required',
        '/a/number minLength Must have at least 4 characters'
      ]
    ],
    [[card, bank], { kind: 'wire' }, ['/a/iban required This field is required']],
    [
      [bank, card],
      { kind: 'card', number: '1', holder: {} },
      ['/a/number minLength Must have at least 4 characters', '/a/holder type Must be text']
    ],
    [[card, bank, nothing], { kind: 'cash' }, ['/a/kind enum Must be one of card, bank, wire']],
    [[card, bank], { iban: 'x' }, ['/a/kind required This field is required']],
    [
      [card, object({}, { required: ['note'] })],
      { kind: 'cash' },
      ['/a/note required This field is required']
    ],
    [
      [pair, nothing],
      { itemVendorId: 2, itemCategoryId: 1 },
      ['/a/itemCategoryId vendorCategoryAllowed This vendor may not sell this category']
    ],
    [
      [nothing, list(integer, { uniqueItems: true })],
      [...range(200), 1],
      ['/a uniqueItems Must not contain duplicates']
    ]
  ]) {
    for (const keyword of ['anyOf', 'oneOf']) {
      const { errors } = (
        await (
          await route(t, object({ a: { [keyword]: branches } }), { knex }, lenient)
        )({ a })
      ).json()
      t.same(
        errors.map(({ pointer, rule, message }) => `${pointer} ${rule} ${message}`),
        expected,
        `${keyword} ${JSON.stringify(branches)}`
      )
    }
  }
  const either = [{ required: ['email'] }, { required: ['phone'] }]
  t.same(
    faults(await (await route(t, { type: 'object', anyOf: either }))({})),
    ['anyOf'],
    'where no branch stands out'
  )
  t.same(
    faults(
      await (
        await route(t, { type: 'object', oneOf: [{ required: ['fax'] }, ...either] })
      )({ email: 1, phone: 1 })
    ),
    ['oneOf'],
    'where several pass'
  )
})

t.test('the limit counts what is reported', async (t) => {
  const send = await route(t, list({ anyOf: [roomId, nothing] }), { knex })
  t.match((await send(range(100, () => 99))).json(), {
    errors: { length: 100 },
    truncated: undefined
  })
})

t.test("a union's messages", async (t) => {
  const nullable = { anyOf: [roomId, nothing] }
  for (const [schema, a, expected] of [
    [{ ...nullable, errorMessage: 'Any' }, 99, ['Any']],
    [{ ...nullable, errorMessage: { anyOf: 'Union', _: 'Rest' } }, 99, ['Union']],
    [{ $ref: '#/definitions/nullable', errorMessage: { anyOf: 'Union' } }, 'x', ['Union']],
    [{ anyOf: [card, nothing], errorMessage: { anyOf: 'Union' } }, {}, ['Union']],
    [{ anyOf: [{ ...roomId, errorMessage: 'Own' }, nothing], errorMessage: 'Any' }, 99, ['Own']],
    [{ anyOf: ['a', 'b'].map((value) => ({ const: value, errorMessage: 'Own' })) }, 'x', ['Own']]
  ]) {
    t.same(
      messages(
        await (
          await route(t, object({ a: schema }, { definitions: { nullable } }), { knex })
        )({ a })
      ),
      expected,
      JSON.stringify(schema)
    )
  }

  const repeated = await route(
    t,
    object({ a: { anyOf: [{ const: { $data: '1/secret' } }, { const: 'none' }] } }),
    {},
    { ajv: { customOptions: { $data: true } } }
  )
  t.notMatch((await repeated({ a: 'x', secret: 'hunter2' })).body, /hunter2/)
})

t.test('live validation reaches every field of a nullable object', async (t) => {
  const app = await createApp(t, { knex, precognition: true })
  app.post(
    '/',
    { schema: { body: object({ a: { anyOf: [object({ n: integer, room: roomId }), nothing] } }) } },
    async () => ({})
  )
  const response = await post(
    app,
    '/',
    { a: { n: 'x', room: 99 } },
    { precognition: 'true', 'precognition-validate-only': 'a.room' }
  )
  t.same(response.json().errors, { 'a.room': ['Does not exist'] })
})
