import type { Table } from '../../database/catalog/table.js'
import type { Column } from '../../database/columns/column.js'
import type { Validation } from '../../decide/validation.js'

/** A row that a table write has refused by itself, before the database could. */
export interface RefusedRow {
  validation: Validation
  table: Table
  columnOf(field: string): Column | undefined
}

const rowsByError = new WeakMap<object, RefusedRow>()

/**
 * A table write does not know the request, so it cannot tell whose values it has refused. The row
 * is kept with the error, to settle that if the error ends a request.
 */
export function noteRefusedRow<E extends Error>(error: E, row: RefusedRow): E {
  rowsByError.set(error, row)
  return error
}

export function refusedRowOf(error: unknown): RefusedRow | undefined {
  return error instanceof Error ? rowsByError.get(error) : undefined
}
