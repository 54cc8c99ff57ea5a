import { setTimeout as sleep } from 'node:timers/promises'
import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { LookupUnavailableError, UndecidedError } from '../../base/errors.js'
import type { Database } from '../database.js'
import type { ErrorReader } from '../dialect.js'
import { committed } from '../connection/knex-internals.js'
import { asUnavailable, isConnectionError } from '../connection/outage.js'
import { physicalTable, type Table } from '../catalog/table.js'
import { TableWriter } from './table-writer.js'
import { inTransaction } from './transaction.js'

/** A table that is written to. `name` and `key` are as knex is given them. */
export interface Target {
  name: string
  key: readonly string[]
}

/**
 * Transactions that collide wait for a random time of up to this, which doubles with each try,
 * before they run again.
 */
const FIRST_PAUSE_MS = 2
const MAX_PAUSE_MS = 100

/**
 * Runs `work` in a transaction that ends by the deadline. Inside `outer` that is a savepoint, so a
 * refused write leaves `outer` usable. One of our own that the database ends for a conflict has
 * changed nothing, and is run again.
 */
export async function writeTable<T>(
  database: Database,
  target: Target,
  outer: Knex.Transaction | undefined,
  deadline: Deadline,
  work: (transaction: Knex.Transaction, writerFor: (table: Table) => TableWriter) => Promise<T>
): Promise<T> {
  const { connections, knex } = database
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(pauseMs * 2, MAX_PAUSE_MS)) {
    const handle = await connections.acquire(deadline, outer)
    try {
      const result = await handle.until(deadline, () =>
        inTransaction(handle, async (transaction) => {
          const lock = handle.dialect.syntax.writeLock?.(physicalTable(knex, target.name))
          if (lock !== undefined) {
            await handle.execute(lock)
          }
          return work(
            transaction,
            (table) => new TableWriter(transaction, handle, table, target.name, target.key)
          )
        })
      )
      forgetAnswers(database, target, outer)
      return result
    } catch (error) {
      const fault = handle.isAborted ? 'outage' : faultOf(error, handle.dialect.errors)
      // The caller's transaction has to be run again as a whole, so the caller gets to see the
      // conflict.
      if (fault === undefined || (fault === 'conflict' && outer !== undefined)) {
        throw error
      }
      if (fault === 'conflict' && deadline.remainingMs > pauseMs) {
        await sleep(Math.random() * pauseMs)
        continue
      }
      // A commit that was cut off may have gone through.
      forgetAnswers(database, target, outer)
      throw asUnavailable(error)
    }
  }
}

function faultOf(error: unknown, errors: ErrorReader): 'conflict' | 'outage' | undefined {
  // A look-up, or an app's rule, has put its own error around the driver's.
  const fault = errors.faultOf(error instanceof UndecidedError ? error.cause : error)
  if (fault === 'conflict') {
    return fault
  }
  return fault === 'busy' ||
    fault === 'outage' ||
    error instanceof LookupUnavailableError ||
    isConnectionError(error)
    ? 'outage'
    : undefined
}

function forgetAnswers(
  database: Database,
  { name }: Target,
  outer: Knex.Transaction | undefined
): void {
  database.invalidate(name)
  // Until the outer transaction commits, other requests read, and cache, the old rows.
  if (outer !== undefined) {
    committed(outer)
      .then(() => database.invalidate(name))
      .catch(() => {})
  }
}
