import { connect } from 'node:net'
import { valueAt } from '../../../base/pointer.js'
import { driverPackageOf } from '../../knex-internals.js'
import type { Driver, Fault, ResultRow } from '../dialect.js'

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

/** By SQLSTATE, or by its class. */
const FAULTS: Record<string, Fault> = {
  22: 'value',
  // A serialization failure, and a deadlock.
  40001: 'conflict',
  '40P01': 'conflict',
  // Resources ran out, a lock or a statement timed out, the system failed, or the server is read-only.
  53: 'outage',
  '55P03': 'outage',
  57014: 'outage',
  58: 'outage',
  25006: 'outage'
}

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

  execute: async (connection, text, values) => (await connection.query({ text, values, rowMode: 'array', types: AS_TEXT })).rows,

  abort (connection) {
    cancel(connection)
    connection.end().catch(() => {})
    return false
  },

  zoneOf: (_connection, knex) => valueAt(driverPackageOf(knex), ['defaults', 'parseInputDatesAsUTC']) ? 0 : 'local',

  faultOf (error) {
    const code = String(valueAt(error, ['code']))
    return FAULTS[code] ?? FAULTS[code.slice(0, 2)]
  },

  constraintOf ({ code, table, constraint, detail, where }) {
    if (code === '40P01' && typeof where === 'string') return { kind: 'exclusion', deadlockAt: where }
    if (code === '23505') return { kind: 'unique', table: String(table), index: String(constraint), refused: /\)=\((.*)\)/s.exec(String(detail))?.[1] }
    if (code === '23P01') return { kind: 'exclusion', table: String(table), refusedStart: /\)=\((?:[^[(]*, )?\["?([^",]+)/.exec(String(detail))?.[1] }
    if (code === '23503') return { kind: 'foreign key', name: String(constraint) }
    return undefined
  }
}
