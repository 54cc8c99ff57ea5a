// How look-ups are prepared on MariaDB, on a server whose global counters are this test's alone.
import t from 'tap'
import { checker, PATIENT } from '../support/apps.mjs'
import { createDatabase, engines, mariadbs } from '../support/databases.mjs'
import { poolsFor, prepareDelete } from '../support/pools.mjs'
import { canStart, startServer } from '../support/servers.mjs'
import { run } from '../support/tables.mjs'

const thing = { type: 'integer', exists: { table: 'things', column: 'id' } }

const OPTIONS = {
  mariadb: [
    {},
    { pipelining: false },
    { prepareCacheLength: 0 },
    { prepareCacheLength: 0, pipelining: false },
    { prepareCacheLength: 1, metaAsArray: true },
    { resetAfterUse: true }
  ],
  mysql2: [{}, { pipelining: true }]
}

async function tryPool(t, admin, knex) {
  const status = async (name) => {
    const [[{ Value }]] = await admin.raw('show global status like ?', [name])
    return Number(Value)
  }
  const { validator } = await checker({ knex, limits: PATIENT })
  t.teardown(() => validator.close())
  const isValid = (id) => {
    return validator.validate(thing, id).then(
      ({ valid }) => valid,
      (error) => error.statusCode
    )
  }
  const shared = validator.repository.knex
  const renewConnection = async () => {
    const connection = await shared.client.acquireConnection()
    await shared.client.releaseConnection(Object.assign(connection, { __knex__disposed: true }))
    await prepareDelete(shared)
  }
  await admin.raw('insert ignore into notes values (3)')

  for (const id of [1, 2, 3]) {
    await isValid(id)
  }
  const prepares = await status('Com_stmt_prepare')
  const held = await status('Prepared_stmt_count')
  t.same([await isValid(1), await isValid(3)], [true, false])
  t.equal(await status('Com_stmt_prepare'), prepares, 'a look-up is one round trip')
  t.ok((await status('Prepared_stmt_count')) <= held, 'and leaves no further statement')

  await renewConnection()
  await admin.raw('rename table things to elsewhere')
  t.equal(await isValid(3), 503, 'a PREPARE that is refused for its table')
  await admin.raw('rename table elsewhere to things')

  await renewConnection()
  await admin.raw('set global max_prepared_stmt_count = 0')
  t.same([await isValid(3), await isValid(1)], [false, true], 'one that is refused for the limit')
  await admin.raw('set global max_prepared_stmt_count = default')
  t.same(await admin('notes').pluck('id'), [3], "the app's statement has not run")
}

const skip = !canStart('mariadb') && !process.env.CI && 'MariaDB is not installed'

t.test('nothing is executed until it is prepared', { skip }, async (t) => {
  const server = await startServer('mariadb')
  t.teardown(() => server.dispose())
  for (const engine of engines.filter(mariadbs)) {
    await t.test(engine.name, async (t) => {
      const database = await createDatabase(t, { ...engine, url: server.url })
      await run(
        database.knex,
        `create table things (id integer primary key);
        create table notes (id integer primary key); insert into things values (1)`
      )
      for (const [title, poolWith] of poolsFor(database)) {
        for (const options of OPTIONS[engine.name]) {
          await t.test(`${title} with ${JSON.stringify(options)}`, (t) => {
            const knex = poolWith(t, { ...database.config.connection, ...options })
            return tryPool(t, database.knex, knex)
          })
        }
      }
    })
  }
})
