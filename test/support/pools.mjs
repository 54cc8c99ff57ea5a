// The ways in which an app can hand a pool to the plugin.
import { promisify, types } from 'node:util'
import mariadb from 'mariadb'
import mariadbCallback from 'mariadb/callback'
import mysql from 'mysql2/promise'
import pg from 'pg'

const ONE = { connectionLimit: 1 }

const DRIVER_POOLS = {
  mariadb: {
    'a promise pool': (connection) => mariadb.createPool({ ...ONE, ...connection }),
    'a callback pool': (connection) => mariadbCallback.createPool({ ...ONE, ...connection })
  },
  mysql2: { "the app's pool": (connection) => mysql.createPool({ ...ONE, ...connection }) },
  postgres: { "the app's pool": (connection) => new pg.Pool({ max: 1, ...connection }) }
}

/**
 * Pairs of a title and a function `(t, connection)` that gives the option `knex`. Each pool has one
 * connection, so that whatever is left on it shows.
 */
export function poolsFor({ name, config: { client } }) {
  const log = { warn() {} }
  const own = (_t, connection) => ({ client, connection, log, pool: { min: 0, max: 1 } })
  const borrowed = Object.entries(DRIVER_POOLS[name]).map(([title, createPool]) => {
    return [
      title,
      (t, connection) => {
        const pool = createPool(connection)
        const end = () =>
          title === 'a callback pool' ? promisify(pool.end).call(pool) : pool.end()
        t.teardown(end)
        return { client, connectionPool: pool, log }
      }
    ]
  })
  return [["the plugin's own pool", own], ...borrowed]
}

/** The driver's settings for a database, as an object on every engine. */
export function settingsOf({ kind, config: { connection } }) {
  if (kind !== 'postgres') {
    return connection
  }
  const { hostname, port, username, password, pathname } = new URL(connection)
  const database = pathname.slice(1)
  return { host: hostname, port: Number(port), user: username, password, database }
}

/** Has the app run a prepared DELETE, which any number but 0 would make delete every note. */
export async function prepareDelete(knex) {
  const sql = 'delete from notes where ? <> 0'
  const { connectionPool } = knex.client.config
  if (types.isAsyncFunction(connectionPool?.getConnection)) {
    return connectionPool.execute(sql, [0])
  }
  const connection = await knex.client.acquireConnection()
  await promisify(connection.execute).call(connection, sql, [0])
  await knex.client.releaseConnection(connection)
}
