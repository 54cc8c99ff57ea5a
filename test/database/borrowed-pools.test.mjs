// knex's `connectionPool`, over each driver's own pool.
import mariadb from 'mariadb'
import mariadbCallback from 'mariadb/callback'
import mysql from 'mysql2/promise'
import pg from 'pg'
import t from 'tap'
import { createValidator } from 'fastify-schema-rules'
import { createApp, echo, faults, object, PATIENT, post, until } from '../support/apps.mjs'
import { eachEngine, servers } from '../support/databases.mjs'
import { run, serialKey } from '../support/tables.mjs'

const POOLS = {
  postgres: { pg: (connectionString) => new pg.Pool({ connectionString }) },
  mysql2: { promises: (connection) => mysql.createPool(connection) },
  mariadb: {
    promises: (connection) => mariadb.createPool({ ...connection, connectionLimit: 3 }),
    callbacks: (connection) => mariadbCallback.createPool({ ...connection, connectionLimit: 3 })
  }
}

const user = object({ name: { type: 'string', unique: { table: 'users', column: 'name' } } })

eachEngine(
  t,
  "the app's own pool",
  async (t, { knex, kind, name, config }) => {
    await run(knex, `create table users (id ${serialKey[kind]}, name varchar(9) unique)`)
    const blocked = async () =>
      kind === 'postgres'
        ? knex('pg_stat_activity')
            .whereRaw("datname = current_database() and wait_event_type = 'Lock'")
            .pluck('pid')
        : knex('information_schema.processlist')
            .whereRaw("db = database() and state like 'Waiting for table%'")
            .pluck('ID')
    async function whileLocked(work) {
      const lock = await knex.transaction()
      await lock.raw(kind === 'postgres' ? 'lock table users' : 'lock tables users write')
      await work()
      if (kind === 'mariadb') {
        await lock.raw('unlock tables')
      }
      await lock.commit()
    }

    for (const [api, createPool] of Object.entries(POOLS[name])) {
      await t.test(api, async (t) => {
        const connectionPool = createPool(config.connection)
        t.teardown(() =>
          api === 'callbacks'
            ? new Promise((resolve) => connectionPool.end(resolve))
            : connectionPool.end()
        )
        const app = await createApp(t, {
          knex: { client: config.client, connectionPool },
          limits: PATIENT
        })
        const users = app.repository.table('users', { schema: user })
        app.post('/', { schema: { body: user } }, echo)
        t.match(await users.insert({ name: api }), { name: api })
        t.same(faults(await post(app, '/', { name: api })), ['/name unique'])

        await whileLocked(async () => {
          const reply = post(app, '/', { name: 'cut' })
          await until(async () => (await blocked()).length > 0)
          await knex.raw(kind === 'postgres' ? 'select pg_terminate_backend(?)' : 'kill ?', [
            Number((await blocked())[0])
          ])
          t.equal((await reply).statusCode, 503, 'a connection that is cut')
        })
        t.equal((await post(app, '/', { name: 'cut' })).statusCode, 200)

        const hasty = await createValidator({
          knex: { client: config.client, connectionPool },
          limits: { timeoutMs: 1000 }
        })
        await until(() => hasty.validate(user, { name: 'a' }).catch(() => false))
        await whileLocked(async () => {
          await t.rejects(hasty.validate(user, { name: 'a' }), { statusCode: 503 })
          await until(async () => (await blocked()).length === 0)
        })
        await hasty.close()
        t.equal((await post(app, '/', { name: 'late' })).statusCode, 200, 'the pool is still open')
      })
    }
  },
  servers
)

t.test('what is no knex', async (t) => {
  await t.rejects(
    createValidator({ knex: new pg.Pool() }),
    /write \{ client: 'pg', connectionPool: pool \}/
  )
  const error = await createValidator({ knex: 'postgres://u:s3cret@h/d' }).catch((thrown) => thrown)
  t.match(error.message, /For a URL, write/)
  t.notMatch(error.message, /s3cret/)
  await t.rejects(
    (await createValidator()).validate({}, 1, { transaction: { commit() {} } }),
    /"transaction" must be one of knex/
  )
})
