import type { Deadline } from '../base/deadline.js'
import type { Database } from '../database/database.js'
import type { Table } from '../database/catalog/table.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { PendingCheck } from '../shape/pending-check.js'

/** What the look-ups of one request have in common. */
export interface LookupContext {
  database: Database | undefined
  validationContext: ValidationContext
  deadline: Deadline
  /** The tables that could not hold a value which was asked about, going by the catalog. */
  doubtedTables?: Set<Table>
}

/** The groups of pending checks with one key, in the order in which each first occurs. */
export function groupBy<Check extends PendingCheck>(
  pendingChecks: readonly Check[],
  keyOf: (pendingCheck: Check) => unknown
): (readonly Check[])[] {
  if (pendingChecks.length === 0) {
    return []
  }
  const first = keyOf(pendingChecks[0]!)
  if (pendingChecks.every((pendingCheck) => keyOf(pendingCheck) === first)) {
    return [pendingChecks]
  }

  const groups = new Map<unknown, Check[]>()
  pendingChecks.forEach((pendingCheck, index) => {
    const key = keyOf(pendingCheck)
    const group = groups.get(key)
    // `slice` in place of an array literal, for the reason given at `LookupRequest`.
    if (group === undefined) {
      groups.set(key, pendingChecks.slice(index, index + 1))
    } else {
      group.push(pendingCheck)
    }
  })
  return [...groups.values()]
}
