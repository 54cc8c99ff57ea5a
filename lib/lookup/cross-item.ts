// Rules such as `unique` compare a value with the stored rows and with the payload's other items.
// Two things must not count against it: the row that it updates, and the value itself.
import { isContainer } from '../base/pointer.js'
import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import type { Catalog } from '../database/catalog/catalog.js'
import type { Query } from '../database/query/query.js'
import type { PendingCheck } from '../shape/pending-check.js'

const NONE: readonly never[] = []

/**
 * Has each pending check ignore the row that its object updates, if that is in the table which the
 * rule reads. Gives the queries that find such rows.
 */
export function markIgnoredRows(
  pendingChecks: readonly PendingCheck[],
  { writtenTable: table }: BoundQuery,
  catalog: Catalog
): readonly Query[] {
  const queries: Query[] = []
  for (const pendingCheck of pendingChecks) {
    const { row, pointer } = pendingCheck
    pendingCheck.ignoreRow(undefined)
    if (row === undefined || table === undefined) {
      continue
    }
    const { query } = row.usage
    // The items of an array in that object are other rows.
    const isInArray = /\/\d+(\/|$)/.test(pointer.slice(row.pointer.length))
    if (isInArray || catalog.known(query.table)?.identity !== table.identity) {
      continue
    }
    pendingCheck.ignoreRow(row)
    if (!queries.includes(query)) {
      queries.push(query)
    }
  }
  return queries
}

/** Two schemas can put the same rule on one value, which must not then count twice. */
export interface Twin {
  readonly first: PendingCheck
  readonly repeat: PendingCheck
}

export function twinsOf(pendingChecks: readonly PendingCheck[]): readonly Twin[] {
  if (pendingChecks.length === 1) {
    return NONE
  }
  const twins: Twin[] = []
  const firsts = new Map<string, PendingCheck>()
  for (const pendingCheck of pendingChecks) {
    const key = `${pendingCheck.payload} ${pendingCheck.pointer} ${isContainer(pendingCheck.value) ? '' : String(pendingCheck.value)}`
    const first = firsts.get(key)
    if (first === undefined) {
      firsts.set(key, pendingCheck)
    } else {
      twins.push({ first, repeat: pendingCheck })
    }
  }
  return twins
}
