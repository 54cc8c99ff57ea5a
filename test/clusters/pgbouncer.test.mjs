import { once } from 'node:events'
import { createConnection, createServer } from 'node:net'
import pg from 'pg'
import t from 'tap'
import {
  checker,
  createApp,
  faults,
  list,
  object,
  PATIENT,
  post,
  range,
  tally,
  until
} from '../support/apps.mjs'
import { booking, createBookings, slot } from '../support/bookings.mjs'
import { createDatabase } from '../support/databases.mjs'
import { canStartPgBouncer, startPgBouncer } from '../support/pgbouncer.mjs'
import { startServer } from '../support/servers.mjs'
import { createShop, pair, username, vendorId, whileVendorsAreLocked } from '../support/shop.mjs'

const HASTY = { timeoutMs: 1000 }
const user = object({ username })

t.test(
  'PgBouncer in transaction mode',
  { skip: !canStartPgBouncer() && !process.env.CI && 'PgBouncer or PostgreSQL is not installed' },
  async (t) => {
    const server = await startServer('postgres')
    t.teardown(() => server.dispose())

    /** `direct` goes past PgBouncer, and `knex` through it. */
    async function setUp(t, poolSize) {
      const {
        url,
        connect,
        knex: direct
      } = await createDatabase(t, { kind: 'postgres', url: server.url })
      await createShop(direct)
      const bouncer = await startPgBouncer(url, poolSize)
      t.teardown(() => bouncer.dispose())
      const blocked = () =>
        direct('pg_stat_activity')
          .whereRaw("datname = current_database() and wait_event_type = 'Lock'")
          .pluck('pid')
      return {
        direct,
        bouncer,
        blocked,
        connect,
        knex: connect({ connection: bouncer.url, pool: { min: 0, max: 10 } })
      }
    }

    /** Validators share no statement. Each has read the catalog before any lock is taken. */
    async function eightValidators(knex) {
      const validators = await Promise.all(
        range(8, async () => (await checker({ knex, limits: HASTY })).validator)
      )
      const itemsOf = (validator) =>
        validator.repository.table('items', { schema: object({ itemVendorId: vendorId }) })
      for (const validator of validators) {
        await until(() =>
          validator
            .validate(vendorId, 1)
            .then(
              () => itemsOf(validator).insert({}),
              () => false
            )
            .catch(() => false)
        )
      }
      return validators.map((validator) => ({
        validate: validator.validate,
        items: itemsOf(validator)
      }))
    }

    const lookUp = ({ validate }) => validate(vendorId, 1)
    async function lookUpInTransaction({ validate }, knex) {
      const transaction = await knex.transaction()
      return validate(vendorId, 1, { transaction }).finally(() => transaction.rollback())
    }
    const cases = [
      ['look-ups', 8, lookUp],
      ['table writes', 8, ({ items }) => items.insert({ itemVendorId: 1 })],
      ['look-ups in transactions', 8, lookUpInTransaction],
      ["look-ups on the app's own pool", 8, lookUp, true],
      ["look-ups, six of them in PgBouncer's queue,", 2, lookUp]
    ]
    for (const [title, poolSize, work, isBorrowed] of cases) {
      await t.test(`eight ${title} time out on a locked table`, async (t) => {
        const { direct, bouncer, blocked, connect, knex: own } = await setUp(t, poolSize)
        const connectionPool = isBorrowed && new pg.Pool({ connectionString: bouncer.url })
        t.teardown(() => isBorrowed && connectionPool.end())
        const knex = isBorrowed ? connect({ connection: undefined, connectionPool }) : own
        const validators = await eightValidators(knex)
        await whileVendorsAreLocked(direct, async () => {
          const codes = await Promise.all(
            validators.map((validator) => work(validator, knex).catch((error) => error.code))
          )
          t.same(
            codes,
            range(8, () => 'FST_RULES_UNAVAILABLE')
          )
          // PgBouncer's queue is in order, so this comes after all that waited in it.
          await knex.raw('select 1')
          await until(async () => (await blocked()).length === 0, 'no backend stays blocked')
        })
        t.same(await (await checker({ knex, limits: PATIENT }))(list(vendorId), [1, 9]), [
          '/1 exists'
        ])
        t.same(await direct('items').where({ itemVendorId: 1 }), [])
      })
    }

    await t.test('a transaction whose look-up has timed out cannot go on', async (t) => {
      const { direct, knex } = await setUp(t, 2)
      const check = await checker({ knex, limits: HASTY })
      await whileVendorsAreLocked(direct, () =>
        t.rejects(
          knex.transaction(async (transaction) => {
            await transaction('users').insert({ username: 'cy' })
            await t.rejects(check(vendorId, 1, { transaction }), { statusCode: 503 })
          }),
          /COMMIT/,
          'its COMMIT fails, where the server would quietly roll back'
        )
      )
      t.same(await direct('users').where({ username: 'cy' }), [])
    })

    await t.test("a late cancel does not hit another's statement", async (t) => {
      const { direct, knex } = await setUp(t, 1)
      await direct.raw('create table pauses as select 0 as ms')
      await direct.raw(
        'create view slow as select "vendorId" from vendors where (select pg_sleep(ms / 1000.0)::text from pauses) is not null'
      )
      const slow = { exists: { table: 'slow', column: 'vendorId' } }
      const check = await checker({ knex, limits: { timeoutMs: 250 } })
      await until(() => check(slow, 1).catch(() => false))
      // The look-up ends before, at and after its deadline, and the only backend then goes to a
      // statement that outlasts a repeated request.
      for (const ms of [236, 240, 242, 244, 246, 248, 250, 300]) {
        await direct('pauses').update({ ms })
        await Promise.allSettled([check(slow, 1)])
        await t.resolves(knex.raw('select pg_sleep(0.6)'), `after a look-up of ${ms} ms`)
      }
    })

    await t.test('a frozen server behind it', async (t) => {
      const { knex, bouncer } = await setUp(t, 8)
      const validators = await eightValidators(knex)
      const transaction = await knex.transaction()
      server.freeze()
      try {
        await Promise.all(
          validators.map((validator) => t.rejects(lookUp(validator), { statusCode: 503 }))
        )
        await t.rejects(validators[0].validate(vendorId, 1, { transaction }), { statusCode: 503 })
        void transaction.rollback()
        await t.rejects(transaction.executionPromise)
        await until(() => knex.client.pool.numUsed() === 0, 'the pool has its connections back')
      } finally {
        server.thaw()
      }
      t.same(await (await checker({ knex, limits: PATIENT }))(vendorId, 9), ['exists'])
      t.ok(bouncer.isRunning())
    })

    await t.test(
      'where a cancel request cannot connect, the socket is closed all the same',
      async (t) => {
        const { direct, bouncer, connect } = await setUp(t, 2)
        const url = new URL(bouncer.url)
        const target = { host: url.hostname, port: url.port }
        const sockets = new Set()
        const relay = createServer((socket) => {
          const onward = createConnection(target).on('error', () => socket.destroy())
          sockets.add(socket)
          socket
            .on('error', () => {})
            .on('close', () => {
              sockets.delete(socket)
              onward.destroy()
            })
          socket.pipe(onward).pipe(socket)
        })
        await once(relay.listen(0, '127.0.0.1'), 'listening')
        url.port = relay.address().port
        const check = await checker({
          knex: connect({ connection: url.href, pool: { min: 1, max: 1 } }),
          limits: HASTY
        })
        await until(() => check(vendorId, 1).catch(() => false))
        relay.close()
        await whileVendorsAreLocked(direct, async () => {
          await t.rejects(check(vendorId, 1), { statusCode: 503 })
          await t.resolves(until(() => sockets.size === 0))
        })
      }
    )

    await t.test('rules, races and transactions', async (t) => {
      const { direct, knex } = await setUp(t, 3)
      await createBookings(direct)
      const app = await createApp(t, { knex, limits: PATIENT })
      const bookings = app.repository.table('bookings', { schema: booking })
      app.post('/items', { schema: { body: list(pair) } }, async () => ({}))
      app.post('/users', { schema: { body: user } }, ({ body }) =>
        knex.transaction((transaction) => transaction('users').insert(body)).then(() => ({}))
      )
      app.post('/bookings', ({ body }) => bookings.insert(body))

      t.same(
        faults(
          await post(app, '/items', [
            { itemVendorId: 2, itemCategoryId: 4 },
            { itemVendorId: 9, itemCategoryId: 4 }
          ])
        ),
        ['/1/itemVendorId vendorCategoryAllowed']
      )
      t.same(
        tally(await Promise.all(range(20, () => post(app, '/users', { username: 'grace' })))),
        { 200: 1, '400 /username unique': 19 }
      )
      const replies = await Promise.all(range(20, () => post(app, '/bookings', slot(1, 1, 2))))
      t.same(
        replies.map(({ statusCode }) => statusCode).sort(),
        [200, ...range(19, () => 400)],
        'writers take turns'
      )
      t.same(
        await direct('pg_locks').where({ locktype: 'advisory' }),
        [],
        'and no turn stays with a backend'
      )

      await knex.transaction(async (transaction) => {
        await transaction('vendors').insert({ vendorId: 50 })
        t.equal(
          (await app.rules.validate(vendorId, 50, { transaction, lock: true })).valid,
          true,
          'a transaction sees its own row'
        )
        t.equal((await app.rules.validate(vendorId, 50)).valid, false, 'and nobody else does')
      })
    })
  }
)
