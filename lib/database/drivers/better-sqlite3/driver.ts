import { setTimeout as sleep } from 'node:timers/promises'
import { parseDecimal, toExactValue } from '../../../base/decimal.js'
import { valueAt } from '../../../base/pointer.js'
import type { Encoded } from '../../columns/column.js'
import type { Driver, ResultRow } from '../../driver.js'

interface Prepared {
  reader: boolean
  raw(): Prepared
  safeIntegers(on: boolean): Prepared
  all(bindings: readonly Encoded[]): ResultRow[]
  run(bindings: readonly Encoded[]): unknown
}

interface Connection {
  readonly inTransaction: boolean
  prepare(sql: string): Prepared
  exec(sql: string): unknown
}

const BUSY_RETRY_MS = 10
const MAX_PREPARED = 256
const preparedByConnection = new WeakMap<Connection, Map<string, Prepared>>()

function prepare(connection: Connection, sql: string): Prepared {
  let prepared = preparedByConnection.get(connection)
  if (prepared === undefined || prepared.size > MAX_PREPARED) {
    preparedByConnection.set(connection, (prepared = new Map()))
  }
  let statement = prepared.get(sql)
  if (statement === undefined) {
    statement = connection.prepare(sql).safeIntegers(false)
    prepared.set(sql, statement.reader ? statement.raw() : statement)
  }
  return statement
}

/** The driver is synchronous, so its own wait for a locked file would stop the whole process. */
function withoutBlocking(connection: Connection): () => void {
  const timeout = connection.prepare('pragma busy_timeout').raw().all([])[0]![0]
  connection.exec('pragma busy_timeout = 0')
  return () => connection.exec(`pragma busy_timeout = ${timeout}`)
}

function runAtOnce(connection: Connection, sql: string, bindings: readonly Encoded[]): ResultRow[] {
  const restore = withoutBlocking(connection)
  try {
    const statement = prepare(connection, sql)
    if (statement.reader) {
      return statement.all(bindings)
    }
    statement.run(bindings)
    return []
  } finally {
    restore()
  }
}

/** Whether a lock was not free, so that the statement can be sent again. */
export function isBusy(error: unknown): boolean {
  const code = String(valueAt(error, ['code']))
  return code.startsWith('SQLITE_BUSY') && code !== 'SQLITE_BUSY_SNAPSHOT'
}

export const sqliteDriver: Driver<Connection> = {
  client: 'better-sqlite3',
  versionSql: 'select sqlite_version()',

  async execute(connection, sql, bindings, execution) {
    for (;;) {
      try {
        return runAtOnce(connection, sql, bindings)
      } catch (error) {
        if (!isBusy(error)) {
          throw error
        }
        await sleep(BUSY_RETRY_MS)
        if (execution.isAborted) {
          throw error
        }
      }
    }
  },

  abort: () => true,
  zoneOf: () => 0,
  isInTransaction: ({ inTransaction }) => inTransaction,
  withoutBlocking,

  exactIntegers(connection) {
    const givesBigInts = typeof connection.prepare('select 1').raw().all([])[0]![0] === 'bigint'
    const mend = (value: unknown): unknown =>
      typeof value === 'bigint' ? toExactValue(parseDecimal(value)!) : value
    return givesBigInts ? undefined : { options: { safeIntegers: true }, mend }
  }
}
