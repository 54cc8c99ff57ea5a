import { setTimeout as sleep } from 'node:timers/promises'
import t from 'tap'
import {
  checker,
  createApp,
  faults,
  list,
  PATIENT,
  post,
  range,
  tally,
  until
} from '../support/apps.mjs'
import { booking, createBookings, noOverlap, slot } from '../support/bookings.mjs'
import { startProcess } from '../support/bookstore.mjs'
import { connectWith, eachEngine, oneDriver, postgres, servers } from '../support/databases.mjs'
import { createShows, seats, ticket, ticketWith } from '../support/shows.mjs'
import { bothWays } from '../support/snapshot-isolation.mjs'

/** Gives a function that sends 50 requests at once, to two processes in turn. */
async function startRace(t, url) {
  const processes = await Promise.all(
    range(2, () => startProcess(t, url, new URL('../support/racing-server.mjs', import.meta.url)))
  )
  return async (request) =>
    tally(
      await Promise.all(range(50, (index) => processes[index % 2].send('POST', ...request(index))))
    )
}

const overlapping = (room, index) => slot(room, 10 + index / 100, 11 + index / 100)
const ONE_BOOKING = { 200: 1, '400 /start noOverlap': 49 }
const FIVE_TICKETS = { 200: 5, '400 /quantity withinLimit': 45 }

bothWays(
  t,
  '50 requests at once over two processes',
  async (t, { knex, url, session }) => {
    await createBookings(knex)
    await createShows(knex)
    await knex('shows').insert(range(12, (id) => ({ id, seats: 5 })))
    const race = await startRace(t, session === undefined ? url : `${url}\n${session}`)
    const ways = ['table', 'lock', 'nested']
    for (const [id, way] of [...ways, 'mixed'].entries()) {
      const path = (index) => (way === 'mixed' ? ways[index % 3] : way)
      await knex('bookings').delete()
      t.same(
        await race((index) => [`/bookings/${path(index)}`, overlapping(id, index)]),
        ONE_BOOKING,
        `bookings into an empty table: ${way}`
      )
      t.same(
        await race((index) => [`/tickets/${path(index)}`, { show: id, quantity: 1 }]),
        FIVE_TICKETS,
        `tickets: ${way}`
      )
      t.same(
        [(await knex('bookings')).length, (await knex('tickets').where({ show: id })).length],
        [1, 5]
      )
    }

    t.same(
      await race((index) => ['/bookings/lock', overlapping(100 + index, 0)]),
      { 200: 50 },
      'different rooms'
    )
    const inAnyOrder = (index, ids) => (index % 3 === 0 ? ids : ids.toReversed())
    t.match(
      await race((index) => [
        '/bookings/bulk',
        inAnyOrder(index, [200, 201, 202]).map((room) => overlapping(room, index))
      ]),
      { 200: 1, 500: undefined, 503: undefined }
    )
    const soldOut = '400 /0/quantity withinLimit /1/quantity withinLimit /2/quantity withinLimit'
    t.same(
      await race((index) => [
        '/stock',
        inAnyOrder(index, [9, 10, 11]).map((show) => ({ show, quantity: 1 }))
      ]),
      { 200: 5, [soldOut]: 45 },
      'a stock that the handler lowers'
    )
    t.same(await knex('shows').where('id', '>', 8).pluck('seats'), [0, 0, 0])

    const moved = await knex('bookings').whereBetween('room', [100, 149]).pluck('id')
    t.same(
      await race((index) => [`/bookings/${moved[index]}/table`, { room: 300 }]),
      ONE_BOOKING,
      'updates that move into one room'
    )
    await knex('tickets').insert(range(50, (index) => ({ id: 1000 + index, show: 8, quantity: 0 })))
    t.same(
      await race((index) => [`/tickets/${1000 + index}/table`, { quantity: 1 }]),
      FIVE_TICKETS,
      'updates that raise a quantity'
    )
  },
  oneDriver
)

eachEngine(
  t,
  'a race that is lost on an exclusion constraint',
  async (t, { knex, url, connect }) => {
    await createBookings(knex, true)
    await createShows(knex)
    // The inserts may deadlock one after the other. At the default of a second each, that can
    // outlast a loser's wait for the winner.
    await knex.raw("alter database ?? set deadlock_timeout = '10ms'", [
      new URL(url).pathname.slice(1)
    ])
    const race = await startRace(t, url)
    for (const room of range(10)) {
      t.same(await race((index) => ['/bookings/plain', overlapping(room, index)]), ONE_BOOKING)
    }

    const app = await createApp(t, { knex })
    let write
    app.post('/', { schema: { body: list(booking) } }, async ({ body }) =>
      write(body).then(() => ({}))
    )
    write = async (rows) => {
      await connect()('bookings').insert(slot(50, 3.5, 9))
      for (const row of rows) {
        await knex('bookings').insert(row)
      }
    }
    t.same(
      faults(await post(app, '/', [slot(50, 1, 2), slot(50, 3, 4)])),
      ['/1/start noOverlap'],
      'not the item that the handler had stored'
    )
    write = () => knex('bookings').insert(slot(50, 1, 2))
    t.same(
      faults(await post(app, '/', [slot(51, 1, 2)])),
      [500],
      'a range that was not the one sent passes on'
    )

    // Both wait for a third, and find each other once that has gone.
    const third = await connect().transaction()
    await third('bookings').insert(slot(60, 1, 2))
    const codes = []
    write = (rows) =>
      knex
        .transaction((transaction) =>
          transaction('bookings')
            .insert(rows)
            .then(() => sleep(100))
        )
        .catch((error) => {
          codes.push(error.code)
          throw error
        })
    const both = Promise.all(range(2, () => post(app, '/', [slot(60, 1, 2)])))
    await until(
      async () =>
        (
          await knex('pg_stat_activity').whereRaw(
            "datname = current_database() and wait_event = 'transactionid'"
          )
        ).length === 2
    )
    await third.rollback()
    t.same(
      [tally(await both), codes],
      [{ 200: 1, '400 /0/start noOverlap': 1 }, ['40P01']],
      'the loser of a deadlock on it'
    )
  },
  postgres
)

