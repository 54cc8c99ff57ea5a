import SwaggerPlugin from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import t from 'tap'
import { createValidator, openApiTransform } from 'fastify-schema-rules'
import { createApp, echo, faults, list, messages, PATIENT, post, range } from '../support/apps.mjs'
import { eachEngine, oneDriver, recordStatements } from '../support/databases.mjs'
import { derivedSchemaTester } from '../support/derived.mjs'
import { run, serialKey, snakeCase } from '../support/tables.mjs'

const createShop = (knex, kind) =>
  run(
    knex,
    `
  create table shops (id ${serialKey[kind]}, code varchar(4) not null unique);
  create table shop_items (
    id ${serialKey[kind]}, shop_id integer not null, item_name varchar(9) not null, price decimal(5,2) not null default 1, stock smallint, note varchar(20),
    twice integer generated always as (stock * 2) stored,
    foreign key (shop_id) references shops (id), unique (item_name, shop_id), constraint positive check (price > 0), constraint few check (stock between 0 and 99)
  );
  insert into shops (code) values ('a'), ('b');
  insert into shop_items (shop_id, item_name) values (1, 'pen'), (2, 'pen'), (2, 'ink')`
  )

eachEngine(t, 'the schema of a table', async (t, { knex, kind }) => {
  await createShop(knex, kind)
  const { fromTable, expect, warnings } = await derivedSchemaTester(t, knex)
  const schema = await fromTable('shop_items')
  t.strictSame(JSON.parse(JSON.stringify(schema)), schema, 'it is plain JSON')
  t.same(Object.keys(schema.properties), ['shop_id', 'item_name', 'price', 'stock', 'note'])
  t.same(schema.required, ['shop_id', 'item_name'])
  t.strictSame(schema.properties.stock, { type: ['integer', 'null'], minimum: 0, maximum: 99 })
  t.strictSame(schema.properties.item_name.unique, {
    table: 'shop_items',
    column: 'item_name',
    where: { shop_id: { $data: '1/shop_id' } }
  })
  schema.properties.stock.maximum = 1
  t.equal(
    (await fromTable('shop_items')).properties.stock.maximum,
    99,
    'each call gives a schema of its own'
  )

  const row = { shop_id: 1, item_name: 'ink' }
  await expect('shop_items', [
    [row],
    [{ ...row, price: '0.01', stock: null, note: null }],
    [{}, '/shop_id required', '/item_name required'],
    [
      { shop_id: null, item_name: null, price: null },
      '/shop_id type',
      '/item_name type',
      '/price type'
    ],
    [{ ...row, price: 0, stock: 100 }, '/price exclusiveMinimum', '/stock maximum'],
    [{ ...row, shop_id: 9 }, '/shop_id exists'],
    [{ ...row, shop_id: 2 }, '/item_name unique']
  ])
  const tooMuch = [
    { ...row, note: 'x'.repeat(21), price: 1.005 },
    '/price digits',
    '/note maxLength'
  ]
  await expect('shop_items', [kind === 'sqlite' ? [tooMuch[0]] : tooMuch])
  await expect('shop_items', [tooMuch], { asDeclared: true })
  await expect(
    'shop_items',
    [
      [{}],
      [{ item_name: 'ink' }, '/item_name unique'],
      [{ item_name: 'pen' }],
      [{ shop_id: 1 }, '/item_name unique']
    ],
    { for: 'update', id: { id: 2 } }
  )
  await expect('shop_items', [[{}, 'storedRow']], { for: 'update', id: { id: 9 } })
  await expect('shop_items', [[{ item_name: 'pen' }, '/item_name unique']], {
    for: 'update',
    where: { id: { $request: '/params/item' } },
    id: { item: 3 }
  })
  await expect('shop_items', [[{ item_name: 'pen' }], [{}, '/item_name required']], {
    omit: ['shop_id']
  })
  t.same(
    Object.keys(
      (await fromTable('shop_items', { pick: ['note', 'price', 'id'], omit: ['note'] })).properties
    ),
    ['price']
  )
  t.same(warnings, [])
})

