import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import t from 'tap'
import { createApp, echo, faults, list, PATIENT, post, range, until } from '../support/apps.mjs'
import { createDatabase, engines, sqlite } from '../support/databases.mjs'
import { canStart, startServer } from '../support/servers.mjs'
import { createShop, vendorId, whileVendorsAreLocked } from '../support/shop.mjs'

async function serve(t, knex, limits) {
  const app = await createApp(t, { knex, limits: { timeoutMs: 400, ...limits } })
  let handled = 0
  const items = app.repository.table('items', {
    schema: { type: 'object', properties: { itemVendorId: vendorId } }
  })
  app.post('/', { schema: { body: list(vendorId) }, attachValidation: true }, async () => ({
    handled: ++handled
  }))
  app.post('/write', () => items.insert({ itemVendorId: 1 }))
  app.post('/static', { schema: { body: { notBlank: true } } }, echo)
  await app.ready()
  const { pool } = knex.client
  // On a busy machine even a healthy database misses a short timeout. So what must succeed at once
  // goes to a twin on the same pool.
  const patient = limits?.timeoutMs === PATIENT.timeoutMs ? app : await serve(t, knex, PATIENT)

  return Object.assign(app, {
    /** The outage lasts until these replies have come, so it is the timeout that ends them. */
    async isDown(t, sending = [post(app, '/', [1]), post(app, '/', [2]), post(app, '/write', {})]) {
      const before = handled
      app.logs.length = 0
      t.equal((await post(app, '/static', 'a')).statusCode, 200)
      for (const response of await Promise.all(sending)) {
        t.strictSame(response.json(), {
          statusCode: 503,
          code: 'FST_RULES_UNAVAILABLE',
          error: 'Service Unavailable',
          message: 'The request could not be checked right now. Try again shortly.'
        })
        t.equal(response.headers['retry-after'], '1')
      }
      t.equal(handled, before)
      t.match(app.logs[0], { level: 50, err: { stack: /caused by/ } })
    },
    async isBack(t) {
      await until(async () => (await post(app, '/', [1])).statusCode === 200)
      t.same((await Promise.all(range(20, () => post(patient, '/', [1])))).flatMap(faults), [])
      t.equal((await post(patient, '/write', {})).statusCode, 200)
      await until(() => pool.numUsed() + pool.numPendingAcquires() === 0)
      t.equal(
        await knex('items').where({ itemVendorId: 1 }).delete(),
        1,
        'no refused write was stored'
      )
    }
  })
}

const SQL = {
  mariadb: {
    waiting:
      "select id from information_schema.processlist where db = database() and state like 'Waiting for table%'",
    kill: 'kill ?',
    killSelf: 'kill connection_id()'
  },
  postgres: {
    waiting:
      "select pid as id from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'",
    kill: 'select pg_terminate_backend(?)',
    killSelf: 'select pg_terminate_backend(pg_backend_pid())'
  }
}

