// Which `storedRow` a pending check belongs to, and which of its inputs that row is to supply.
// The rows themselves are read later, in lib/lookup/stored-rows.ts.
import { ancestorPointer, splitPointer } from '../base/pointer.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import type { Input } from '../database/filters/input.js'
import type { MissingInput, PendingCheck, QueryCheck } from './pending-check.js'
import type { Run } from './run.js'

/** The `storedRow` on the value itself or on its nearest ancestor. Undefined for a new row. */
export function nearestStoredRow(pointer: string, { collected }: Run): QueryCheck | undefined {
  const { storedRowChecks } = collected
  if (storedRowChecks === undefined) {
    return undefined
  }
  let above = pointer
  while (above !== '' && !storedRowChecks.has(above)) {
    above = ancestorPointer(above)
  }
  return unlessNew(storedRowChecks.get(above))
}

/** For an input that was not sent. Undefined if the object that lacks it has no stored row. */
export function missingInputOf(
  input: Input,
  pendingCheck: PendingCheck,
  { collected: { storedRowChecks } }: Run
): MissingInput | undefined {
  // Stored rows are all read at once, so none of them can take a value from another.
  if (storedRowChecks === undefined || findsStoredRow(pendingCheck.usage)) {
    return undefined
  }
  const pointer = pendingCheck.pointerOf(input)
  const objectPointer = ancestorPointer(pointer)
  const row = input.optional ? unlessNew(storedRowChecks.get(objectPointer)) : pendingCheck.row
  if (row?.pointer !== objectPointer) {
    return undefined
  }
  return { input, field: splitPointer(pointer).at(-1)!, row }
}

/**
 * `when` names columns. If a `storedRow` has `columns: { state: 'status' }`, the value for
 * `when: { status: 'open' }` is in the field `state`. That holds also where the `storedRow` does
 * not apply, as for a new row under the same schema.
 */
export function findWhenField(input: Input, pendingCheck: PendingCheck, { context }: Run): void {
  const { column, path } = input
  if (column === undefined || path[0] !== column) {
    return
  }
  const { row, usage } = pendingCheck
  const storedRows =
    row === undefined
      ? [...context.compiled.storedFields.keys()].filter(
          ({ query }) => query!.table === usage.query!.table
        )
      : [row.usage]
  const field = storedRows
    .map(({ query }) => query!.probes[0]!.fieldOf(column))
    .find((name) => name !== undefined)
  if (field !== undefined) {
    pendingCheck.renameField(input, field)
  }
}

/** A `storedRow` that has passed without a look-up had no id, so its object is a new row. */
function unlessNew(row: QueryCheck | undefined): QueryCheck | undefined {
  return row?.answered && row.issue === undefined ? undefined : row
}
