import { setTimeout as sleep } from 'node:timers/promises'
import { parseDecimal, toExactValue } from '../../../base/decimal.js'
import { valueAt } from '../../../base/pointer.js'
import type { Encoded } from '../../columns/column.js'
import type { Driver, Fault, ResultRow } from '../dialect.js'

interface Prepared {
  reader: boolean
  raw (): Prepared
  safeIntegers (on: boolean): Prepared
  all (bindings: readonly Encoded[]): ResultRow[]
  run (bindings: readonly Encoded[]): unknown
}

interface Connection {
  readonly inTransaction: boolean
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
function withoutBlocking (connection: Connection): () => void {
  const timeout = connection.prepare('pragma busy_timeout').raw().all([])[0]![0]
  connection.exec('pragma busy_timeout = 0')
  return () => connection.exec(`pragma busy_timeout = ${timeout}`)
}

function runAtOnce (connection: Connection, sql: string, bindings: readonly Encoded[]): ResultRow[] {
  const restore = withoutBlocking(connection)
  try {
    const statement = prepare(connection, sql)
    if (statement.reader) return statement.all(bindings)
    statement.run(bindings)
    return []
  } finally {
    restore()
  }
}

function faultOf (error: unknown): Fault | undefined {
  const code = String(valueAt(error, ['code']))
  if (code === 'SQLITE_BUSY_SNAPSHOT') return 'conflict'
  if (code.startsWith('SQLITE_BUSY')) return 'busy'
  return /^SQLITE_(LOCKED|FULL|IOERR|NOMEM|CANTOPEN|READONLY)/.test(code) ? 'outage' : undefined
}

export const sqliteDriver: Driver<Connection> = {
  clients: ['better-sqlite3'],

  async execute (connection, sql, bindings, execution) {
    for (;;) {
      try {
        return runAtOnce(connection, sql, bindings)
      } catch (error) {
        if (faultOf(error) !== 'busy') throw error
        await sleep(BUSY_RETRY_MS)
        if (execution.isAborted) throw error
      }
    }
  },

  abort: () => true,
  zoneOf: () => 0,
  isInTransaction: ({ inTransaction }) => inTransaction,
  withoutBlocking,
  faultOf,

  exactIntegers (connection) {
    const givesBigInts = typeof connection.prepare('select 1').raw().all([])[0]![0] === 'bigint'
    const mend = (value: unknown): unknown => typeof value === 'bigint' ? toExactValue(parseDecimal(value)!) : value
    return givesBigInts ? undefined : { options: { safeIntegers: true }, mend }
  },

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
