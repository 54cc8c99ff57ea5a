import createKnex from 'knex'
import t from 'tap'
import { createValidator } from 'fastify-schema-rules'
import {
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
import {
  configFor,
  connectWith,
  createDatabase,
  eachEngine,
  engines,
  mariadbs,
  recordStatements
} from '../support/databases.mjs'
import { canStartGalera, startGalera } from '../support/galera.mjs'
import { createShop, pair, username, vendorId } from '../support/shop.mjs'
import { createShows, ticket } from '../support/shows.mjs'

const ROUNDS = 20
const user = object({ username })
const DEADLOCK = { statusCode: 500, message: /Deadlock/, errors: undefined }

const caughtUp = (knex) => knex.raw('set statement wsrep_sync_wait = 1 for select 1')

/** Gives a function at which two callers wait for each other. */
function meeting() {
  let release
  return () =>
    new Promise((resolve) => {
      if (release === undefined) {
        return void (release = resolve)
      }
      release()
      release = undefined
      resolve()
    })
}

t.test(
  'two Galera nodes',
  { skip: !canStartGalera() && !process.env.CI && 'MariaDB, Galera or rsync is not installed' },
  async (t) => {
    const cluster = await startGalera()
    t.teardown(() => cluster.dispose())

    for (const engine of engines.filter(mariadbs)) {
      await t.test(engine.name, async (t) => {
        const database = await createDatabase(t, { ...engine, url: cluster.urls[0] })
        const { knex: here, connect } = database
        const otherConfig = configFor(
          engine,
          Object.assign(new URL(database.url), { port: new URL(cluster.urls[1]).port }).href
        )
        await createShop(here)
        await createBookings(here)
        await here.raw('create table counters (id integer primary key, count integer)')
        await here.raw(
          'create table ballast (id integer auto_increment primary key, number integer)'
        )
        await here('counters').insert({ id: 1, count: 0 })
        const admin = createKnex(configFor(engine, cluster.urls[1]))
        await caughtUp(admin).finally(() => admin.destroy())
        const there = connect(otherConfig)
        const nodes = [here, there]
        const settle = () => Promise.all(nodes.map(caughtUp))
        const count = (knex) => knex('counters').increment('count')

        /**
         * Sends the same request to an app on each node, many times over. `addRoute` gets a
         * function that waits for the other app.
         */
        async function race(t, addRoute, bodyFor, pools = nodes) {
          const meet = meeting()
          const apps = await Promise.all(
            pools.map((knex) => createApp(t, { knex, limits: PATIENT }))
          )
          apps.forEach((app, node) => addRoute(app, pools[node], meet, node))
          const replies = []
          for (const round of range(ROUNDS)) {
            replies.push(...(await Promise.all(apps.map((app) => post(app, '/', bodyFor(round))))))
          }
          await settle()
          return tally(replies)
        }
        const oneWinner = { 200: ROUNDS, '400 /username unique': ROUNDS }
        const named = (prefix) => (round) => ({ username: `${prefix}${round}` })

        await t.test('the same name on both, in transactions', async (t) => {
          const addRoute = (app, knex, meet) =>
            app.post('/', { schema: { body: user } }, async ({ body }) => {
              await knex.transaction((transaction) => transaction('users').insert(body).then(meet))
              return {}
            })
          t.same(await race(t, addRoute, named('transaction')), oneWinner)
        })

        for (const retries of [0, 1]) {
          await t.test(
            `with autocommit, which the server tries again ${retries} times`,
            async (t) => {
              const pools = [database.config, otherConfig].map((config) =>
                connectWith(
                  { ...database, config },
                  { session: `set wsrep_retry_autocommit = ${retries}` }
                )
              )
              const addRoute = (app, knex, meet) =>
                app.post('/', { schema: { body: user } }, ({ body }) =>
                  meet()
                    .then(() => knex('users').insert(body))
                    .then(() => ({}))
                )
              t.same(await race(t, addRoute, named(`auto${retries}-`), pools), oneWinner)
            }
          )
        }

        await t.test('in updates', async (t) => {
          const addRoute = (app, knex, meet, node) =>
            app.post('/', { schema: { body: user } }, async ({ body }) => {
              await knex.transaction((transaction) =>
                transaction('users')
                  .where({ email: `${['ada', 'bob'][node]}@example.com` })
                  .update(body)
                  .then(meet)
              )
              return {}
            })
          t.same(await race(t, addRoute, named('update')), oneWinner)
        })

        await t.test('in table writes', async (t) => {
          const addRoute = (app, _knex, meet) => {
            const users = app.repository.table('users', { schema: user })
            app.post('/', ({ body }) => meet().then(() => users.insert(body)))
          }
          t.same(await race(t, addRoute, named('table')), oneWinner)
        })

        await t.test("in table writes within the handler's transaction", async (t) => {
          const addRoute = (app, knex, meet) => {
            const users = app.repository.table('users', { schema: user })
            app.post('/', { schema: { body: user } }, ({ body }) =>
              knex
                .transaction((transaction) => users.insert(body, { transaction }).then(meet))
                .then(() => ({}))
            )
          }
          t.same(await race(t, addRoute, named('nested')), oneWinner)
        })

        // A node undoes the loser's transaction at its next command, which may be a PREPARE.
        await t.test('a conflict that is reported for a PREPARE', async (t) => {
          const knex = connect({ pool: { min: 0, max: 1 } })
          const { validate } = await createValidator({ knex, limits: PATIENT })
          const counter = { exists: { table: 'counters', column: 'id' } }
          await validate(vendorId, 1)
          await validate(counter, 1)
          const losing = knex.transaction(async (transaction) => {
            await count(transaction)
            await count(there)
            await caughtUp(here)
            await validate(list(counter), [1, 2], { transaction })
          })
          await t.rejects(losing, { statusCode: 503, cause: { errno: 1213 } })
          t.match(await validate(list(counter), [1, 2]), { violations: [{ pointer: '/1' }] })
        })

        await t.test('with no Fastify', async (t) => {
          const tables = await Promise.all(
            nodes.map(async (knex) =>
              (await createValidator({ knex, limits: PATIENT })).repository.table('users', {
                schema: user
              })
            )
          )
          for (const round of range(5)) {
            const outcomes = await Promise.all(
              tables.map((users) =>
                users.insert({ username: `bare${round}` }).then(
                  () => 'stored',
                  (error) => error.message
                )
              )
            )
            t.same(outcomes.sort(), ['stored', 'username: Is already taken'])
          }
        })

        /** An app on the first node, whose handler is whatever `send` is given. */
        async function serve(t, options) {
          const app = await createApp(t, { knex: here, limits: PATIENT, ...options })
          let write
          const schemas = {
            user,
            users: list(user),
            item: object({ itemVendorId: vendorId }),
            pair
          }
          for (const [path, body] of Object.entries(schemas)) {
            app.post(`/${path}`, { schema: { body } }, (request) =>
              write(request.body).then(() => ({}))
            )
          }
          const send = async (path, body, handler) => {
            write = handler
            await settle()
            return post(app, path, body)
          }
          return Object.assign(send, { app })
        }

        /**
         * Runs `own` in a transaction, which then loses to what `rival` commits on the other node.
         */
        const losing =
          (own, rival, knex = here) =>
          (body) =>
            knex.transaction(async (transaction) => {
              await own(transaction, body)
              await there.transaction((other) => rival(other, body))
            })
        const insertUser = (knex, body) => knex('users').insert(body)
        const insertItem = (knex, body) => knex('items').insert(body)
        /**
         * The loser is undone as soon as the name arrives, and the winner's row shows only once all
         * of this is applied too.
         */
        const insertSlowly = (knex, body) =>
          insertUser(knex, body).then(() =>
            knex.raw('insert into ballast (number) select seq from seq_1_to_30000')
          )

        for (const constraintErrors of [false, true]) {
          await t.test(`a lost race, with constraintErrors ${constraintErrors}`, async (t) => {
            const send = await serve(t, { constraintErrors })
            const name = (text) => ({ username: `${text} ${constraintErrors}` })
            const lost = await send('/user', name('Zoë'), losing(insertUser, insertUser))
            t.strictSame(
              lost.json(),
              (await send('/user', name('Zoë'))).json(),
              'the same reply as from the check'
            )
            t.same(faults(lost), ['/username unique'])

            const thenReads = (body) =>
              here.transaction(async (transaction) => {
                await insertUser(transaction, body)
                await insertUser(there, body).then(settle)
                await transaction('rooms')
              })
            t.same(
              faults(await send('/user', name('read'), thenReads)),
              ['/username unique'],
              'the error comes with a later statement'
            )
            const lowered = (knex, body) =>
              insertUser(knex, { username: body.username.toLowerCase() })
            t.same(
              faults(await send('/user', name('LOUD'), losing(lowered, lowered))),
              ['/username unique'],
              'the handler has changed the case'
            )
            t.same(
              faults(
                await send(
                  '/users',
                  [name('a'), name('b')],
                  losing(insertUser, (knex, [, second]) => insertUser(knex, second))
                )
              ),
              ['/1/username unique']
            )
            const oneByOne = ([first, second]) =>
              insertUser(here, first).then(() => losing(insertUser, insertUser)(second))
            t.same(
              faults(await send('/users', [name('c'), name('d')], oneByOne)),
              ['/1/username unique'],
              'not the item that the handler had stored'
            )

            const deleteVendor = (knex, body) =>
              knex('vendors').where({ vendorId: body.itemVendorId }).delete()
            await here('vendors').insert([{ vendorId: 7 }, { vendorId: 8 }])
            await here('vendorcategories')
              .insert({ vendorId: 8, categoryId: 1, isAllowed: true })
              .onConflict()
              .ignore()
            t.same(
              faults(await send('/item', { itemVendorId: 7 }, losing(insertItem, deleteVendor))),
              ['/itemVendorId exists']
            )
            t.same(
              faults(
                await send(
                  '/pair',
                  { itemVendorId: 8, itemCategoryId: 1 },
                  losing(insertItem, deleteVendor)
                )
              ),
              ['/itemVendorId vendorCategoryAllowed']
            )
          })

          await t.test(
            `a deadlock that no rule explains, with constraintErrors ${constraintErrors}`,
            async (t) => {
              const send = await serve(t, { constraintErrors })
              const name = (text) => ({ username: `${text} ${constraintErrors}` })
              t.match(
                (
                  await send(
                    '/user',
                    name('e'),
                    losing((knex, body) => insertUser(knex, body).then(() => count(knex)), count)
                  )
                ).json(),
                DEADLOCK,
                'on another row'
              )
              t.same(await here('users').where(name('e')), [], 'and nothing is run again')
              t.match(
                (
                  await send('/user', name('f'), (body) =>
                    insertUser(here, body).then(losing(count, count))
                  )
                ).json(),
                DEADLOCK,
                'after the handler has stored the name itself'
              )
              const inTwo = (body) =>
                here
                  .transaction((transaction) => insertUser(transaction, body))
                  .then(losing(count, count))
              t.match(
                (await send('/user', name('g'), inTwo)).json(),
                DEADLOCK,
                'or has done so in an earlier transaction'
              )
              const withEmail = (knex, body) =>
                insertUser(knex, { ...body, email: `${constraintErrors}@example.com` })
              t.match(
                (
                  await send(
                    '/user',
                    name('h'),
                    losing(withEmail, (knex) => withEmail(knex, name('i')))
                  )
                ).json(),
                DEADLOCK,
                'on an index with no rule'
              )
            }
          )
        }

        await t.test("the winner's row is not yet applied", async (t) => {
          const knex = connect({ pool: { min: 1, max: 1 } })
          const send = await serve(t, { knex })
          t.same(
            faults(
              await send('/user', { username: 'slow' }, losing(insertUser, insertSlowly, knex))
            ),
            ['/username unique']
          )
          const [[session]] = await knex.raw(
            'select cast(@@wsrep_sync_wait as char) as waits, cast(@@in_transaction as char) as isOpen'
          )
          t.same(session, { waits: '0', isOpen: '0' }, 'the session is as it was')
        })

        await t.test(
          'a duplicate is refused on one node, and checked again on the other',
          async (t) => {
            const send = await serve(t)
            const write = (body) =>
              there
                .transaction((transaction) => insertSlowly(transaction, body))
                .then(() => insertUser(there, body))
            t.same(faults(await send('/user', { username: 'balanced' }, write)), [
              '/username unique'
            ])
          }
        )

        await t.test('a write through a pool that the plugin does not know', async (t) => {
          const [send, unknown] = [await serve(t), connect()]
          t.match(
            (
              await send('/user', { username: 'unheard' }, losing(insertUser, insertUser, unknown))
            ).json(),
            DEADLOCK,
            'its COMMIT says nothing of a value'
          )
          const renames = (body) =>
            unknown.transaction(async (transaction) => {
              await insertUser(transaction, body)
              await insertUser(there, body).then(settle)
              await transaction('users').where({ id: 0 }).update(body)
            })
          t.same(
            faults(await send('/user', { username: 'quoted' }, renames)),
            engine.name === 'mysql2' ? ['/username unique'] : [500],
            "only mysql2's error has the whole statement"
          )
        })

        await t.test('the deadlock stays if the rules cannot be asked again', async (t) => {
          const knex = connect()
          const send = await serve(t, { knex })
          const write = (body) =>
            losing(insertUser, insertUser, knex)(body).finally(() => knex.destroy())
          t.match((await send('/user', { username: 'closed' }, write)).json(), DEADLOCK)
          t.match(send.app.logs[0], { msg: /could not be checked again/ })
        })

        await t.test(
          "a table write in the caller's transaction, outside a route, ends in the deadlock",
          async (t) => {
            const { repository } = await createValidator({ knex: here, limits: PATIENT })
            const users = repository.table('users', { schema: user })
            await t.rejects(
              losing(
                (transaction, body) => users.insert(body, { transaction }),
                insertUser
              )({ username: 'outer' }),
              { errno: 1213 }
            )
          }
        )

        await t.test('locks do not span nodes', async (t) => {
          const validators = await Promise.all(
            nodes.map((knex) => createValidator({ knex, limits: PATIENT }))
          )
          await createShows(here)
          let id = 100

          /**
           * Each node runs its own of the two writes, and both commit at once. Gives how many were
           * stored.
           */
          async function commitBoth(writes) {
            const meet = meeting()
            await settle()
            const outcomes = await Promise.allSettled(
              nodes.map((knex, node) =>
                knex.transaction((transaction) =>
                  writes[node](transaction, validators[node]).finally(meet)
                )
              )
            )
            for (const { reason } of outcomes) {
              if (reason !== undefined && reason.errno !== 1213) {
                throw reason
              }
            }
            return outcomes.filter(({ status }) => status === 'fulfilled').length
          }
          const inserting =
            (table, schema, row, alsoWrite) =>
            async (transaction, { repository }) => {
              await repository.table(table, { schema }).insert(row, { transaction })
              await alsoWrite?.(transaction)
            }
          const twice = (write) => commitBoth([write, write])
          const clashes = {
            noOverlap: (alsoWrite) =>
              twice(inserting('bookings', booking, slot(++id, 1, 2), alsoWrite)),
            async withinLimit(alsoWrite) {
              await here('shows').insert({ id: ++id, seats: 1 })
              return twice(inserting('tickets', ticket, { show: id, quantity: 1 }, alsoWrite))
            },
            async 'exists with no foreign key'(alsoWrite) {
              await here('rooms').insert({ id: ++id })
              const schema = object({ room: { exists: { table: 'rooms', column: 'id' } } })
              const remove = (transaction) =>
                transaction('rooms')
                  .where({ id })
                  .delete()
                  .then(() => alsoWrite?.(transaction))
              return commitBoth([inserting('bookings', schema, { room: id }, alsoWrite), remove])
            }
          }
          for (const [rule, clash] of Object.entries(clashes)) {
            await t.resolves(
              until(async () => (await clash()) === 2),
              `${rule} can be broken`
            )
            for (let round = 0; round < 5; round++) {
              t.equal(await clash(count), 1, 'but not if both also change one row')
            }
          }
        })
      })
    }
  }
)

eachEngine(
  t,
  'on a single server a deadlock passes on',
  async (t, { knex, connect }) => {
    await createShop(knex)
    const app = await createApp(t, { knex, limits: PATIENT })
    const resize = (transaction, id) => transaction('rooms').where({ id }).increment('capacity')
    app.post('/', { schema: { body: user } }, ({ body }) =>
      knex.transaction(async (transaction) => {
        await transaction('users').insert(body)
        await resize(transaction, 1)
        const rival = await connect().transaction()
        // InnoDB undoes the transaction that has written less.
        await rival('users').insert(range(50, (index) => ({ username: `rival${index}` })))
        await resize(rival, 2)
        await Promise.all([resize(transaction, 2), resize(rival, 1).then(() => rival.commit())])
      })
    )
    const statements = recordStatements(knex)
    t.match((await post(app, '/', { username: 'cy' })).json(), DEADLOCK)
    t.same(
      statements.filter(({ sql }) => sql.includes('wsrep_sync_wait')),
      []
    )
    t.notMatch(app.logs.map(({ msg }) => msg).join(), /checked again/)
  },
  mariadbs
)
