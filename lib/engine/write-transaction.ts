import type { Knex } from 'knex'
import type { Deadline } from '../base/deadline.js'
import type { Table } from '../database/catalog/table.js'
import type { Database } from '../database/database.js'
import { withoutSnapshotCheck } from '../database/locks/snapshot-check.js'
import type { TableWriter } from '../database/write/table-writer.js'
import { writeTable, type Target } from '../database/write/write-table.js'
import type { CallOptions } from '../rules/repository.js'
import type { Databases } from './databases.js'

/** Where a write goes. */
export interface Destination {
  database: Database
  /** The caller's transaction, of which the write becomes a part. */
  outer: Knex.Transaction | undefined
}

export type WriterFor = (table: Table) => TableWriter

/**
 * The caller's transaction is the first there is of: the option `transaction`, the repository's own
 * `knex`, and what `chooseKnex` gives.
 */
export function destinationOf(databases: Databases, knex: Knex, options: CallOptions): Destination {
  const ofRepository = knex.isTransaction ? (knex as Knex.Transaction) : undefined
  const given = options.transaction ?? ofRepository
  if (given !== undefined) {
    return { database: databases.main, outer: given }
  }
  const database = databases.choose(options.context, true)
  return { database, outer: database.transaction }
}

/**
 * Runs `work` in a savepoint of the caller's transaction, or else in a transaction of our own,
 * which is run again after a conflict.
 */
export function inWriteTransaction<T>(
  { database, outer }: Destination,
  target: Target,
  deadline: Deadline,
  work: (transaction: Knex.Transaction, writerFor: WriterFor) => Promise<T>
): Promise<T> {
  let runs = 0
  return writeTable(database, target, outer, deadline, (transaction, writerFor) => {
    runs += 1
    // Turning MariaDB's snapshot check off costs statements. A transaction of our own can be run
    // again, so it saves them until it has met a conflict.
    if (outer === undefined && runs === 1) {
      return work(transaction, writerFor)
    }
    return withoutSnapshotCheck(database, transaction, deadline, () => work(transaction, writerFor))
  })
}
