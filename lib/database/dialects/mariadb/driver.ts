import { offsetOf } from '../../../base/moment.js'
import { valueAt } from '../../../base/pointer.js'
import type { Encoded } from '../../columns/column.js'
import { borrowedPoolOf, cancelQuery } from '../../knex-internals.js'
import type { Driver, ResultRow } from '../dialect.js'
import { mariadbConstraintOf, mariadbFaultOf } from './errors.js'
import { poolWithCallbacks } from './promise-pool.js'

type Send = (options: object, values: readonly Encoded[], done: (error: Error | null, rows: ResultRow[]) => void) => void

/** What the `mariadb` and `mysql2` drivers have in common. */
interface Connection {
  execute: Send
  query: Send
  destroy (): void
}

interface Mysql2Connection extends Connection {
  config: { timezone: string }
  stream: { destroy (): void }
  unprepare (options: object): void
}

const UNKNOWN_THREAD = 1094
const TOO_MANY_PREPARED = 1461

/** The connections on which the server has refused to prepare a statement, as `max_prepared_stmt_count` allows no more. */
const unprepared = new WeakSet<Connection>()

/** mysql2 sets the connection's `typeCast` aside only for another function. */
const asTheDriverReadsIt = (_field: unknown, read: () => unknown): unknown => read()

function optionsFor (sql: string, typeCast: unknown): object {
  return { sql, typeCast, rowsAsArray: true, nestTables: false, namedPlaceholders: false, autoJsonMap: false }
}

function run (connection: Connection, options: object, bindings: readonly Encoded[]): Promise<ResultRow[]> {
  return new Promise((resolve, reject) => {
    const send = (method: 'execute' | 'query'): void => connection[method](options, bindings, (error, rows) => {
      if (!error) return resolve(rows)
      if (method === 'query' || valueAt(error, ['errno']) !== TOO_MANY_PREPARED) return reject(error)
      unprepared.add(connection)
      send('query')
    })
    send(unprepared.has(connection) ? 'query' : 'execute')
  })
}

export const mariadbDriver: Driver<Connection> = {
  clients: ['mariadb'],
  execute: (connection, sql, bindings) => run(connection, optionsFor(sql, null), bindings),

  withCallbacks: poolWithCallbacks,

  abort (connection, knex) {
    // knex does not know where a borrowed pool's server is. It calls destroy() as it gives the connection back.
    if (borrowedPoolOf(knex) !== undefined) return false
    // This driver's destroy() sends a KILL whose failure, as after a failover, is an unhandled rejection that ends the
    // process. So it is kept for a server that cannot be reached, where it only closes the socket.
    cancelQuery(knex, connection).catch(({ errno }: { errno?: number }) => errno === UNKNOWN_THREAD || connection.destroy())
    return false
  },

  // Its option `timezone` only sets the session's zone.
  zoneOf: () => 'local',
  faultOf: mariadbFaultOf,
  constraintOf: mariadbConstraintOf
}

export const mysql2Driver: Driver<Mysql2Connection> = {
  clients: ['mysql2'],

  execute (connection, sql, bindings, { mayChangeDatabase }) {
    const options = optionsFor(sql, asTheDriverReadsIt)
    // A prepared statement keeps to the database that it was prepared in, and mysql2 finds it again by its text alone.
    if (mayChangeDatabase) connection.unprepare(options)
    return run(connection, options, bindings)
  },

  abort (connection) {
    connection.destroy()
    // That only half-closes the socket, which a frozen server never answers.
    connection.stream.destroy()
    return false
  },

  exactIntegers: () => ({ options: { supportBigNumbers: true } }),
  zoneOf: ({ config: { timezone } }) => timezone === 'local' ? 'local' : offsetOf(timezone),
  faultOf: mariadbFaultOf,
  constraintOf: mariadbConstraintOf
}
