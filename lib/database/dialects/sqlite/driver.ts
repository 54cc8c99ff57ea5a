import { setTimeout as sleep } from 'node:timers/promises'
import type { Encoded } from '../../column.js'
import type { Driver, ResultRow } from '../dialect.js'

interface Prepared {
  reader: boolean
  raw (): Prepared
  safeIntegers (on: boolean): Prepared
  all (bindings: readonly Encoded[]): ResultRow[]
  run (bindings: readonly Encoded[]): unknown
}

interface Connection {
  prepare (sql: string): Prepared
  exec (sql: string): unknown
}

const BUSY_RETRY_MS = 10
const MOST_PREPARED = 256
const preparedByConnection = new WeakMap<Connection, Map<string, Prepared>>()

function prepare (connection: Connection, sql: string): Prepared {
  let prepared = preparedByConnection.get(connection)
  if (prepared === undefined || prepared.size > MOST_PREPARED) preparedByConnection.set(connection, prepared = new Map())
  let statement = prepared.get(sql)
  if (statement === undefined) {
    statement = connection.prepare(sql).safeIntegers(false)
    prepared.set(sql, statement.reader ? statement.raw() : statement)
  }
  return statement
}

/** The driver is synchronous, so its own wait for a locked file would stop the whole process. */
function runWithoutWaiting (connection: Connection, sql: string, bindings: readonly Encoded[]): ResultRow[] {
  const timeout = connection.prepare('pragma busy_timeout').raw().all([])[0]![0]
  connection.exec('pragma busy_timeout = 0')
  try {
    const statement = prepare(connection, sql)
    if (statement.reader) return statement.all(bindings)
    statement.run(bindings)
    return []
  } finally {
    connection.exec(`pragma busy_timeout = ${timeout}`)
  }
}

export const sqliteDriver: Driver<Connection> = {
  clients: ['better-sqlite3'],

  async execute (connection, sql, bindings, isAborted) {
    for (;;) {
      try {
        return runWithoutWaiting(connection, sql, bindings)
      } catch (error) {
        if ((error as { code?: unknown }).code !== 'SQLITE_BUSY') throw error
        await sleep(BUSY_RETRY_MS)
        if (isAborted()) throw error
      }
    }
  },

  abort: () => true,

  constraintOf ({ code, message }) {
    if (code === 'SQLITE_CONSTRAINT_FOREIGNKEY') return { kind: 'foreign key' }
    if (code !== 'SQLITE_CONSTRAINT_UNIQUE' && code !== 'SQLITE_CONSTRAINT_PRIMARYKEY') return undefined
    const target = /.*UNIQUE constraint failed: (.+)$/s.exec(message)?.[1] ?? ''
    const index = /^index '(.+)'$/.exec(target)?.[1]
    // knex puts the statement before the message, with its values filled in unless `compileSqlOnError` is off.
    const refused = /^(insert|update)\b[^?]*$/is.test(message) ? message : undefined
    if (index !== undefined) return { kind: 'unique', index, refused }
    return { kind: 'unique', refused, table: target.split('.')[0], columns: target.split(', ').map((column) => column.slice(column.indexOf('.') + 1)) }
  }
}
