import { connect } from 'node:net'
import { valueAt } from '../../../base/pointer.js'
import { driverPackageOf } from '../../knex-internals.js'
import type { Driver, ResultRow } from '../dialect.js'
import { postgresConstraintOf, postgresFaultOf } from './errors.js'

interface Connection {
  query (config: object): Promise<{ rows: ResultRow[] }>
  end (): Promise<void>
  host: string
  port: number
  processID: number
  secretKey: number
}

const CANCEL_REQUEST = 80877102
const CANCEL_TIMEOUT_MS = 1000

// The app's own type parsers must not change what is read here. Under pg's option `binary`, a text comes as a Buffer.
const AS_TEXT = { getTypeParser: () => String }

/** A backend that waits for a lock does not notice a closed socket, and would hold its connection slot until the lock is free. */
function cancel ({ host, port, processID, secretKey }: Connection): void {
  const message = Buffer.alloc(16)
  ;[message.length, CANCEL_REQUEST, processID, secretKey].forEach((word, index) => message.writeInt32BE(word | 0, index * 4))
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  socket.unref().setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy()).on('error', () => socket.destroy()).end(message)
}

export const postgresDriver: Driver<Connection> = {
  clients: ['pg'],
  errorEndsTransaction: true,
  poolEmitsIdleErrors: true,

  execute: async (connection, text, values) => (await connection.query({ text, values, rowMode: 'array', types: AS_TEXT })).rows,

  abort (connection) {
    cancel(connection)
    connection.end().catch(() => {})
    return false
  },

  zoneOf: (_connection, knex) => valueAt(driverPackageOf(knex), ['defaults', 'parseInputDatesAsUTC']) ? 0 : 'local',
  faultOf: postgresFaultOf,
  constraintOf: postgresConstraintOf
}
