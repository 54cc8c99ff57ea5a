// A transaction that `chooseKnex` gives is the caller's own, just as one that is passed in.
import t from 'tap'
import { createApp, faults, object, PATIENT, post } from '../support/apps.mjs'
import { booking, createBookings, slot } from '../support/bookings.mjs'
import { eachEngine, mariadbs, servers } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

/** Each request has a transaction, which commits if the reply is a success. */
async function appInTransactions(t, knex) {
  const app = await createApp(t, { knex, chooseKnex: (request) => request.trx, limits: PATIENT })
  app.addHook('onRequest', async (request) => {
    request.trx = await knex.transaction()
  })
  app.addHook('onSend', async ({ trx }, reply) => {
    await (reply.statusCode < 400 ? trx.commit() : trx.rollback())
  })
  return app
}

eachEngine(
  t,
  'a deadlock does not store half a transaction',
  async (t, { knex, connect }) => {
    await run(
      knex,
      `
    create table headers (id integer primary key);
    create table parts (id integer primary key, stock integer);
    create table order_lines (id integer primary key, part integer);
    insert into parts values (1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (6, 0)`
    )
    const app = await appInTransactions(t, knex)
    const schema = object({ id: {}, part: { exists: { table: 'parts', column: 'id' } } })
    const lines = app.repository.table('order_lines', { schema })

    // The rival has changed more rows, so the server ends the request's transaction.
    const rival = await connect().transaction()
    await rival('parts').update({ stock: 1 })
    let rivalIsDone
    app.post('/', async (request) => {
      await request.trx('headers').insert({ id: 1 })
      rivalIsDone = rival('headers')
        .where({ id: 1 })
        .forUpdate()
        .then(() => rival.commit())
      return lines.insert({ id: 1, part: 1 }, { context: request })
    })

    t.equal((await post(app, '/', {})).statusCode, 503)
    await rivalIsDone
    t.same([await knex('headers'), await knex('order_lines')], [[], []])
  },
  mariadbs
)

eachEngine(t, 'lock: true takes the chosen transaction', async (t, { knex }) => {
  await createBookings(knex)
  const app = await appInTransactions(t, knex)
  app.post('/', async (request) => {
    const options = { context: request, lock: true }
    const before = await app.rules.validate(booking, request.body, options)
    await app.repository.table('bookings', { schema: booking }).insert(request.body, options)
    const after = await app.rules.validate(booking, request.body, options)
    return [before.valid, after.valid]
  })
  t.same((await post(app, '/', slot(1, 1, 2))).json(), [true, false])
})

eachEngine(
  t,
  'a race that is lost in it gets its field error',
  async (t, { knex, connect }) => {
    await knex.raw('create table users (name varchar(9) primary key)')
    const app = await appInTransactions(t, knex)
    const body = object({ name: { unique: { table: 'users', column: 'name' } } })
    app.post('/', { schema: { body } }, async (request) => {
      await connect()('users').insert(request.body)
      await request.trx('users').insert(request.body)
      return {}
    })
    t.same(faults(await post(app, '/', { name: 'ada' })), ['/name unique'])
  },
  servers
)

eachEngine(t, 'no answer from it is cached', async (t, { knex }) => {
  await knex.raw('create table rooms (id integer primary key)')
  const app = await appInTransactions(t, knex)
  const room = { exists: { table: 'rooms', column: 'id', cacheMs: 600_000 } }
  app.post('/', async (request) => {
    const before = await app.rules.validate(room, 1, { context: request })
    await request.trx('rooms').insert({ id: 1 })
    const after = await app.rules.validate(room, 1, { context: request })
    return [before.valid, after.valid]
  })
  t.same((await post(app, '/', {})).json(), [false, true])
})
