// What becomes of a statement, its connection and its transaction when time runs out.
import { Socket } from 'node:net'
import { Duplex, PassThrough } from 'node:stream'
import pg from 'pg'
import t from 'tap'
import { createValidator } from 'fastify-schema-rules'
import { createApp, object, PATIENT, post, until } from '../support/apps.mjs'
import {
  createDatabase,
  eachEngine,
  mariadbs,
  postgres,
  servers,
  sqlite
} from '../support/databases.mjs'
import { controlDeadlines } from '../support/deadlines.mjs'
import { poolsFor, settingsOf } from '../support/pools.mjs'
import { startRelay } from '../support/relay.mjs'
import { createShop, vendorId, whileVendorsAreLocked } from '../support/shop.mjs'

const expire = controlDeadlines(t)
const UNAVAILABLE = { statusCode: 503, code: 'FST_RULES_UNAVAILABLE' }

const WAITING = {
  mariadb: `select id from information_schema.processlist
    where db = database() and info like '%vendors%' and id <> connection_id()`,
  postgres: `select pid from pg_stat_activity
    where datname = current_database() and wait_event_type = 'Lock'`
}

async function countWaiting({ knex, kind }) {
  const result = await knex.raw(WAITING[kind])
  return (result.rows ?? result[0]).length
}

/** Lets the deadline pass once a statement of `working` waits for a lock. */
async function timesOut(t, database, working, title) {
  const rejects = t.rejects(working, UNAVAILABLE, title)
  await until(async () => (await countWaiting(database)) > 0)
  await expire()
  await rejects
  await until(async () => (await countWaiting(database)) === 0, 'the statement is stopped')
}

async function open(t, knex) {
  const validator = await createValidator({ knex, limits: PATIENT })
  t.teardown(() => validator.close())
  const vendors = validator.repository.table('vendors', { key: 'vendorId', schema: {} })
  await validator.validate(vendorId, 1)
  return { validator, update: (options) => vendors.update(1, { tenantId: 7 }, options) }
}

function whileRowIsLocked(knex, work) {
  return knex.transaction(async (transaction) => {
    await transaction('vendors').where({ vendorId: 1 }).forUpdate()
    await work()
  })
}

eachEngine(
  t,
  'a write that waits for a row is stopped on the server',
  async (t, database) => {
    await createShop(database.knex)
    const { client } = database.config
    const ofAnotherKnex = () => ({ client, connectionPool: database.connect().client.pool })
    for (const [title, poolWith] of [
      ...poolsFor(database),
      ["another knex's pool", ofAnotherKnex]
    ]) {
      await t.test(title, async (t) => {
        const { update } = await open(t, poolWith(t, settingsOf(database)))
        await whileRowIsLocked(database.knex, () => timesOut(t, database, update()))
        t.match(await update(), { tenantId: 7 })
      })
    }
  },
  servers
)

eachEngine(
  t,
  "a timeout in the caller's transaction is the 503",
  async (t, database) => {
    const { knex: admin, connect } = database
    await createShop(admin)
    const knex = connect()
    const { validator, update } = await open(t, knex)
    const lookUp = (options) => validator.validate(vendorId, 1, options)
    const after = (work) =>
      knex.transaction(async (transaction) => {
        await transaction('users').insert({ username: 'half' })
        await work(transaction)
      })

    await whileVendorsAreLocked(admin, async () => {
      for (const work of [lookUp, update]) {
        await timesOut(
          t,
          database,
          after((transaction) => work({ transaction })),
          work.name
        )
        const inSavepoint = (outer) => outer.transaction((transaction) => work({ transaction }))
        await timesOut(t, database, after(inSavepoint), `${work.name} in a savepoint`)
      }
      const reword = () => Promise.reject(Object.assign(new Error('Mine'), UNAVAILABLE))
      const reworded = after((transaction) => lookUp({ transaction }).catch(reword))
      await timesOut(t, database, reworded)
      await t.rejects(reworded, { message: 'Mine' }, "the callback's own error is kept")

      const ignored = after((transaction) => lookUp({ transaction }).catch(() => {}))
      const isRefused = t.rejects(ignored, 'it cannot be committed')
      await until(async () => (await countWaiting(database)) > 0)
      await expire()
      await isRefused
    })
    t.same(await admin('users').where({ username: 'half' }), [])
  },
  servers
)

t.test("a timeout in the caller's transaction is the 503 (sqlite)", async (t) => {
  const { connect } = await createDatabase(t, sqlite)
  // Without the config's write-ahead log, under which a writer keeps no reader waiting.
  const [knex, admin] = [connect({ pool: {} }), connect({ pool: {} })]
  await createShop(admin)
  const app = await createApp(t, { knex, limits: { timeoutMs: 100 } })
  const items = app.repository.table('items', { schema: object({ itemVendorId: vendorId }) })
  const inTransaction = (work) => () => knex.transaction((transaction) => work({ transaction }))
  app.post(
    '/look-up',
    inTransaction((options) => app.rules.validate(vendorId, 1, options))
  )
  app.post(
    '/write',
    inTransaction((options) => items.insert({ itemVendorId: 1 }, options))
  )
  await app.ready()
  await admin.raw('begin exclusive')
  for (const url of ['/look-up', '/write']) {
    t.match((await post(app, url, {})).json(), UNAVAILABLE)
  }
  await admin.raw('commit')
})

