import { connect } from 'node:net'
import type { Driver, ResultRow } from '../dialect.js'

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
const VALUE_ERRORS: readonly unknown[] = ['22P02', '22P05', '22003', '22007', '22008', '22009', '22015', '22021']

// The app's own type parsers must not change what is read here.
const AS_TEXT = { getTypeParser: () => (text: string) => text }

/** A backend that waits for a lock does not notice a closed socket, and would hold its connection slot until the lock is free. */
function cancel ({ host, port, processID, secretKey }: Connection): void {
  const message = Buffer.alloc(16)
  ;[message.length, CANCEL_REQUEST, processID, secretKey].forEach((word, index) => message.writeInt32BE(word | 0, index * 4))
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  socket.unref().setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy()).on('error', () => socket.destroy()).end(message)
}

export const postgresDriver: Driver<Connection> = {
  clients: ['pg'],

  execute: async (connection, text, values) => (await connection.query({ text, values, rowMode: 'array', types: AS_TEXT })).rows,

  abort (connection) {
    cancel(connection)
    connection.end().catch(() => {})
    return false
  },

  isValueError: (error) => VALUE_ERRORS.includes((error as { code?: unknown }).code),
  isDeadlock: (error) => (error as { code?: unknown }).code === '40P01',

  constraintOf ({ code, table, constraint, detail }) {
    if (code === '23505') return { kind: 'unique', table: String(table), index: String(constraint), refused: /\)=\((.*)\)/s.exec(String(detail))?.[1] }
    // The detail is in the server's language. If the table is not the last name that it quotes, the race goes unrecognised.
    if (code === '23503') return { kind: 'foreign key', referencedTable: /["«»]\s?([^"«»]+?)\s?["«»][^"«»]*$/.exec(String(detail))?.[1] ?? '' }
    return undefined
  }
}
