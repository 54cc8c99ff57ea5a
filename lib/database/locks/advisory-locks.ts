// A lock on rows cannot keep another transaction from adding one. So transactions whose rules would
// have to see such a row wait for each other on advisory locks. This file says which locks are
// needed, and each dialect's locker takes them.
import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import type { BoundQuery } from '../sql-builder/bound-query.js'
import { encodeAsStored, flagAsNumber } from '../columns/codecs.js'
import type { Column } from '../columns/column.js'
import type { Database } from '../database.js'
import type { AdvisoryLock } from '../dialect.js'
import { valueOfInput, type InputValues } from '../filters/input.js'
import { committed } from '../connection/knex-internals.js'
import type { Probe } from '../probes/probe.js'
import type { Query } from '../query/query.js'
import { searchedColumn } from '../columns/searched-column.js'
import { physicalTable, type Table } from '../catalog/table.js'
import type { TableName } from '../sql-parser/table-name.js'

/**
 * To be called before the transaction's rules read anything, the catalog included. `isOwn` says
 * that the transaction is a table write's own.
 */
export async function beginLocking(
  database: Database,
  queries: readonly Query[],
  transaction: Knex.Transaction,
  isOwn: boolean,
  deadline: Deadline
): Promise<void> {
  const { connections, knex } = database
  const probes = queries.flatMap((query) => query.probes)
  const tablesOf = (some: readonly Probe[]): TableName[] => {
    const names = new Set(some.map(({ description }) => description.table))
    return [...names].sort().map((name) => physicalTable(knex, name))
  }
  const tables = tablesOf(probes)
  const advisoryLockTables = tablesOf(probes.filter(({ traits }) => traits.needsAdvisoryLock))
  const handle = await connections.acquire(deadline, transaction)
  await handle.until(deadline, () =>
    handle.dialect.locker.begin(
      handle,
      { tables, advisoryLockTables, isOwn, waitMs: deadline.remainingMs },
      (sql, bindings) => {
        const release = (): void => handle.tidyUp(sql, bindings)
        committed(transaction).then(release, release)
      }
    )
  )
}

/** The pending checks of one query. */
interface Asked {
  readonly bound: BoundQuery
  readonly pendingChecks: readonly InputValues[]
}

/** Where the dialect has locks for single keys, takes those that the pending checks need. */
export async function takeAdvisoryLocks(
  database: Database,
  asked: readonly Asked[],
  transaction: Knex,
  deadline: Deadline
): Promise<void> {
  const { locker } = database.dialect
  const advisoryLocks =
    locker.takeAdvisoryLocks === undefined
      ? []
      : asked.flatMap(({ bound, pendingChecks }) => advisoryLocksFor(bound, pendingChecks))
  if (advisoryLocks.length === 0) {
    return
  }
  const handle = await database.connections.acquire(deadline, transaction)
  await handle.until(deadline, () => locker.takeAdvisoryLocks!(handle, advisoryLocks))
}

function advisoryLocksFor(
  { query, tables }: BoundQuery,
  pendingChecks: readonly InputValues[]
): AdvisoryLock[] {
  return query.probes.flatMap((probe, position) => {
    const table = tables[position]!
    // A limit's rows are locked, if they can be. That is not enough for its sum, which several
    // limits may share.
    if (probe.lockingPart !== undefined) {
      return table.locking === undefined ? [] : [{ table: table.identity }]
    }
    return advisoryLocksByKey(probe, table, pendingChecks)
  })
}

function advisoryLocksByKey(
  probe: Probe,
  table: Table,
  pendingChecks: readonly InputValues[]
): AdvisoryLock[] {
  // A lock for each column, so that two rules wait for each other if they have any in common.
  const advisoryLocks = probe.conditions.flatMap(({ column: name, input, negated }) => {
    const column = searchedColumn(table.column(name))
    if (input === undefined || negated || !hasOneLockKey(column)) {
      return []
    }
    const values = new Set(
      pendingChecks.map((pendingCheck) => lockKeyOf(valueOfInput(input, pendingCheck), column))
    )
    return [...values].map((value) => ({
      table: table.identity,
      key: { column: column.name, value }
    }))
  })
  return advisoryLocks.length === 0 ? [{ table: table.identity }] : advisoryLocks
}

/** Whether `lockKeyOf` gives the same text for all values that the column takes as equal. */
function hasOneLockKey({ kind, collation, caseless, ignoresTrailingSpaces }: Column): boolean {
  return (
    kind === 'integer' ||
    kind === 'uuid' ||
    (kind === 'text' && collation === undefined && !caseless && !ignoresTrailingSpaces)
  )
}

function lockKeyOf(value: unknown, column: Column): string {
  const text = String(encodeAsStored(flagAsNumber(value, column), column))
  return column.kind === 'uuid' ? text.replaceAll('-', '').toLowerCase() : text
}