eachEngine(
  t,
  "a driver's own timeout stops the statement too",
  async (t, database) => {
    await createShop(database.knex)
    const timeout = database.kind === 'postgres' ? { query_timeout: 500 } : { socketTimeout: 500 }
    const knex = database.connect({ connection: { ...settingsOf(database), ...timeout } })
    const validator = await createValidator({ knex, limits: PATIENT })
    const vendors = validator.repository.table('vendors', { key: 'vendorId', schema: {} })
    await until(() => vendors.update(1, { tenantId: 6 }).catch(() => false))
    await whileRowIsLocked(database.knex, async () => {
      await t.rejects(vendors.update(1, { tenantId: 7 }), UNAVAILABLE)
      await until(async () => (await countWaiting(database)) === 0, 'the statement is stopped')
    })
  },
  ({ name }) => name === 'postgres' || name === 'mariadb'
)

eachEngine(
  t,
  "pg's option `stream`",
  async (t, database) => {
    await createShop(database.knex)
    const { host, port, ...settings } = settingsOf(database)

    /** As a tunnel would, it goes to the server whatever address it is given, and is no socket. */
    function stream() {
      const socket = new Socket()
      const [readable, writable] = [socket.pipe(new PassThrough()), new PassThrough()]
      const tunnel = Duplex.from({ readable, writable })
      tunnel.on('close', () => socket.destroy()).on('error', () => {})
      socket.on('error', (error) => tunnel.destroy(error)).on('close', () => tunnel.destroy())
      const connect = () =>
        socket.connect(port, host, () => {
          writable.pipe(socket)
          tunnel.emit('connect')
        })
      return Object.assign(tunnel, { connect, setNoDelay() {}, ref() {} })
    }

    for (const [title, poolWith] of poolsFor(database)) {
      await t.test(title, async (t) => {
        const { update } = await open(t, poolWith(t, { ...settings, host: t.testdir(), stream }))
        await whileRowIsLocked(database.knex, () => timesOut(t, database, update()))
        t.match(await update(), { tenantId: 7 })
      })
    }
  },
  postgres
)

eachEngine(
  t,
  'a client with the shape that pg-native gives it',
  async (t, database) => {
    await createShop(database.knex)
    const cancel = (processID) => database.knex.raw('select pg_cancel_backend(?)', [processID])

    /** It has no `connection`, and no key to cancel with but inside `native`. */
    class NativeShaped extends pg.Client {
      constructor(settings) {
        super(settings)
        const inner = new pg.Client(settings).on('error', () => {})
        Object.assign(this, {
          connection: undefined,
          connect: inner.connect.bind(inner),
          query: inner.query.bind(inner),
          end: (done) => new Promise((resolve) => this.native.end(resolve)).then(done),
          ref() {},
          native: {
            cancel: (done) => cancel(inner.processID).then(done),
            end: (done) => inner.end().then(done)
          }
        })
      }
    }

    const connectionPool = new pg.Pool({ ...settingsOf(database), Client: NativeShaped })
    t.teardown(() => connectionPool.end())
    const { validator, update } = await open(t, { client: 'pg', connectionPool })
    await whileVendorsAreLocked(database.knex, async () => {
      await timesOut(t, database, validator.validate(vendorId, 1))
      await timesOut(t, database, update())
    })
    t.match(await update(), { tenantId: 7 })
  },
  postgres
)

eachEngine(
  t,
  'a KILL that fails does not end the process',
  async (t, database) => {
    await createShop(database.knex)
    for (const [title, poolWith] of poolsFor(database)) {
      await t.test(title, async (t) => {
        const relay = await startRelay(t, database.kind, settingsOf(database))
        const knex = poolWith(t, { ...settingsOf(database), ...relay.address })
        const { validator } = await open(t, knex)
        let kills = 0
        // As after a failover, the server that gets it does not know the thread.
        relay.onStatement = ({ text }) =>
          /^kill/i.test(text) && ++kills ? 'kill query 0' : undefined
        await whileVendorsAreLocked(database.knex, async () => {
          const rejects = t.rejects(validator.validate(vendorId, 1), UNAVAILABLE)
          await until(async () => (await countWaiting(database)) > 0)
          await expire()
          await rejects
          await until(() => kills > 0)
        })
        t.match(await validator.validate(vendorId, 1), { valid: true })
      })
    }
  },
  mariadbs
)

eachEngine(
  t,
  'a KILL for which the server has no connection left',
  async (t, database) => {
    const {
      knex: admin,
      config: { connection }
    } = database
    await createShop(admin)
    const user = connection.database
    await admin.raw(`create user ${user}@'127.0.0.1' with max_user_connections 2`)
    try {
      await admin.raw(`grant all on ${user}.* to ${user}@'127.0.0.1'`)
      const knex = database.connect({ connection: { ...connection, user, password: '' } })
      const { update } = await open(t, knex)
      const both = [await knex.transaction(), await knex.transaction()]
      for (const transaction of both) {
        await transaction.commit()
      }
      await whileRowIsLocked(admin, () => timesOut(t, database, update()))
    } finally {
      await admin.raw(`drop user ${user}@'127.0.0.1'`)
    }
  },
  mariadbs
)

eachEngine(
  t,
  'a pool that fails as it takes a connection back',
  async (t, database) => {
    await createShop(database.knex)
    const knex = database.connect({ pool: { min: 0, max: 1 } })
    const { validator } = await open(t, knex)
    const { releaseConnection } = knex.client
    knex.client.releaseConnection = async (connection) => {
      await releaseConnection.call(knex.client, connection)
      throw new Error('The reset of the tenant has failed')
    }
    t.match(await validator.validate(vendorId, 1), { valid: true })
    t.match(await validator.validate(vendorId, 9), { valid: false })
  },
  postgres
)