eachEngine(t, 'in an app, before it is ready, with snake_case', async (t, database) => {
  await createShop(database.knex, database.kind)
  const app = await createApp(t, {
    knex: database.connect(snakeCase),
    limits: PATIENT,
    messages: { en: { 'constraint.few': 'Too many', 'constraint.positive': 'Not free' } }
  })
  await app.register(SwaggerPlugin, {
    openapi: { info: { title: 'Shop', version: '1' } },
    transform: openApiTransform
  })
  await app.register(async (scope) => {
    const body = await scope.rules.fromTable('shopItems')
    const items = scope.repository.table('shopItems', { schema: body })
    scope.post('/items', { schema: { body } }, (request) => items.insert(request.body))
    scope.post('/bulk', { schema: { body: list(body) } }, echo)
    const params = { type: 'object', properties: { id: { type: 'integer' } } }
    scope.patch(
      '/items/:id',
      {
        schema: {
          params,
          body: await scope.rules.fromTable('shopItems', { for: 'update', omit: ['note'] })
        }
      },
      (request) => items.update(request.params.id, request.body)
    )
  })
  t.match(
    (await post(app, '/items', { id: 77, shopId: 1, itemName: 'ink' })).json(),
    { id: 4 },
    'a field that is left out is removed'
  )
  t.same(faults(await post(app, '/items', { shopId: 1, itemName: 'ink' })), ['/itemName unique'])
  t.same(
    faults(
      await post(app, '/bulk', [
        { shopId: 1, itemName: 'a' },
        { shopId: 1, itemName: 'a' }
      ])
    ),
    ['/1/itemName unique']
  )
  t.same(
    messages(await post(app, '/items', { shopId: 1, itemName: 'a', stock: 100, price: 0 })),
    ['Not free', 'Too many'],
    "a constraint's message"
  )
  t.same(faults(await post(app, '/items/3', { shopId: 1 }, {}, 'PATCH')), ['/itemName unique'])
  t.same(faults(await post(app, '/items/3', { itemName: 'ink', stock: 1 }, {}, 'PATCH')), [])
  const document = app.swagger()
  t.same(await new Validator().validate(structuredClone(document)), { valid: true })
  t.notMatch(JSON.stringify(document), /shops|shopItems|constraint\./)
  t.same(app.logs, [])
})

eachEngine(
  t,
  'mistakes',
  async (t, { knex, kind }) => {
    await createShop(knex, kind)
    await knex.raw('create table loose (a integer, b integer not null)')
    const { fromTable, expect } = await derivedSchemaTester(t, knex)
    const cases = [
      [
        'shop_item',
        {},
        /fromTable\("shop_item"\): the database has no table "shop_item". Did you mean "shop_items"\?/
      ],
      ['shop_items', { pick: ['prize'] }, /no column "prize". Did you mean "price"\?/],
      ['shop_items', { omit: ['not'] }, /Did you mean "note"\?/],
      ['shop_items', { for: 'update', where: { idd: 1 } }, /Did you mean "id"\?/],
      ['shop_items', { omitt: [] }, /unknown option "omitt". Did you mean "omit"\?/],
      ['shop_items', { for: 'patch' }, /for must be .*insert update/],
      ['shop_items', { where: { id: 1 } }, /needs for: 'update'/],
      [undefined, {}, /the table's name must be string/],
      ['loose', { for: 'update' }, /no primary key, so an update needs "where"/]
    ]
    for (const [table, options, message] of cases) {
      await t.rejects(fromTable(table, options), { code: 'FST_RULES_SETUP', message })
    }
    await t.rejects((await createValidator()).fromTable('a'), /needs a database/)

    await knex('loose').insert({ a: 1, b: 1 })
    await expect('loose', [[{ a: 2 }]], { for: 'update', where: { b: 1 } })
    await knex.raw('create unique index by_b on loose (b)')
    t.same(
      (await fromTable('loose', { for: 'update' })).storedRow.where,
      { b: { $request: '/params/b' } },
      'a change is seen at once, and a unique column is a key'
    )
  },
  oneDriver
)

eachEngine(
  t,
  'many tables take no more statements than one',
  async (t, { knex }) => {
    for (const n of range(40)) {
      await knex.raw(
        `create table t${n} (id integer primary key, code varchar(9) unique, up integer, foreign key (up) references t${Math.max(n - 1, 0)} (id))`
      )
    }
    const app = await createApp(t, { knex, limits: PATIENT })
    const statements = recordStatements(knex)
    for (const n of range(40)) {
      app.post(`/${n}`, { schema: { body: await app.rules.fromTable(`t${n}`) } }, echo)
      app.patch(
        `/${n}/:id`,
        { schema: { body: await app.rules.fromTable(`t${n}`, { for: 'update' }) } },
        echo
      )
    }
    await app.ready()
    t.ok(statements.length <= 16, `${statements.length} statements, to derive and to start`)
    t.equal(knex.listenerCount('query'), 1, 'it does not go on listening')
    t.same(faults(await post(app, '/39', { id: 1, up: 1 })), ['/up exists'])
  },
  oneDriver
)
