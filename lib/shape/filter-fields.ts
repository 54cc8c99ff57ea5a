// The fields with which an update can move its row into a rule's filter, or out of it.
import { isRecord } from '../base/pointer.js'
import type { Query } from '../database/query/query.js'

/** knex may map `deletedAt` to `deleted_at`, and most databases ignore the case of a name. */
const plainName = (name: string): string => name.toLowerCase().replaceAll('_', '')

/**
 * The field in which an update has a value for a column. `storedRow` says which fields have columns
 * of other names.
 */
export function sentFieldFor(
  column: string,
  object: unknown,
  storedRow: Query
): string | undefined {
  if (!isRecord(object)) {
    return undefined
  }
  const wanted = plainName(column)
  const fields = Object.keys(object).filter(
    (field) => object[field] !== undefined && plainName(storedRow.columnOf(field)) === wanted
  )
  return fields.find((field) => storedRow.columnOf(field) === column) ?? fields[0]
}

export function sendsFilterField({ rowFilter }: Query, object: unknown, storedRow: Query): boolean {
  if (rowFilter === undefined) {
    return false
  }
  return [...rowFilter.testedColumns, ...rowFilter.otherColumns].some(
    (column) => sentFieldFor(column, object, storedRow) !== undefined
  )
}
