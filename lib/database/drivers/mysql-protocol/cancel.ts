// A closed socket does not end a statement that waits for a row lock, and a KILL QUERY does not end
// its transaction. Giving up a connection takes both.
import type { EventEmitter } from 'node:events'
import type { Knex } from 'knex'
import { valueAt } from '../../../base/pointer.js'
import { cancelQuery, driverPackageOf } from '../../connection/knex-internals.js'
import type { Connection, MariadbConnection, Mysql2Connection } from './connection.js'

/** For the server, or for the user. */
const TOO_MANY_CONNECTIONS: readonly unknown[] = [1040, 1203, 1226]

/** What is behind each of the `mariadb` driver's connection objects. */
interface Core {
  readonly opts: object
  readonly socket?: EventEmitter
}

interface MariadbPackage {
  createConnection(options: object): unknown
}

interface Mysql2Package {
  Connection: new (options: { config: object }) => unknown
}

/** The driver adds listeners to the core, so that is their `this`. Adding one calls the other. */
function coreOf(connection: MariadbConnection): Core | undefined {
  const cores: Core[] = []
  connection.on('newListener', function (this: Core) {
    cores.push(this)
  })
  connection.on('end', () => {})
  return cores[0]
}

function closedError(): Error {
  return Object.assign(new Error('The connection was given up'), { fatal: true })
}

/**
 * Closes it as a network failure would. While a statement is under way, the driver's `destroy`
 * sends a KILL whose failure, as after a failover, is an unhandled rejection that ends the process.
 */
export function closeMariadb(connection: MariadbConnection): void {
  coreOf(connection)?.socket?.emit('error', closedError())
  connection.destroy()
}

export function closeMysql2(connection: Mysql2Connection): void {
  connection.destroy()
  // That only half-closes the socket, which a frozen server never answers, and fails no statement.
  connection.stream.destroy(closedError())
}

export function cancelOnMariadb(connection: MariadbConnection, knex: Knex): void {
  const driver = driverPackageOf(knex) as MariadbPackage
  const core = coreOf(connection)
  if (core !== undefined) {
    kill(connection, knex, () => driver.createConnection({ ...core.opts }))
  }
}

export function cancelOnMysql2(connection: Mysql2Connection, knex: Knex): void {
  const driver = driverPackageOf(knex) as Mysql2Package
  kill(connection, knex, () => new driver.Connection({ config: connection.config }))
}

/** In the background. A failure means that the statement has ended, or its server is gone. */
function kill({ threadId }: Connection, knex: Knex, connectAlike: () => unknown): void {
  const throughPool = async (error: unknown): Promise<void> => {
    const isServerFull = TOO_MANY_CONNECTIONS.includes(valueAt(error, ['errno']))
    if (isServerFull && !knex.isTransaction) {
      await knex.raw('kill query ?', [threadId])
    }
  }
  cancelQuery(knex, { threadId }, connectAlike)
    .catch(throughPool)
    .catch(() => {})
}
