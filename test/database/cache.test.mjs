import { subscribe } from 'node:diagnostics_channel'
import t from 'tap'
import { checker, list, range, until } from '../support/apps.mjs'
import { eachEngine, oneDriver, recordStatements } from '../support/databases.mjs'
import { createShop, pair, vendorExists } from '../support/shop.mjs'

const events = { statement: [], cache: [] }
for (const [name, seen] of Object.entries(events)) {
  subscribe(`fastify-schema-rules:${name}`, (event) => seen.push(event))
}

eachEngine(
  t,
  'cacheMs',
  async (t, { knex }) => {
    await createShop(knex)
    const check = await checker({ knex })
    const { invalidate, repository } = check.validator
    const cached = (options) => list({ exists: { ...vendorExists, cacheMs: 600_000, ...options } })
    const schema = cached()
    await check(schema, [0])
    const statements = recordStatements(knex)
    const costOf = async (...args) => {
      statements.length = 0
      return [await check(...args), statements.length]
    }

    t.same(await costOf(schema, [1, 50]), [['/1 exists'], 1])
    await knex('vendors').insert({ vendorId: 50 })
    t.same(await costOf(schema, [1, 50]), [['/1 exists'], 0], 'a hit, and stale')
    t.same(events.cache.at(-1), { rule: 'exists', table: 'vendors', hits: 2, misses: 0 })
    t.same(await costOf(schema, [1, 2]), [[], 1])
    t.match(events.statement.at(-1), { batchSize: 1, cacheHits: 3 })
    t.same(await costOf(list({ exists: vendorExists }), [50]), [[], 1], 'off by default')
    t.same(
      await knex.transaction((transaction) => check(schema, [50], { transaction })),
      [],
      'never in a transaction'
    )
    invalidate('rooms')
    t.same(await check(schema, [50]), ['/0 exists'])
    invalidate('vendors')
    t.same(await check(schema, [50, 51]), ['/1 exists'])
    await repository.table('vendors', { key: 'vendorId', schema: {} }).insert({ vendorId: 51 })
    t.same(await check(schema, [51]), [], 'a write through repository.table clears it')

    const brief = cached({ cacheMs: 30 })
    t.same(await check(brief, [52]), ['/0 exists'])
    await knex('vendors').insert({ vendorId: 52 })
    await until(async () => (await check(brief, [52])).length === 0, 'the answer expires')

    const tenants = cached({ where: { tenantId: { $request: '/tenant' } } })
    for (const [tenant, expected] of [
      [1, []],
      [2, ['/0 exists']],
      [1, []]
    ]) {
      t.same(await check(tenants, [1], { context: { tenant } }), expected)
    }

    const pairs = { ...pair, vendorCategoryAllowed: { cacheMs: 600_000 } }
    const sale = { itemVendorId: 2, itemCategoryId: 4 }
    t.same(await check(pairs, sale), [])
    await knex('vendorcategories').update({ isAllowed: false })
    invalidate('vendorcategories')
    t.same(
      await check(pairs, sale),
      ['/itemCategoryId vendorCategoryAllowed'],
      'either table of a rule clears it'
    )

    knex.once('query-response', () => invalidate('vendors'))
    await check(schema, [60])
    t.same(
      await costOf(schema, [60]),
      [['/0 exists'], 1],
      'an answer that was in flight is not kept'
    )

    await knex.schema.renameTable('vendors', 'away')
    await t.rejects(check(schema, [61]), { statusCode: 503 })
    t.ok(events.statement.at(-1).error)
    await knex.schema.renameTable('away', 'vendors')
    t.same(await costOf(schema, [61]), [['/0 exists'], 1], 'nor is a failure')
  },
  oneDriver
)

eachEngine(
  t,
  'the cache is bounded',
  async (t, { knex }) => {
    await createShop(knex)
    const check = await checker({ knex, limits: { lookups: 300_000, timeoutMs: 60_000 } })
    const schema = list({ exists: { ...vendorExists, cacheMs: 600_000 } })
    await check(schema, range(200_001))
    await check(schema, [0, 200_000])
    t.match(events.cache.at(-1), { hits: 1, misses: 1 })
  },
  ({ kind }) => kind === 'sqlite'
)

eachEngine(
  t,
  "a write in the caller's transaction clears the cache when that commits",
  async (t, { knex, connect }) => {
    await createShop(knex)
    const check = await checker({ knex })
    const schema = { exists: { ...vendorExists, cacheMs: 600_000 } }
    await connect().transaction(async (transaction) => {
      await check.validator.repository
        .table('vendors', { key: 'vendorId', schema: {} })
        .insert({ vendorId: 50 }, { transaction })
      t.same(await check(schema, 50), ['exists'])
    })
    t.same(await check(schema, 50), [])
  },
  oneDriver
)

eachEngine(
  t,
  "a write to any table clears a view's answers",
  async (t, { knex }) => {
    await createShop(knex)
    await knex.raw('create view sellers as select * from vendors')
    const check = await checker({ knex })
    const schema = { exists: { ...vendorExists, table: 'sellers', cacheMs: 600_000 } }
    t.same(await check(schema, 50), ['exists'])
    await check.validator.repository
      .table('vendors', { key: 'vendorId', schema: {} })
      .insert({ vendorId: 50 })
    t.same(await check(schema, 50), [])
  },
  oneDriver
)