for (const kind of ['mariadb', 'postgres']) {
  t.test(
    kind,
    {
      skip:
        !canStart(kind) &&
        !process.env.CI &&
        `${kind} is not installed, so it cannot be stopped or frozen`
    },
    async (t) => {
      const server = await startServer(kind)
      t.teardown(() => server.dispose())
      const sql = SQL[kind]

      for (const engine of engines.filter((candidate) => candidate.kind === kind)) {
        await t.test(engine.name, async (t) => {
          const {
            connect,
            config,
            knex: admin
          } = await createDatabase(t, { ...engine, url: server.url })
          await createShop(admin)
          const knex = connect({ pool: { min: 0, max: 3 } })
          const app = await serve(t, knex)
          const waiting = () => admin.raw(sql.waiting).then((result) => result.rows ?? result[0])
          const whileLocked = (work) => whileVendorsAreLocked(admin, work)

          await t.test('stopped', async (t) => {
            await server.stop()
            await app.isDown(t).finally(() => server.start())
            await app.isBack(t)
          })

          await t.test('frozen', async (t) => {
            server.freeze()
            await app
              .isDown(t)
              .then(() => app.isDown(t))
              .finally(() => server.thaw())
            await app.isBack(t)
          })

          await t.test('table locked', async (t) => {
            await whileLocked(async () => {
              await app.isDown(t)
              await until(
                async () => (await waiting()).length === 0,
                'the server drops the statements that were given up'
              )
            })
            await app.isBack(t)
          })

          await t.test('connection killed in mid-query', async (t) => {
            const patient = await serve(t, knex, PATIENT)
            for (const url of ['/', '/write']) {
              await whileLocked(async () => {
                const sending = post(patient, url, [1])
                await until(async () => (await waiting()).length === 1)
                await patient.isDown(t, [
                  waiting()
                    .then(([{ id }]) => admin.raw(sql.kill, [Number(id)]))
                    .then(() => sending)
                ])
              })
            }
            await patient.isBack(t)
          })

          await t.test("a write's connection is gone before its rollback", async (t) => {
            async function lookup(_values, _options, { knex: transaction }) {
              const connection = await transaction.client.acquireConnection()
              const error = await transaction.raw(sql.killSelf).catch((cause) => cause)
              await until(
                () => connection.__knex__disposed || !knex.client.validateConnection(connection),
                'the driver has noticed'
              )
              throw Object.assign(error, { fatal: true })
            }
            const own = await createApp(t, {
              knex,
              limits: PATIENT,
              rules: [{ keyword: 'severs', message: 'No', lookup }]
            })
            own.post('/', () =>
              own.repository.table('items', { schema: { severs: true } }).insert({})
            )
            t.match((await post(own, '/', {})).json(), {
              statusCode: 503,
              code: 'FST_RULES_UNAVAILABLE'
            })
            t.notMatch(own.logs[0].err.message, /ROLLBACK/, 'the log has the first cause')
            await app.isBack(t)
          })

          await t.test('pool exhausted', async (t) => {
            const held = await Promise.all(range(3, () => knex.transaction()))
            await app.isDown(t)
            await until(
              () => knex.client.pool.numPendingAcquires() === 0,
              'nothing is left waiting for the pool'
            )
            for (const transaction of held) {
              await transaction.rollback()
            }
            await app.isBack(t)
          })

          await t.test('past limits.waiting', async (t) => {
            const patient = await serve(t, knex, { ...PATIENT, waiting: 4 })
            let queued
            await whileLocked(async () => {
              queued = range(2, () => post(patient, '/', [1, 2]))
              await until(async () => (await waiting()).length > 0)
              await patient.isDown(
                t,
                range(5, () => post(patient, '/', [1]))
              )
              t.match(patient.logs[0].err.message, /limits.waiting is 4/)
            })
            t.same((await Promise.all(queued)).flatMap(faults), [])
          })

          await t.test('close lets a look-up finish', async (t) => {
            const closing = await createApp(t, { knex: config, limits: PATIENT })
            closing.post('/', { schema: { body: vendorId } }, echo)
            await closing.ready()
            let outcome
            await whileLocked(async () => {
              const sending = post(closing, '/', 9)
              await until(async () => (await waiting()).length === 1)
              outcome = Promise.all([sending, closing.close()])
            })
            t.same(faults((await outcome)[0]), ['exists'])
          })

          await t.test('close does not wait for a frozen server', async (t) => {
            const closing = await createApp(t, {
              knex: {
                ...config,
                acquireConnectionTimeout: 600_000,
                pool: { createTimeoutMillis: 600_000 }
              },
              limits: { timeoutMs: 200 }
            })
            await closing.post('/', { schema: { body: vendorId } }, echo).ready()
            server.freeze()
            t.teardown(server.thaw)
            t.same(
              [...faults(await post(closing, '/', 1)), ...faults(await post(closing, '/', 1))],
              [503, 503]
            )
            await t.resolves(closing.close())
          })

          await t.test('after close, nothing keeps the process alive', async (t) => {
            const script = `
            const app = require('fastify')()
            app.register(require('fastify-schema-rules'), { knex: ${JSON.stringify(config)}, limits: { timeoutMs: 600000 } }).then(async () => {
              app.post('/', { schema: { body: ${JSON.stringify(list({ exists: { ...vendorId.exists, cacheMs: 600_000 } }))} } }, async () => ({}))
              console.log((await app.inject({ method: 'POST', url: '/', payload: [1] })).statusCode)
              await app.close()
              // Fires only if something else keeps the process alive, and before a pool would drop its idle connections.
              setTimeout(() => process.exit(1), 25000).unref()
            })`
            t.equal(
              (await promisify(execFile)(process.execPath, ['-e', script], { env: {} })).stdout,
              '200\n'
            )
          })
        })
      }
    }
  )
}

t.test('sqlite, with its file locked', async (t) => {
  const { connect } = await createDatabase(t, sqlite)
  const withJournal = {
    pool: {
      afterCreate: (connection, done) => done(null, connection.pragma('busy_timeout = 600000'))
    }
  }
  const [knex, admin] = [connect(withJournal), connect(withJournal)]
  await createShop(admin)
  const app = await serve(t, knex)
  await admin.raw('begin exclusive')
  await app.isDown(t)
  await admin.raw('commit')
  await app.isBack(t)
  t.same(
    await knex.raw('pragma busy_timeout'),
    [{ timeout: 600_000 }],
    "the app's own setting is back"
  )
})
