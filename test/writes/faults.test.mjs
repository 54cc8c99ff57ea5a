// Each fault is injected at each statement of a look-up and of a table write, on each kind of pool.
import t from 'tap'
import { createValidator } from 'fastify-schema-rules'
import { object, PATIENT, until } from '../support/apps.mjs'
import { createDatabase, engines } from '../support/databases.mjs'
import { controlDeadlines } from '../support/deadlines.mjs'
import { poolsFor, prepareDelete, settingsOf } from '../support/pools.mjs'
import { startRelay } from '../support/relay.mjs'
import { canStart, startServer } from '../support/servers.mjs'
import { run, serialKey } from '../support/tables.mjs'

const expire = controlDeadlines(t)

const room = { type: 'integer', exists: { table: 'rooms', column: 'id' } }
const stay = object(
  { room, since: { type: 'integer' }, till: { type: 'integer' } },
  {
    noOverlap: { table: 'stays', start: 'since', end: 'till', where: { room: { $data: '0/room' } } }
  }
)

const WAIT_AT_GATE = 'select id from gate for update'

const SQL = {
  mariadb: {
    deadlock: "begin not atomic rollback; signal sqlstate '40001' set mysql_errno = 1213; end",
    sessions: `select info as statement, command <> 'Sleep' as busy
      from information_schema.processlist where db = database() and id <> connection_id()`,
    // Any open transaction that has touched them holds a lock on their definitions.
    areTablesFree: `select is_free_lock(concat('schema_rules:', md5(concat(database(), '.stays'))))
      and not exists (select 1 from information_schema.metadata_lock_info
        where table_schema = database() and table_name <> 'gate') as yes`,
    isOutsideTransaction: 'select not @@in_transaction as yes',
    prepared: `select variable_value as count from information_schema.global_status
      where variable_name = 'prepared_stmt_count'`
  },
  postgres: {
    deadlock: "do $$ begin raise sqlstate '40P01'; end $$",
    sessions: `select query as statement, state <> 'idle' as busy from pg_stat_activity
      where datname = current_database() and backend_type = 'client backend'
      and pid <> pg_backend_pid()`,
    areTablesFree: `select not exists (select from pg_locks
      where locktype = 'advisory' or relation in ('rooms'::regclass, 'stays'::regclass)) as yes`,
    isOutsideTransaction: 'select now() = statement_timestamp() as yes',
    prepared: 'select count(*) from pg_prepared_statements'
  }
}

const rowsOf = (knex, sql) => knex.raw(sql).then((result) => result.rows ?? result[0])
const holds = async (knex, sql) => Boolean(Number((await rowsOf(knex, sql))[0].yes))

