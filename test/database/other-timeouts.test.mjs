// Timeouts of the server's and of the driver's, which strike before `limits.timeoutMs` does.
import t from 'tap'
import { defineRule } from 'fastify-schema-rules'
import { object, until } from '../support/apps.mjs'
import { eachEngine, postgres, servers } from '../support/databases.mjs'
import { startWriting } from '../support/refusals.mjs'
import { run } from '../support/tables.mjs'

const UNAVAILABLE = '503 FST_RULES_UNAVAILABLE, logged'

/** Each is set just before a statement that waits for a lock, so that nothing else can reach it. */
async function timeoutsOf({ kind, knex }) {
  const bySql = (sql) => [sql, (connection) => knex.raw(sql).connection(connection)]
  if (kind === 'mariadb') {
    return ['set max_statement_time = 0.2', 'set innodb_lock_wait_timeout = 0'].map(bySql)
  }
  const { rows } = await knex.raw("select name from pg_settings where name = 'transaction_timeout'")
  const settings = ['statement_timeout', 'lock_timeout', ...rows.map(({ name }) => name)]
  return [
    ...settings.map((name) => bySql(`set ${name} = 200`)),
    [
      'query_timeout',
      (connection) => {
        connection.connectionParameters.query_timeout = 200
      }
    ]
  ]
}

/** The row of `zz_rooms` stays locked until the transaction that this gives has ended. */
async function lockRoom({ knex }) {
  await run(
    knex,
    `
    create table zz_rooms (id integer primary key); insert into zz_rooms values (1);
    create table zz_stays (room integer, foreign key (room) references zz_rooms (id))`
  )
  const holder = await knex.transaction()
  await holder('zz_rooms').forUpdate()
  return holder
}

const lookingUp = (lookup) => defineRule({ keyword: 'asks', message: 'No', lookup })

eachEngine(
  t,
  'a table write that times out is a 503',
  async (t, database) => {
    const holder = await lockRoom(database)
    for (const [name, setTimeoutOn] of await timeoutsOf(database)) {
      const knex = database.connect()
      const rule = lookingUp(async (_values, _options, context) => {
        await setTimeoutOn(await context.knex.client.acquireConnection())
        return [true]
      })
      const { app, send } = await startWriting(t, { knex, rules: [rule] })
      const stays = app.repository.table('zz_stays', { schema: object({ room: { asks: true } }) })
      t.equal(await send((body) => stays.insert(body), { room: 1 }), UNAVAILABLE, name)
    }
    await holder.rollback()
    t.same(await database.knex('zz_stays'), [])
  },
  servers
)

eachEngine(
  t,
  'a lookup rule that times out is a 503',
  async (t, database) => {
    const holder = await lockRoom(database)
    for (const [name, setTimeoutOn] of await timeoutsOf(database)) {
      const rule = lookingUp((_values, _options, { knex }) =>
        knex.transaction(async (transaction) => {
          await setTimeoutOn(await transaction.client.acquireConnection())
          await transaction('zz_rooms').forUpdate()
        })
      )
      const options = { knex: database.connect(), rules: [rule] }
      const { send } = await startWriting(t, options, { stay: object({ room: { asks: true } }) })
      t.equal(await send(() => {}, { room: 1 }, 'stay'), UNAVAILABLE, name)
    }
    await holder.rollback()
  },
  servers
)

eachEngine(
  t,
  'a timeout that a query has of its own is a 503',
  async (t, database) => {
    const holder = await lockRoom(database)
    const limits = { "knex's": (query) => query.timeout(50) }
    if (database.name === 'mysql2') {
      limits["mysql2's"] = (query) => query.options({ timeout: 50 })
    }
    if (database.name === 'postgres') {
      limits["pg's"] = (query) => query.options({ query_timeout: 50 })
    }
    for (const [name, limit] of Object.entries(limits)) {
      const rule = lookingUp((_values, _options, { knex }) => limit(knex('zz_rooms').forUpdate()))
      const options = { knex: database.connect(), rules: [rule] }
      const { send } = await startWriting(t, options, { stay: object({ room: { asks: true } }) })
      t.equal(await send(() => {}, { room: 1 }, 'stay'), UNAVAILABLE, name)
    }
    await holder.rollback()
  },
  servers
)

eachEngine(
  t,
  'a transaction that the server ends for being idle is a 503',
  async (t, database) => {
    const { knex, kind } = database
    await knex.raw('create table zz_stays (room integer)')
    const [limit, ownId, sessions, id] =
      kind === 'postgres'
        ? [
            'set idle_in_transaction_session_timeout = 1',
            'pg_backend_pid()',
            'pg_stat_activity',
            'pid'
          ]
        : [
            'set idle_transaction_timeout = 1',
            'connection_id()',
            'information_schema.processlist',
            'id'
          ]
    const rule = lookingUp(async (_values, _options, { knex: transaction }) => {
      const [session] = await transaction.select(knex.raw(`${ownId} as id`))
      await transaction.raw(limit)
      await until(async () => (await knex(sessions).where(id, String(session.id))).length === 0)
      return [true]
    })
    const { app, send } = await startWriting(t, { knex: database.connect(), rules: [rule] })
    const stays = app.repository.table('zz_stays', { schema: object({ room: { asks: true } }) })
    t.equal(await send((body) => stays.insert(body), { room: 1 }), UNAVAILABLE)
    t.equal(await send((body) => stays.insert(body), {}), '200', 'the next write succeeds')
  },
  servers
)

eachEngine(
  t,
  'the codes with which PostgreSQL ends a transaction are a 503',
  async (t, { knex }) => {
    // Before version 17 there is no `transaction_timeout`, so a trigger raises its code.
    await knex.raw(`create table zz_stays (code text);
    create function fail() returns trigger language plpgsql
      as $$ begin raise 'Too late' using errcode = new.code; end $$;
    create trigger failing before insert on zz_stays for each row execute function fail()`)
    const { app, send } = await startWriting(t, { knex })
    const stays = app.repository.table('zz_stays', { schema: object({}) })
    for (const code of ['25P03', '25P04']) {
      t.equal(await send((body) => stays.insert(body), { code }), UNAVAILABLE, code)
    }
  },
  postgres
)
