import t from 'tap'
import { Deadline } from '../../dist/lib/base/deadline.js'
import { Connections } from '../../dist/lib/database/connection/connections.js'
import { DialectChoice } from '../../dist/lib/database/connection/dialect-choice.js'
import { dialectsFor, driverFor } from '../../dist/lib/database/dialects/index.js'
import { checker } from '../support/apps.mjs'
import { eachEngine, recordStatements, servers } from '../support/databases.mjs'
import { settingsOf } from '../support/pools.mjs'
import { startRelay } from '../support/relay.mjs'
import { createShop, vendorId } from '../support/shop.mjs'

const ASKS_VERSION = /version\(\)|server_version/

/** The relay cannot answer a PREPARE with rows. After this error the statement comes as text. */
const REFUSE_TO_PREPARE = "signal sqlstate '42000' set mysql_errno = 1461"

const VERSIONS = {
  mariadb: {
    served: ['10.6.0-MariaDB', '5.5.5-10.11.6-MariaDB-log', '12.0.2-MariaDB-ubu2404'],
    refused: ['10.5.27-MariaDB', '5.5.5-10.4.1-MariaDB', '8.4.3', '11.0.0', ''],
    needed: 'MariaDB 10.6 or later. MySQL is not supported.'
  },
  postgres: {
    served: ['13.0.0', '16.4 (Debian 16.4-1)', '18beta1'],
    refused: ['12.22', '9.6.24', 'unknown'],
    needed: 'PostgreSQL 13 or later.'
  }
}

/** A pool on the real server, which gives `server.version` when it is asked for its own. */
async function disguised(t, database) {
  const relay = await startRelay(t, database.kind, settingsOf(database))
  const server = {
    knex: database.connect({
      connection: { ...settingsOf(database), ...relay.address },
      // A connection that is not given back then stops the next look-up.
      pool: { min: 0, max: 1 }
    })
  }
  // knex asks for the version too, as it connects.
  await server.knex.raw('select 1')
  relay.onStatement = ({ text, isPrepare }) => {
    if (!ASKS_VERSION.test(text)) {
      return undefined
    }
    return isPrepare && database.kind === 'mariadb'
      ? REFUSE_TO_PREPARE
      : `select '${server.version}'`
  }
  return server
}

eachEngine(
  t,
  'the version text decides whether a server is served',
  async (t, database) => {
    await createShop(database.knex)
    const server = await disguised(t, database)
    const { served, refused, needed } = VERSIONS[database.kind]
    for (const version of served) {
      server.version = version
      const check = await checker({ knex: server.knex })
      t.same(await check(vendorId, 99), ['exists'], version)
    }

    const check = await checker({ knex: server.knex })
    for (const version of refused) {
      server.version = version
      const message = `The server is version ${version}, but database rules need ${needed}`
      await t.rejects(check(vendorId, 1), { name: 'RuleSetupError', message }, `"${version}"`)
    }
    server.version = served[0]
    t.same(await check(vendorId, 99), ['exists'], 'a refusal is not kept')
  },
  servers
)

eachEngine(t, 'the server is asked once, and not before it is needed', async (t, database) => {
  await createShop(database.knex)
  const [main, tenant] = [database.connect(), database.connect()]
  const sent = [main, tenant].map(recordStatements)
  const check = await checker({ knex: main, chooseKnex: (context) => context?.knex })
  t.same(sent.flat(), [])

  for (const knex of [main, tenant, main, tenant]) {
    t.same(await check(vendorId, 99, { context: { knex } }), ['exists'])
  }
  const { versionSql } = driverFor(main)
  t.equal(sent.flat().filter(({ sql }) => sql === versionSql).length, 1)
  t.equal(sent[1].length, 2, 'a tenant gets only its look-ups')
})

eachEngine(
  t,
  'of the dialects that share a driver, the server picks its own',
  async (t, { knex }) => {
    const driver = driverFor(knex)
    const [own] = dialectsFor(driver)
    const other = { ...own, recognises: () => false }
    const connections = new Connections(knex, new DialectChoice(driver, [other, own]))
    t.equal(await connections.askDialect(new Deadline(60_000)), own)
    t.equal(knex.client.pool.numUsed(), 0)
  }
)