async function tryPool(t, database, poolWith) {
  const { kind, admin } = database
  const sql = SQL[kind]
  const relay = await startRelay(t, kind, settingsOf(database))
  const given = poolWith(t, { ...settingsOf(database), ...relay.address })
  const validator = await createValidator({ knex: given, limits: PATIENT })
  t.teardown(() => validator.close())
  const { knex } = validator.repository
  const stays = validator.repository.table('stays', { schema: stay })
  const insert = (options) => stays.insert({ room: 1, since: 1, till: 2 }, options)
  const lookUp = (options) => validator.validate(room, 1, options)
  const inTransaction = (work) => (watched) =>
    knex.transaction((transaction) => {
      return watched(() => work({ transaction }))
    })

  const operations = {
    'a look-up': { stores: 0, start: (watched) => watched(lookUp) },
    'a write': { stores: 1, start: (watched) => watched(insert) },
    'a look-up in a transaction': { stores: 0, start: inTransaction(lookUp) },
    'a write in a transaction': { stores: 1, start: inTransaction(insert), passesDeadlock: true }
  }

  const sessions = () => rowsOf(admin, sql.sessions)
  const isAtGate = ({ statement, busy }) => Number(busy) && statement === WAIT_AT_GATE
  const faults = {
    'a refused PREPARE': { at: ({ isPrepare }) => isPrepare, inject: () => 'no such statement' },
    // A write's second attempt also asks for the session's snapshot isolation.
    'a deadlock': { inject: () => sql.deadlock, morePrepared: 1 },
    'a cut connection': { inject: ({ cut }) => cut() },
    'a timeout': {
      // Nobody waits for that one.
      at: ({ text }) => !text.includes('release_lock'),
      inject() {
        until(async () => (await sessions()).some(isAtGate)).then(expire)
        return WAIT_AT_GATE
      }
    }
  }

  /** On a new connection, so that every statement has to be prepared. */
  async function reset() {
    const connection = await knex.client.acquireConnection()
    await knex.client.releaseConnection(Object.assign(connection, { __knex__disposed: true }))
    await (kind === 'mariadb' ? prepareDelete(knex) : knex.raw('select 1'))
    await admin('stays').delete()
  }

  /** Undefined if the operation has fewer steps. */
  async function runWithFault(operation, { at = () => true, inject }, step) {
    let hit
    let count = 0
    const watched = (work) => {
      relay.onStatement = (statement) => {
        if (!at(statement) || count++ !== step) {
          return undefined
        }
        hit = statement.text.replace(/[^ -~]/g, '').slice(0, 40)
        return inject(statement)
      }
      return work().finally(() => {
        relay.onStatement = undefined
      })
    }
    const error = await operation.start(watched).then(
      () => undefined,
      (thrown) => thrown
    )
    return hit === undefined ? undefined : { hit, error }
  }

  /** The gate's holder and the pool's one connection may stay. */
  async function isServerTidy() {
    const all = await sessions()
    return all.length <= 2 && !all.some(isAtGate) && holds(admin, sql.areTablesFree)
  }

  const countPrepared = async () => Number((await rowsOf(knex, sql.prepared))[0].count)
  await insert()
  await lookUp()

  for (const [name, operation] of Object.entries(operations)) {
    const succeed = () => operation.start((work) => work())
    await reset()
    await succeed()
    const mostPrepared = await countPrepared()

    for (const [faultName, fault] of Object.entries(faults)) {
      const problems = []
      let step = 0
      for (; ; step++) {
        await reset()
        const outcome = await runWithFault(operation, fault, step)
        if (outcome === undefined) {
          break
        }
        const { hit, error } = outcome
        const expect = (isRight, what) => isRight || problems.push(`${step} (${hit}): ${what}`)

        const isDeadlock = error?.errno === 1213 || error?.code === '40P01'
        // To the plugin, a write that PostgreSQL cannot parse is the app's mistake.
        const isRefusedInsert = error?.code === '42601' && hit.startsWith('insert')
        const mayPass = isRefusedInsert || (isDeadlock && operation.passesDeadlock)
        expect(error === undefined || error.statusCode === 503 || mayPass, error?.message)
        await until(isServerTidy, `a tidy server after ${faultName} at "${hit}" in ${name}`)
        const stored = await admin('stays').delete()
        expect(stored === (error === undefined ? operation.stores : 0), `${stored} rows`)
        expect(await admin('notes').first(), "the app's DELETE has run")

        await succeed().catch((next) => expect(false, `the next one: ${next.cause ?? next}`))
        expect(await holds(knex, sql.isOutsideTransaction), 'a transaction is open')
        const allowed = mostPrepared + (fault.morePrepared ?? 0)
        await until(async () => (await countPrepared()) <= allowed, 'no statement is left')
      }
      t.same(problems, [], `${faultName} at each of ${step} steps of ${name}`)
      t.not(step, 0)
    }
  }
}

for (const kind of ['mariadb', 'postgres']) {
  const skip = !canStart(kind) && !process.env.CI && `${kind} is not installed`
  t.test(kind, { skip }, async (t) => {
    const server = await startServer(kind)
    t.teardown(() => server.dispose())

    for (const engine of engines.filter((candidate) => candidate.kind === kind)) {
      await t.test(engine.name, async (t) => {
        const database = await createDatabase(t, { ...engine, url: server.url })
        const admin = database.connect({ pool: { min: 0, max: 1 } })
        if (kind === 'mariadb') {
          await admin.raw("install soname 'metadata_lock_info'")
        }
        await run(
          admin,
          `create table rooms (id integer primary key); insert into rooms values (1);
          create table notes (id integer primary key); insert into notes values (1);
          create table gate (id integer primary key); insert into gate values (1);
          create table stays (id ${serialKey[kind]}, room integer, since integer, till integer)`
        )
        const gate = await database.knex.transaction()
        await gate('gate').update({ id: 1 })

        for (const [title, poolWith] of poolsFor(database)) {
          await admin('stays').delete()
          await t.test(title, (t) => tryPool(t, { ...database, admin }, poolWith))
        }
        await gate.rollback()
      })
    }
  })
}
