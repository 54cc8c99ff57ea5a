import { setImmediate as nextTurn } from 'node:timers/promises'
import t from 'tap'
import { checker, list, PATIENT, range, until } from '../support/apps.mjs'
import { eachEngine, recordStatements, servers } from '../support/databases.mjs'
import { createShop, vendorId, whileVendorsAreLocked } from '../support/shop.mjs'

eachEngine(
  t,
  'values of more than two million characters are split over statements',
  async (t, { knex }) => {
    const text = (index) => `${index} `.padEnd(50_000, 'x')
    // No two quarters have the same pattern, so answers in another order would show.
    const absent = [0, 24, 26, 50, 53, 99]
    await knex.schema.createTable('notes', (table) => table.text('text'))
    for (const index of range(101)) {
      if (!absent.includes(index)) {
        await knex('notes').insert({ text: text(index) })
      }
    }
    const check = await checker({ knex, limits: PATIENT })
    const column = { table: 'notes', column: 'text' }
    const [known, fresh] = [list({ exists: column }), list({ unique: column })]
    for (const schema of [known, fresh]) {
      await check(schema, ['a'])
    }
    const statements = recordStatements(knex)
    const costOf = async (...args) => {
      statements.length = 0
      return [await check(...args), statements.length]
    }
    const missingBelow = (count) =>
      absent.filter((index) => index < count).map((index) => `/${index} exists`)

    for (const [count, expected] of [
      [39, 1],
      [41, 2],
      [100, 4]
    ]) {
      t.same(
        await costOf(known, range(count, text)),
        [missingBelow(count), expected],
        `${count} values`
      )
    }
    t.same(
      await knex.transaction((transaction) => costOf(known, range(100, text), { transaction })),
      [missingBelow(100), 4],
      'in a transaction'
    )
    t.same(
      await costOf(
        fresh,
        range(42, (index) => text(200 + (index % 41)))
      ),
      [['/41 unique'], 1],
      'but not for unique, which would miss a duplicate in the other half'
    )
  }
)

eachEngine(
  t,
  'a rule has at most two statements in flight',
  async (t, { knex, connect }) => {
    await createShop(knex)
    const check = await checker({ knex, limits: PATIENT })
    await check(vendorId, 1)
    const { pool } = knex.client
    const statements = recordStatements(knex)
    const checking = []

    await whileVendorsAreLocked(connect(), async () => {
      for (const id of [1, 50, 2, 51, 3, 52]) {
        checking.push(check(vendorId, id))
        // Lets its statement leave, if it may, so that the next question cannot simply join it.
        await nextTurn().then(() => nextTurn())
        await until(() => pool.numPendingAcquires() === 0)
      }
      t.equal(pool.numUsed(), 2, 'the rest of the pool is left for other tables')
    })
    t.same(await Promise.all(checking), [[], ['exists'], [], ['exists'], [], ['exists']])
    t.equal(statements.length, 3, 'those that waited share one')
  },
  servers
)
