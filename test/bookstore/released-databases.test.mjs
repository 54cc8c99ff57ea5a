import { readdirSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { faults } from '../support/apps.mjs'
import { book, listAll, migrationDigests, startProcess } from '../support/bookstore.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'

const fixtures = new URL('../fixtures/databases/', import.meta.url)
const versions = readdirSync(fixtures, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name)

/** Without the members that later versions have added. */
const asIn = (released, current) =>
  Object.fromEntries(Object.keys(released).map((name) => [name, current[name]]))

t.ok(versions.includes('0.1.0'), 'the first release is among the fixtures')

for (const version of versions) {
  const read = (file) => readFileSync(new URL(`${version}/${file}`, fixtures), 'utf8')

  t.test(`the migrations of ${version} are not edited`, async (t) => {
    const released = JSON.parse(read('migrations.json'))
    t.strictSame(
      asIn(released, migrationDigests(fileURLToPath(new URL('../..', import.meta.url)))),
      released
    )
  })

  eachEngine(
    t,
    `a database of ${version} keeps every row`,
    async (t, { knex, kind, url }) => {
      const dump = read(`${kind}.sql`)
      // A transaction keeps the statements on one connection.
      await knex.transaction(async (transaction) => {
        for (const statement of dump.split(/;\r?\n/).filter(Boolean)) {
          await transaction.raw(statement)
        }
      })
      const tables = [...dump.matchAll(/^CREATE TABLE (?:public\.)?`?(\w+)/gm)]
        .map(([, name]) => name)
        .filter((name) => !/^(knex|sqlite)_/.test(name))
      const rowsOf = (table, columns) => knex(table).select(columns).orderBy(columns)
      const stored = {}
      for (const table of tables) {
        stored[table] = await rowsOf(table, Object.keys(await knex(table).columnInfo()))
      }
      const listed = JSON.parse(read(`${kind}.json`))

      const bookstore = await startProcess(t, url)

      for (const [table, rows] of Object.entries(stored)) {
        t.strictSame(await rowsOf(table, Object.keys(rows[0])), rows, `the table ${table}`)
      }
      for (const [table, rows] of Object.entries(listed)) {
        t.equal(stored[table].length, rows.length)
        t.strictSame(
          (await listAll(bookstore, table)).map((row) => asIn(rows[0], row)),
          rows,
          `/api/${table}`
        )
      }

      // No route lists the permissions, so they are seen by their effect.
      const links = stored.vendorcategories
      const sales = links.map(({ vendorId, categoryId }) => ({
        ...book,
        itemVendorId: vendorId,
        itemCategoryId: categoryId
      }))
      const refusals = links.flatMap(({ isAllowed }, index) =>
        isAllowed ? [] : `/${index}/itemCategoryId vendorCategoryAllowed`
      )
      t.same(faults(await bookstore.send('POST', '/api/items/bulk', sales)), refusals)

      const created = await bookstore.send('POST', '/api/items', book)
      t.ok(
        created.json().itemId > listed.items.at(-1).itemId + 1,
        "a new row does not get the deleted last row's id"
      )
    },
    oneDriver
  )
}
