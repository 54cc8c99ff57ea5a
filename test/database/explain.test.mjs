import t from 'tap'
import { checker, list, object, range } from '../support/apps.mjs'
import { eachEngine, oneDriver, recordStatements } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, username, vendorExists, vendorId } from '../support/shop.mjs'

/**
 * For each read of a real table in a statement's plan, whether it goes straight to rows by an
 * index.
 */
const READS = {
  sqlite: async (knex, sql, bindings) =>
    (await knex.raw(`explain query plan ${sql}`, bindings))
      .filter(({ detail }) => /^(SCAN|SEARCH) t\b/.test(detail))
      .map(({ detail }) => /^SEARCH.*=\?/.test(detail) && !detail.includes('AUTOMATIC')),
  mariadb: async (knex, sql, bindings) =>
    (await knex.raw(`explain ${sql}`, bindings))[0]
      .filter(({ table }) => /^t\d*$/.test(table))
      .map(({ type }) => ['const', 'eq_ref', 'ref'].includes(type)),
  postgres: async (knex, sql, bindings) => {
    const { rows } = await knex.raw(`explain (format json) ${sql.replace(/\$\d+/g, '?')}`, bindings)
    const reads = (node) => [
      ...(node['Relation Name'] ? ['Index Cond' in node || 'Recheck Cond' in node] : []),
      ...(node.Plans ?? []).flatMap(reads)
    ]
    return reads(rows[0]['QUERY PLAN'][0].Plan)
  }
}

eachEngine(
  t,
  "each rule's statement uses its index",
  async (t, { knex, kind }) => {
    await createShop(knex)
    await knex.raw(
      `create table codes (code varchar(20) ${kind === 'mariadb' ? 'character set latin1' : ''}, plain integer)`
    )
    await knex.raw(
      `create unique index codes_code on codes (${kind === 'mariadb' ? 'code' : 'lower(code)'})`
    )
    const fill = (table, row) =>
      knex.batchInsert(
        table,
        range(3000, (index) => row(index + 100)),
        250
      )
    await fill('vendors', (id) => ({ vendorId: id, tenantId: 1 }))
    await fill('vendorcategories', (id) => ({ vendorId: id, categoryId: id % 30, isAllowed: true }))
    await fill('users', (id) => ({ username: `user${id}` }))
    await fill('rooms', (id) => ({ id, capacity: id }))
    await fill('codes', (id) => ({ code: `code${id}`, plain: id }))
    for (const table of ['vendors', 'vendorcategories', 'users', 'rooms', 'codes']) {
      await knex.raw(`analyze ${kind === 'mariadb' ? 'table' : ''} ${table}`)
    }

    const check = await checker({ knex })
    const statements = recordStatements(knex)
    const readsOf = async (schema, value) => {
      await check(schema, value, { context: { tenant: 1 } })
      const { sql, bindings } = statements.at(-1)
      return READS[kind](knex, sql, bindings)
    }
    for (const count of [1, 500]) {
      for (const [title, schema, item, expected = [true]] of [
        ['exists', vendorId, (n) => n],
        [
          'exists with where',
          {
            exists: {
              ...vendorExists,
              where: { tenantId: { $request: '/tenant' }, deletedAt: null }
            }
          },
          (n) => n
        ],
        ['exists on a text', { exists: username.unique }, (n) => `user${n}`],
        ['unique', username, (n) => `user${n}`],
        [
          'unique with ignoreCase',
          { unique: { table: 'codes', column: 'code', ignoreCase: true } },
          (n) => `CODE${n}`
        ],
        ['compareTo', object({ heads: { compareTo: fitsRoom } }), (n) => ({ roomId: n, heads: 5 })],
        [
          'vendorCategoryAllowed',
          pair,
          (n) => ({ itemVendorId: n, itemCategoryId: n % 30 }),
          [true, true]
        ],
        [
          'storedRow',
          { storedRow: { table: 'rooms', where: { id: { $data: '0/id' } } } },
          (n) => ({ id: n })
        ],
        [
          'a column with no index, to show that this test can tell',
          { exists: { table: 'codes', column: 'plain' } },
          (n) => n,
          [false]
        ]
      ]) {
        t.same(
          await readsOf(
            list(schema),
            range(count, (index) => item(index + 100))
          ),
          expected,
          `${title}, ${count} values`
        )
      }
    }
  },
  oneDriver
)