eachEngine(
  t,
  'locks last as long as the transaction, however it ends',
  async (t, { knex, connect }) => {
    await createBookings(knex)
    await createShows(knex)
    await knex('shows').insert({ id: 1, seats: 5 })
    const holder = await checker({ knex, limits: PATIENT })
    const rivalKnex = connect()
    const [hasty, patient] = await Promise.all(
      [300, PATIENT.timeoutMs].map((timeoutMs) =>
        checker({ knex: rivalKnex, limits: { timeoutMs } })
      )
    )
    for (const [table, schema, row] of [
      ['bookings', booking, slot(1, 1, 2)],
      ['tickets', ticket, { show: 1, quantity: 1 }]
    ]) {
      const insert = ({ validator }) => validator.repository.table(table, { schema }).insert(row)
      for (const end of ['commit', 'rollback']) {
        await knex(table).delete()
        const transaction = await knex.transaction()
        await transaction.transaction(async (savepoint) =>
          t.same(await holder(schema, row, { transaction: savepoint, lock: true }), [])
        )
        await t.rejects(insert(hasty), { statusCode: 503 }, `${table}: a rival waits`)
        t.same(await patient(schema, row), [], 'a reader does not')
        await transaction[end]()
        t.ok((await insert(patient)).id, `and gets its turn after the ${end}`)
      }
    }
  }
)

bothWays(
  t,
  'lock: true holds the rows of the other rules too',
  async (t, { knex, connect }) => {
    await createShows(knex)
    await knex('shows').insert([
      { id: 1, seats: 5 },
      { id: 2, seats: 5 }
    ])
    const check = await checker({ knex })

    await knex.transaction(async (transaction) => {
      t.same(
        await check(ticketWith({ limit: seats }), { show: 1 }, { transaction, lock: true }),
        []
      )
      await t.rejects(connect().raw('select id from shows where id = 1 for update nowait'), /lock/i)
      await t.resolves(connect().raw('select id from shows where id = 2 for update nowait'))
    })
    await t.rejects(check(ticket, {}, { lock: true }), /"lock" needs a "transaction"/)
    await t.rejects(check(ticket, {}, { lock: 'yes' }), /"lock" must be true or false/)
  },
  servers
)

bothWays(
  t,
  'a transaction that has read before still sees what was committed since',
  async (t, { knex, connect }) => {
    await createBookings(knex)
    await createShows(knex)
    await knex('shows').insert({ id: 1, seats: 5 })
    const check = await checker({ knex })
    await knex.transaction(async (transaction) => {
      await transaction('bookings').first()
      await connect()('bookings').insert({ room: 1, start: new Date(0) })
      await connect()('tickets').insert({ show: 1, quantity: 5 })
      t.same(
        await check(list(booking), [slot(2, 1, 2), slot(1, 1, 2)], { transaction, lock: true }),
        ['/1/start noOverlap']
      )
      t.same(await check(ticket, { show: 1, quantity: 1 }, { transaction, lock: true }), [
        '/quantity withinLimit'
      ])
    })
  },
  servers
)

eachEngine(
  t,
  'turns are by key, and other isolation levels hold or are refused',
  async (t, database) => {
    const { knex } = database
    await createBookings(knex)
    await createShows(knex)
    await knex('shows').insert({ id: 1, seats: 5 })
    await knex.raw('create view free as select distinct id, seats from shows')
    const check = await checker({ knex, limits: { timeoutMs: 2000 } })
    const locked = async (schema, row, options) => {
      const transaction = await knex.transaction(options)
      return check(schema, row, { transaction, lock: true }).finally(() =>
        transaction.rollback().catch(() => {})
      )
    }
    await knex.transaction(async (transaction) => {
      await check(booking, slot(1, 1, 2), { transaction, lock: true })
      t.same(await locked(booking, slot(2, 1, 2)), [], 'another room does not wait')
      await t.rejects(
        locked({ noOverlap: { ...noOverlap, where: undefined } }, slot(2, 1, 2)),
        { statusCode: 503 },
        'a rule for all rooms does'
      )
      const fromView = ticketWith({ limit: { ...seats, table: 'free' } })
      await check(fromView, { show: 1, quantity: 1 }, { transaction, lock: true })
      await t.rejects(
        locked(fromView, { show: 1, quantity: 1 }),
        { statusCode: 503 },
        'a limit whose row cannot be locked takes turns'
      )
    })
    await t.rejects(
      locked(booking, slot(1, 1, 2), { isolationLevel: 'repeatable read' }),
      /Under REPEATABLE READ/
    )

    for (const [room, level] of ['repeatable read', 'serializable'].entries()) {
      const { validator } = await checker({
        knex: connectWith(database, { session: `set default_transaction_isolation = '${level}'` }),
        limits: PATIENT
      })
      const bookings = validator.repository.table('bookings', { schema: booking })
      const outcomes = await Promise.all(
        range(20, (index) =>
          bookings.insert(overlapping(room, index)).then(
            () => 'stored',
            (error) => error.violations[0].rule
          )
        )
      )
      t.same(outcomes.sort(), [...range(19, () => 'noOverlap'), 'stored'], level)
    }
  },
  postgres
)
