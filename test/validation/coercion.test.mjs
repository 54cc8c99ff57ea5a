import t from 'tap'
import { defineRule } from 'fastify-schema-rules'
import { createApp, faults, list, object, route } from '../support/apps.mjs'
import { eachEngine, oneDriver, recordStatements } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, vendorExists, vendorId } from '../support/shop.mjs'

eachEngine(
  t,
  'coercion',
  async (t, { knex }) => {
    await createShop(knex)
    const rules = [
      defineRule({ keyword: 'whole', type: 'object', message: 'No', check: () => true })
    ]
    const integer = { type: 'integer' }
    const send = await route(
      t,
      object(
        {
          id: vendorId,
          flag: { type: 'integer', oneOfIntegers: [0, 1] },
          ids: list(vendorId),
          split: { allOf: [{ $ref: '#/definitions/integer' }, { exists: vendorExists }] },
          pair,
          booking: object({
            heads: { type: 'integer', compareTo: fitsRoom },
            roomId: { $ref: '#/definitions/integer' }
          }),
          own: object({ n: integer }, { whole: true }),
          name: { type: 'string', notBlank: true },
          nullable: { type: ['integer', 'null'], oneOfIntegers: [5] },
          union: { anyOf: [integer, { type: 'null' }], oneOfIntegers: [5] },
          unread: integer
        },
        { definitions: { integer } }
      ),
      { knex, rules }
    )
    const statements = recordStatements(knex)

    for (const sent of [null, true, false, [true]]) {
      const payload = {
        id: sent,
        flag: sent,
        ids: [1, sent],
        split: sent,
        pair: { itemVendorId: sent, itemCategoryId: 8 },
        booking: { heads: 2, roomId: sent },
        own: { n: sent }
      }
      t.same(
        faults(await send(payload)),
        ['/id', '/flag', '/ids/1', '/split', '/pair/itemVendorId', '/booking/roomId', '/own/n'].map(
          (pointer) => `${pointer} type`
        ),
        JSON.stringify(sent)
      )
      t.same(faults(await send({ pair: { itemVendorId: 2, itemCategoryId: sent } })), [
        '/pair/itemCategoryId type'
      ])
      t.same(faults(await send({ ids: sent })), ['/ids/0 type'])
    }
    t.same(faults(await send({ name: null })), ['/name type'])
    t.same(faults(await send({ nullable: false })), ['/nullable type'])
    t.equal(statements.length, 0)
    t.strictSame(
      (await send({ nullable: null, union: null, unread: null, id: 0, flag: '1' })).json().body,
      { nullable: null, union: null, unread: 0, id: 0, flag: 1 }
    )

    const branching = await route(
      t,
      object(
        {
          a: { ...integer, not: { oneOfIntegers: [0, 1] } },
          b: integer,
          either: { anyOf: [vendorId, { type: 'boolean' }] },
          booking: object({ roomId: integer }, { not: object({ heads: { compareTo: fitsRoom } }) })
        },
        { if: object({ b: vendorId }, { required: ['b'] }), then: { required: ['why'] } }
      ),
      { knex }
    )
    t.same(faults(await branching({ a: true })), ['/a type'], 'a branch cannot turn it into a pass')
    t.same(faults(await branching({ b: true })), ['/b type'])
    t.same(faults(await branching({ booking: { roomId: true, heads: 2 } })), [
      '/booking/roomId type'
    ])
    t.strictSame((await branching({ either: true })).json().body, { either: true })

    const app = await createApp(t, { knex })
    app.get('/', { schema: { querystring: object({ id: vendorId }) } }, async ({ query }) => query)
    await app.ready()
    statements.length = 0
    for (const id of ['Infinity', '-Infinity', '1e999', 'NaN']) {
      t.same(faults(await app.inject(`/?id=${id}`)), ['/id type'], id)
    }
    t.equal(statements.length, 0)
    t.strictSame((await app.inject('/?id=2')).json(), { id: 2 })
  },
  oneDriver
)
