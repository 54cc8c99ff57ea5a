// Table writes and `lock: true` in a transaction whose snapshot is older than a rival's write.
import t from 'tap'
import { checker, object, PATIENT, range, until } from '../support/apps.mjs'
import { booking, createBookings, slot } from '../support/bookings.mjs'
import { mariadbs } from '../support/databases.mjs'
import { createShows, ticket } from '../support/shows.mjs'
import { bothWays } from '../support/snapshot-isolation.mjs'

const outcomeOf = (writing) =>
  writing.then(
    () => 'stored',
    ({ violations, code }) =>
      violations?.map(({ pointer, rule }) => `${pointer} ${rule}`).join() ?? code
  )

async function isSettingOn(knex) {
  const [[{ Value }]] = await knex.raw("show variables like 'innodb_snapshot_isolation'")
  return Value === 'ON'
}

bothWays(
  t,
  "ten table inserts of one key, in callers' transactions",
  async (t, { knex }) => {
    await knex.raw('create table names (id integer primary key)')
    await knex.raw('create table notes (id integer primary key)')
    const { validator } = await checker({ knex, limits: PATIENT, constraintErrors: true })
    const withRule = object({ id: { unique: { table: 'names', column: 'id' } } })
    for (const [id, schema] of [withRule, object({})].entries()) {
      const names = validator.repository.table('names', { schema })
      await names.insert({ id: 100 + id })
      await knex('notes').delete()
      let arrived = 0
      const outcomes = await Promise.all(
        range(10, (note) =>
          knex.transaction(async (transaction) => {
            await transaction('names').first()
            await transaction('notes').insert({ id: note })
            arrived++
            await until(() => arrived === 10)
            return outcomeOf(names.insert({ id }, { transaction }))
          })
        )
      )
      t.same(outcomes.sort(), [...range(9, () => '/id unique'), 'stored'])
      t.equal((await knex('notes')).length, 10, 'each transaction has gone on')
    }
  },
  mariadbs
)

bothWays(
  t,
  'rules that lock what a rival has changed',
  async (t, database) => {
    const { knex: rival, connect, isSnapshotChecked, session } = database
    await createBookings(rival)
    await createShows(rival)
    await rival('shows').insert({ id: 1, seats: 10 })
    const afterCreate = (connection, done) => connection.query(session ?? 'do 1', done)
    const knex = connect({ session: undefined, pool: { min: 0, max: 1, afterCreate } })
    const { validator } = await checker({ knex, limits: PATIENT })
    const ways = {
      table: (name, schema, row, transaction) =>
        validator.repository.table(name, { schema }).insert(row, { transaction }),
      'lock: true': async (name, schema, row, transaction) => {
        const { valid, error } = await validator.validate(schema, row, { transaction, lock: true })
        if (!valid) {
          throw error
        }
        await transaction(name).insert(row)
      }
    }
    const one = { show: 1, quantity: 1 }
    const cases = [
      [() => rival('shows').increment('seats'), 'tickets', ticket, one, 'stored'],
      [
        () => rival('tickets').insert({ show: 1, quantity: 50 }),
        'tickets',
        ticket,
        one,
        '/quantity withinLimit'
      ],
      [
        () => rival('bookings').insert({ room: 1, start: new Date(0) }),
        'bookings',
        booking,
        slot(1, 1, 2),
        '/start noOverlap'
      ]
    ]
    for (const [way, write] of Object.entries(ways)) {
      await rival('tickets').delete()
      await rival('bookings').delete()
      for (const [change, name, schema, row, expected] of cases) {
        const outcome = await outcomeOf(
          knex.transaction(async (transaction) => {
            await transaction('shows').first()
            await change()
            await write(name, schema, row, transaction)
          })
        )
        t.equal(outcome, expected, way)
        if (session === undefined) {
          continue
        }
        t.equal(await isSettingOn(knex), isSnapshotChecked, 'the session has its setting back')
      }
    }

    if (!isSnapshotChecked) {
      return
    }
    await rival('tickets').delete()
    const lostUpdate = knex.transaction(async (transaction) => {
      await transaction('bookings').first()
      await rival('bookings').update({ status: 'paid' })
      await Promise.all(range(2, () => ways.table('tickets', ticket, one, transaction)))
      await transaction('bookings').update({ status: 'held' })
    })
    await t.rejects(
      lostUpdate,
      { errno: 1020 },
      "after a table write, the caller's own are checked"
    )
  },
  mariadbs
)
