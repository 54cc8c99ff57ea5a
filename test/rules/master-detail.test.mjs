import t from 'tap'
import { checker, list, route } from '../support/apps.mjs'
import { eachEngine, postgres, servers } from '../support/databases.mjs'
import { reasonsFor } from '../support/master-detail.mjs'
import { createShop, vendorExists } from '../support/shop.mjs'

eachEngine(t, 'it passes if the master exists and is linked to the detail', async (t, { knex }) => {
  await createShop(knex)
  const { validator } = await checker({ knex })
  const linkedWhere = (where) => ({
    masterDetail: {
      master: { field: 'vendor', ...vendorExists },
      detail: { field: 'category' },
      link: {
        table: 'vendorcategories',
        masterColumn: 'vendorId',
        detailColumn: 'categoryId',
        where
      }
    }
  })
  const notAllowed = '/category masterDetail notAllowed'
  for (const [title, item, expected, where] of [
    ['a link', { vendor: 2, category: 1 }, []],
    ['a link that where leaves out', { vendor: 2, category: 1 }, [notAllowed], { isAllowed: true }],
    ["another master's link", { vendor: 2, category: 8 }, [notAllowed]],
    ['no such master', { vendor: 9, category: 1 }, ['/vendor masterDetail unknownMaster']],
    ['a null master', { vendor: null, category: 8 }, []],
    ['no detail', { vendor: 9 }, []]
  ]) {
    t.same(await reasonsFor(validator, linkedWhere(where), item), expected, title)
  }
})

eachEngine(t, 'it takes any names, and a message for each reason', async (t, { knex }) => {
  await createShop(knex)
  const masterDetail = {
    master: { field: 'a.b', ...vendorExists },
    detail: { field: 'c/d' },
    link: {
      table: 'vendorcategories',
      masterColumn: 'vendorId',
      detailColumn: 'categoryId',
      where: { isAllowed: true }
    },
    message: { unknownMaster: 'No {value}', notAllowed: 'Not {value}' }
  }
  const send = await route(t, list({ type: 'object', masterDetail }), { knex })
  const response = await send([
    { 'a.b': 9, 'c/d': 4 },
    { 'a.b': 2, 'c/d': 1 },
    { 'a.b': 2, 'c/d': 2 },
    { 'a.b': 2, 'c/d': 4 },
    { 'a.b': 9 },
    { 'a.b': null, 'c/d': 1 }
  ])
  t.same(
    response.json().errors.map(({ pointer, message }) => [pointer, message]),
    [
      ['/0/a.b', 'No 9'],
      ['/1/c~1d', 'Not 1'],
      ['/2/c~1d', 'Not 2']
    ]
  )
})

// The tests below show that the rule always reads the master. Not even a foreign key proves that a
// link has one.
const schema = list({
  masterDetail: {
    master: { field: 'shop', table: 'shops', column: 'id' },
    detail: { field: 'ware' },
    link: { table: 'wares', masterColumn: 'shop', detailColumn: 'ware' }
  }
})
const KEY = 'constraint of_shop foreign key (shop) references shops (id)'
const ORPHAN = 'insert into wares values (9, 1, 1)'

async function createTables(knex, key) {
  await knex.raw('create table shops (id int primary key, code int unique)')
  await knex.raw('create table closed_shops (id int primary key)')
  await knex.raw(
    `create table wares (shop int, ware int, maker int, primary key (shop, ware)${key && `, ${key}`})`
  )
  await knex('shops').insert([
    { id: 1, code: 1 },
    { id: 2, code: 9 }
  ])
  await knex('closed_shops').insert([{ id: 1 }, { id: 9 }])
  await knex('wares').insert({ shop: 1, ware: 1, maker: 1 })
}

/** Shop 9 does not exist, whether or not it has wares. */
async function expectRightAnswers(t, knex, options) {
  const check = await checker({ knex })
  const pairs = [
    { shop: 1, ware: 1 },
    { shop: 1, ware: 2 },
    { shop: 9, ware: 1 },
    { shop: 2, ware: 1 }
  ]
  t.same(await check(schema, pairs, options), [
    '/1/ware masterDetail',
    '/2/shop masterDetail',
    '/3/ware masterDetail'
  ])
  const alone = []
  for (const pair of pairs) {
    alone.push(await check(schema, [pair], options))
  }
  t.same(alone, [[], ['/0/ware masterDetail'], ['/0/shop masterDetail'], ['/0/ware masterDetail']])
}

eachEngine(t, 'under a foreign key', async (t, { knex }) => {
  await createTables(knex, KEY)
  await expectRightAnswers(t, knex)
})

eachEngine(
  t,
  'a link that was loaded with the checks of keys off',
  async (t, { knex, kind }) => {
    await createTables(knex, KEY)
    await knex.transaction(async (transaction) => {
      await transaction.raw(
        kind === 'postgres'
          ? 'set local session_replication_role = replica'
          : 'set foreign_key_checks = 0'
      )
      await transaction.raw(ORPHAN)
    })
    await expectRightAnswers(t, knex)
  },
  servers
)

for (const [title, key] of Object.entries({
  'no key': '',
  'a key to another table': 'foreign key (shop) references closed_shops (id)',
  'a key to another column': 'foreign key (shop) references shops (code)',
  'a key from another column': 'foreign key (maker) references shops (id)'
})) {
  eachEngine(t, `with ${title}, a link does not prove its master`, async (t, { knex }) => {
    await createTables(knex, key)
    await knex.raw(ORPHAN)
    await expectRightAnswers(t, knex)
  })
}

eachEngine(
  t,
  'SQLite enforces a key only on some connections',
  async (t, { knex }) => {
    await createTables(knex, KEY)
    for (const sql of ['pragma foreign_keys = off', ORPHAN, 'pragma foreign_keys = on']) {
      await knex.raw(sql)
    }
    await expectRightAnswers(t, knex)
  },
  (engine) => !servers(engine)
)

for (const [title, statements] of Object.entries({
  'is not valid': [ORPHAN, `alter table wares add ${KEY} not valid`],
  'has its triggers off': [
    `alter table wares add ${KEY}`,
    'alter table wares disable trigger all',
    ORPHAN
  ],
  'does not cover an inheriting table': [
    `alter table wares add ${KEY}`,
    'create table old_wares () inherits (wares)',
    ORPHAN.replace('wares', 'old_wares')
  ]
})) {
  eachEngine(
    t,
    `a key that ${title}`,
    async (t, { knex }) => {
      await createTables(knex, '')
      for (const sql of statements) {
        await knex.raw(sql)
      }
      await expectRightAnswers(t, knex)
    },
    postgres
  )
}

eachEngine(
  t,
  'a deferred key, in a transaction that breaks it',
  async (t, { knex }) => {
    await createTables(knex, `${KEY} deferrable initially deferred`)
    const transaction = await knex.transaction()
    await transaction.raw(ORPHAN)
    await expectRightAnswers(t, knex, { transaction }).finally(() => transaction.rollback())
  },
  postgres
)
