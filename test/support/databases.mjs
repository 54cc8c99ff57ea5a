import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import createKnex from 'knex'
import { knexConfig } from '../../dist/db/config.js'

const { TEST_MARIADB_URL, TEST_POSTGRES_URL } = process.env

/** `kind` is the database, `name` tells its two drivers apart. test/run.mjs provides the URLs. */
export const engines = [
  { name: 'sqlite', kind: 'sqlite' },
  { name: 'mariadb', kind: 'mariadb', url: TEST_MARIADB_URL },
  { name: 'mysql2', kind: 'mariadb', url: TEST_MARIADB_URL },
  { name: 'postgres', kind: 'postgres', url: TEST_POSTGRES_URL }
]

export const [sqlite] = engines

/** With the drivers' own defaults for values, as an app would have them. */
export function configFor(engine, url) {
  const config = knexConfig(url)
  if (engine.kind !== 'mariadb') {
    return config
  }
  const { bigIntAsNumber, insertIdAsNumber, ...connection } = config.connection
  return { client: engine.name, connection }
}

/** An empty database of its own, with a way to drop it. */
export async function emptyDatabase(engine) {
  if (engine.kind === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'schema-rules-'))
    return {
      url: `sqlite:${join(folder, 'test.sqlite')}`,
      drop: async () => rmSync(folder, { recursive: true, force: true })
    }
  }
  const name = `schema_rules_${randomBytes(6).toString('hex')}`
  const administer = async (sql) => {
    const admin = createKnex(knexConfig(engine.url))
    await admin.raw(sql).finally(() => admin.destroy())
  }
  await administer(
    `create database ${name}${engine.kind === 'mariadb' ? ' character set utf8mb4 collate utf8mb4_general_ci' : ''}`
  )
  const url = new URL(engine.url)
  url.pathname = `/${name}`
  return {
    url: url.href,
    drop: () =>
      administer(`drop database ${name}${engine.kind === 'postgres' ? ' with (force)' : ''}`)
  }
}

/** An empty database that lasts as long as the test. `connect` opens further pools on it. */
export async function createDatabase(t, engine) {
  const { url, drop } = await emptyDatabase(engine)
  const pools = []
  const config = configFor(engine, url)
  const connect = (overrides) => {
    pools.push(createKnex({ ...config, log: { warn() {} }, ...overrides }))
    return pools.at(-1)
  }
  t.teardown(async () => {
    for (const pool of pools) {
      await pool.destroy()
    }
    await drop()
  })
  return { ...engine, url, config, connect, knex: connect() }
}

/** Runs a test on each engine, in an empty database. */
export function eachEngine(t, title, test, filter = () => true) {
  for (const engine of engines.filter(filter)) {
    const skip = engine.kind !== 'sqlite' && !engine.url && `there is no ${engine.kind} server`
    t.test(`${title} (${engine.name})`, { skip }, async (t) =>
      test(t, await createDatabase(t, engine))
    )
  }
}

export const mariadbs = ({ kind }) => kind === 'mariadb'
export const postgres = ({ kind }) => kind === 'postgres'
export const servers = ({ kind }) => kind !== 'sqlite'
export const oneDriver = ({ name }) => name !== 'mysql2'

/** A pool whose driver has these options, and whose sessions start with this statement. */
export function connectWith({ connect, config, kind }, { options, session, ...overrides }) {
  const base = kind === 'postgres' ? { connectionString: config.connection } : config.connection
  const run = (connection, done) =>
    kind === 'sqlite' ? done(null, connection.exec(session)) : connection.query(session, done)
  return connect({
    connection: { ...base, ...options },
    ...(session && { pool: { afterCreate: run } }),
    ...overrides
  })
}

/** The statements that go through a knex instance from now on. */
export function recordStatements(knex) {
  const statements = []
  knex.on('query', ({ sql, bindings }) => statements.push({ sql, bindings }))
  return statements
}
