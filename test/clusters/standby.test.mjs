import t from 'tap'
import {
  createApp,
  echo,
  faults,
  object,
  PATIENT,
  post,
  range,
  tally,
  until
} from '../support/apps.mjs'
import { booking, createBookings, slot } from '../support/bookings.mjs'
import { createDatabase, recordStatements } from '../support/databases.mjs'
import { startServer } from '../support/servers.mjs'
import { createShop, pair, username, vendorExists, vendorId } from '../support/shop.mjs'
import { canStartStandby, startStandby } from '../support/standby.mjs'

const user = object({ username })
const item = object({ itemVendorId: vendorId })

t.test(
  'a PostgreSQL standby',
  { skip: !canStartStandby() && !process.env.CI && 'PostgreSQL is not installed' },
  async (t) => {
    const server = await startServer('postgres')
    t.teardown(() => server.dispose())
    const {
      url,
      connect,
      knex: primary
    } = await createDatabase(t, { kind: 'postgres', url: server.url })
    await createShop(primary)
    await createBookings(primary, true)
    const standby = await startStandby(server.url)
    t.teardown(() => standby.dispose())
    const connection = Object.assign(new URL(url), { port: new URL(standby.url).port }).href
    const control = connect({ connection })
    const valueOf = async (knex, sql, bindings = []) =>
      (await knex.raw(`select ${sql} as value`, bindings)).rows[0].value

    async function catchUp() {
      await control.raw('select pg_wal_replay_resume()')
      const position = await valueOf(primary, 'pg_current_wal_lsn()')
      await until(() => valueOf(control, 'pg_last_wal_replay_lsn() >= ?', [position]))
    }

    /** From now on the standby gets nothing that the primary commits. */
    async function fallBehind() {
      await catchUp()
      await control.raw('select pg_wal_replay_pause()')
      await until(
        async () => (await valueOf(control, 'pg_get_wal_replay_pause_state()')) === 'paused'
      )
    }

    async function serve(t, options) {
      const replica = connect({ connection })
      const app = await createApp(t, {
        knex: primary,
        chooseKnex: (_request, purpose) => (purpose?.write ? primary : replica),
        limits: PATIENT,
        ...options
      })
      const inserting =
        (table) =>
        ({ body }) =>
          primary(table)
            .insert(body)
            .then(() => ({}))
      app.post('/users', { schema: { body: user } }, inserting('users'))
      app.post('/items', { schema: { body: item } }, inserting('items'))
      app.post('/pairs', { schema: { body: pair } }, inserting('items'))
      app.post('/bookings', { schema: { body: booking } }, inserting('bookings'))
      app.post(
        '/cached',
        {
          schema: {
            body: object({ itemVendorId: { exists: { ...vendorExists, cacheMs: 600_000 } } })
          }
        },
        inserting('items')
      )
      app.post('/check', { schema: { body: user } }, echo)
      await app.ready()
      await fallBehind()
      return { app, onStandby: recordStatements(replica) }
    }

    await t.test('look-ups go to it', async (t) => {
      const { app, onStandby } = await serve(t)
      const onPrimary = recordStatements(primary)
      t.same(
        [
          faults(await post(app, '/check', { username: 'ada' })),
          faults(await post(app, '/check', { username: 'cy' }))
        ],
        [['/username unique'], []]
      )
      t.same([onStandby.length, onPrimary.length], [2, 0])
    })

    for (const constraintErrors of [false, true]) {
      await t.test(
        `what a constraint stands behind holds while it lags, with constraintErrors ${constraintErrors}`,
        async (t) => {
          const id = 10 + Number(constraintErrors)
          await primary('vendors').insert({ vendorId: id })
          const { app, onStandby } = await serve(t, { constraintErrors })
          await primary('users').insert({ username: `taken${id}` })
          await primary('vendors').where({ vendorId: id }).delete()
          await primary('bookings').insert(slot(id, 1, 3))

          t.same(
            faults(await post(app, '/check', { username: `taken${id}` })),
            [],
            'the standby has not got the name'
          )
          t.same(faults(await post(app, '/users', { username: `taken${id}` })), [
            '/username unique'
          ])
          t.same(faults(await post(app, '/items', { itemVendorId: id })), ['/itemVendorId exists'])
          t.same(faults(await post(app, '/cached', { itemVendorId: id })), ['/itemVendorId exists'])
          t.match(faults(await post(app, '/bookings', slot(id, 2, 4))), [/noOverlap$/])
          t.equal(onStandby.length, 5, 'no re-check went there')
          t.same(
            tally(
              await Promise.all(range(20, () => post(app, '/users', { username: `rush${id}` })))
            ),
            { 200: 1, '400 /username unique': 19 }
          )
        }
      )
    }

    await t.test('other answers are as old as the standby', async (t) => {
      const { app } = await serve(t)
      await primary('vendors').insert({ vendorId: 50 })
      await primary('users').where({ username: 'bob' }).delete()
      await primary('vendorcategories')
        .where({ vendorId: 2, categoryId: 20 })
        .update({ isAllowed: false })
      const outcomes = async () => [
        faults(await post(app, '/items', { itemVendorId: 50 })),
        faults(await post(app, '/users', { username: 'bob' })),
        faults(await post(app, '/pairs', { itemVendorId: 2, itemCategoryId: 20 }))
      ]
      t.same(await outcomes(), [['/itemVendorId exists'], ['/username unique'], []])
      await catchUp()
      t.same(await outcomes(), [[], [], ['/itemCategoryId vendorCategoryAllowed']])
    })

    await t.test('table writes and locks never reach it', async (t) => {
      const { app, onStandby } = await serve(t)
      const tableOf = (name, schema) => app.repository.table(name, { schema })
      await primary('vendors').insert({ vendorId: 60 })
      const { id } = await tableOf('items', item).insert({ itemVendorId: 60 })
      t.match(await tableOf('items', item).update(id, { itemVendorId: 1 }), { id, itemVendorId: 1 })
      await tableOf('bookings', booking).insert(slot(60, 1, 3))
      await t.rejects(tableOf('bookings', booking).insert(slot(60, 2, 4)), {
        violations: [{ rule: 'noOverlap' }]
      })
      await primary.transaction(async (transaction) => {
        t.match(await app.rules.validate(booking, slot(60, 2, 4), { transaction, lock: true }), {
          violations: [{ rule: 'noOverlap' }]
        })
      })
      t.same(onStandby, [])
    })

    await t.test(
      "a table write from a rule's own repository, and one that is sent to it by mistake",
      async (t) => {
        const lookup = async (values, _options, { repository }) => {
          await repository.table('users', { schema: user }).insert({ username: 'from a rule' })
          return values.map(() => true)
        }
        const { app } = await serve(t, { rules: [{ keyword: 'writes', message: 'No', lookup }] })
        t.equal((await app.rules.validate({ writes: true }, 1)).valid, true)
        const mistaken = await serve(t, { chooseKnex: () => control })
        await t.rejects(
          mistaken.app.repository.table('users', { schema: user }).insert({ username: 'di' }),
          { statusCode: 503, cause: { code: '25006' } }
        )
      }
    )

    await t.test('a table that it has not got yet', async (t) => {
      const { app } = await serve(t)
      await primary.raw('create table tags (id integer primary key)')
      const tag = { exists: { table: 'tags', column: 'id' } }
      await t.rejects(app.rules.validate(tag, 1), { statusCode: 503 })
      await catchUp()
      t.match(await app.rules.validate(tag, 1), { violations: [{ rule: 'exists' }] })
    })

    await t.test('it is down', async (t) => {
      const { app } = await serve(t)
      await standby.dispose()
      t.same(
        faults(await post(app, '/users', { username: 'ed' })),
        [503],
        'the primary is not asked in its place'
      )
      t.match(await app.repository.table('users', { schema: user }).insert({ username: 'ed' }), {
        username: 'ed'
      })
    })
  }
)
