// Runs a statement in one round trip: prepared where the session keeps it so, or else as text.
import { valueAt } from '../../../base/pointer.js'
import type { Encoded } from '../../columns/column.js'
import type { Execution, ResultRow } from '../../driver.js'
import {
  fromCallback,
  type Connection,
  type MariadbConnection,
  type Mysql2Connection,
  type PreparedStatement
} from './connection.js'

const TOO_MANY_PREPARED = 1461
const MAX_REMEMBERED = 256

/** The sessions in which the server has refused to prepare more, or the driver keeps nothing. */
const textOnly = new WeakSet<object>()

/** For each session, the id that a statement got when it was last prepared. */
const statementIds = new WeakMap<object, Map<string, number>>()

/** mysql2 sets the connection's `typeCast` aside only for another function. */
const asTheDriverReadsIt = (_field: unknown, read: () => unknown): unknown => read()

function optionsFor(sql: string, typeCast: unknown): object {
  return {
    sql,
    typeCast,
    rowsAsArray: true,
    metaAsArray: false,
    nestTables: false,
    namedPlaceholders: false,
    autoJsonMap: false
  }
}

/**
 * The driver's own `execute` sends EXECUTE right behind PREPARE, for "the statement prepared last".
 * If the server refuses the PREPARE, that can be the app's DELETE. So this waits for the id. Once
 * the statement is in the driver's cache, `prepare` answers without asking the server.
 */
export function executeOnMariadb(
  connection: MariadbConnection,
  sql: string,
  bindings: readonly Encoded[],
  execution: Execution
): Promise<ResultRow[]> {
  const options = optionsFor(sql, null)
  const session = connection.info
  const asText = (): Promise<ResultRow[]> => query(connection, options, bindings)
  if (execution.keepsItsPlace) {
    return asText()
  }

  return preparedOrText(session, asText, async () => {
    const statement = await fromCallback<PreparedStatement>((done) => {
      connection.prepare(options, done)
    })
    try {
      if (wasPreparedAgain(session, sql, statement.id)) {
        textOnly.add(session)
      }
      return await fromCallback((done) => statement.execute(bindings, options, done))
    } finally {
      statement.close()
    }
  })
}

export async function executeOnMysql2(
  connection: Mysql2Connection,
  sql: string,
  bindings: readonly Encoded[],
  execution: Execution
): Promise<ResultRow[]> {
  const options = optionsFor(sql, asTheDriverReadsIt)
  const asText = (): Promise<ResultRow[]> => query(connection, options, bindings)
  if (execution.keepsItsPlace) {
    return asText()
  }

  // A prepared statement keeps to the database that it was prepared in, and mysql2 finds it again
  // by its text alone.
  if (execution.mayChangeDatabase) {
    connection.unprepare(options)
  }
  return preparedOrText(connection, asText, () => {
    return fromCallback((done) => connection.execute(options, bindings, done))
  })
}

function query(
  connection: Connection,
  options: object,
  bindings: readonly Encoded[]
): Promise<ResultRow[]> {
  return fromCallback((done) => connection.query(options, bindings, done))
}

async function preparedOrText(
  session: object,
  asText: () => Promise<ResultRow[]>,
  prepared: () => Promise<ResultRow[]>
): Promise<ResultRow[]> {
  if (textOnly.has(session)) {
    return asText()
  }
  try {
    return await prepared()
  } catch (error) {
    if (valueAt(error, ['errno']) !== TOO_MANY_PREPARED) {
      throw error
    }
    textOnly.add(session)
    return asText()
  }
}

/** True where the cache is off or too small, or the pool resets its connections after each use. */
function wasPreparedAgain(session: object, sql: string, id: number): boolean {
  let ids = statementIds.get(session)
  if (ids === undefined || ids.size > MAX_REMEMBERED) {
    ids = new Map()
    statementIds.set(session, ids)
  }
  const earlier = ids.get(sql) ?? id
  ids.set(sql, id)
  return earlier !== id
}
