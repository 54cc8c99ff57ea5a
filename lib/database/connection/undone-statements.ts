// A cluster's error for a lost write names no table and no value, and often comes at COMMIT. So
// each transaction's writes are noted.
import type { Knex } from 'knex'
import { LRUCache } from 'lru-cache'
import type { Dialect } from '../dialect.js'
import { listenToStatements, type FailedStatement } from './knex-internals.js'
import { unwrapError } from './orm-errors.js'

interface Transaction {
  readonly writes: FailedStatement[]
  /** Once COMMIT is sent, it is kept only for that statement's error. */
  isCommitting: boolean
}

const BEGIN = /^\s*(begin|start transaction)\b/i
const COMMIT = /^\s*commit\b/i
const ROLLBACK = /^\s*rollback\s*;?\s*$/i
const WRITE = /^\s*(insert|replace|update)\b/i

/** Past any of these bounds a write is forgotten, and its error then passes on unexplained. */
const MAX_WRITES = 1000
const MAX_CONNECTIONS = 1000
const MAX_AGE_MS = 60_000

/**
 * By connection. knex does not say when a COMMIT has succeeded or a connection has closed, so the
 * entries expire.
 */
const transactions = new LRUCache<string, Transaction>({
  max: MAX_CONNECTIONS,
  ttl: MAX_AGE_MS,
  ttlAutopurge: true
})
const undoneByError = new WeakMap<object, readonly FailedStatement[]>()

/**
 * Starts before the server is known, so `dialects` are all that the instance's driver can reach.
 */
export function noteWritesOf(knex: Knex, dialects: readonly Dialect[]): void {
  if (!dialects.some(({ cluster, errors }) => cluster ?? errors.readSnapshotConflict)) {
    return
  }
  listenToStatements(knex, noteStatement, (connectionId, statement, error) => {
    const writes = transactions.get(connectionId)?.writes
    if (dialects.some(({ cluster }) => cluster?.mayBeLostWrite(error))) {
      undoneByError.set(error as object, writes ?? [statement])
    } else if (dialects.some(({ errors }) => errors.readSnapshotConflict?.(error))) {
      // A write is noted as it is sent, so the one that failed is there already.
      const earlier = WRITE.test(statement.sql) ? writes?.slice(0, -1) : writes
      undoneByError.set(error as object, [...(earlier ?? []), statement])
    } else {
      return
    }
    transactions.delete(connectionId)
  })
}

/**
 * The statements that were undone with this error. Of one that did not come through knex, at most
 * the last is known.
 */
export function statementsUndoneBy(
  error: unknown,
  dialects: readonly Dialect[]
): readonly FailedStatement[] {
  if (!(error instanceof Error)) {
    return []
  }
  const cause = unwrapError(error).error
  return dialects.some(({ cluster }) => cluster?.mayBeLostWrite(cause)) ? statementsUpTo(error) : []
}

/**
 * The writes of the transaction that this error has ended. After a snapshot conflict, the last is
 * the statement that failed.
 */
export function statementsUpTo(error: Error): readonly FailedStatement[] {
  const { error: cause, sql, bindings } = unwrapError(error)
  return undoneByError.get(cause) ?? (sql === undefined ? [] : [{ sql, bindings }])
}

function noteStatement(connectionId: string, statement: FailedStatement): void {
  const { sql } = statement
  if (BEGIN.test(sql)) {
    return void transactions.set(connectionId, { writes: [], isCommitting: false })
  }
  const transaction = transactions.get(connectionId)
  if (transaction === undefined) {
    return
  }
  if (transaction.isCommitting || ROLLBACK.test(sql)) {
    transactions.delete(connectionId)
  } else if (COMMIT.test(sql)) {
    transaction.isCommitting = true
  } else if (WRITE.test(sql) && transaction.writes.length < MAX_WRITES) {
    transaction.writes.push(statement)
  }
}
