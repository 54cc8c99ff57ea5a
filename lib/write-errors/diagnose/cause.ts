import type { Column } from '../../database/columns/column.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { Cell, WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { Table } from '../../database/catalog/table.js'

/**
 * One way in which a write can have been refused: for these columns of this row, by this
 * constraint.
 */
export interface Cause {
  name?: string
  columns: readonly Column[]
  /** Undefined if the row is not known. */
  row?: WrittenRow
  /** Whether the columns are not the index's key, but what brings the row into the index. */
  isIndirect?: boolean
}

/**
 * - `certain`: every one of the causes is a fault
 * - `likely`: each is one now, but a rollback may have taken away a row that the write relied on
 * - `possible`: it is not known which
 */
export type Certainty = 'certain' | 'likely' | 'possible'

export interface Causes {
  causes: readonly Cause[]
  certainty: Certainty
}

/** Why the database has refused a write. With no causes, that is not known. */
export interface Diagnosis extends Causes {
  kind: Constraint['kind']
  /** The constraint's name, if the error has it. */
  name?: string
  table?: Table
  rows: readonly WrittenRow[]
}

/**
 * The rows that the causes are sought in, with their cells under the catalog's names for the
 * columns.
 */
export interface WrittenRows {
  table: Table
  rows: readonly WrittenRow[]
  /** Whether the statement is not known, and they are only what the client has sent. */
  isGuessed: boolean
  isUpdate: boolean
  isUpsert: boolean
  wasInTransaction: boolean
}

/** A statement may spell a column's name in another case than the catalog does. */
export function withCatalogNames(row: WrittenRow, table: Table): WrittenRow {
  const nameIn = (name: string): string =>
    (table.columnCalled(name) ?? table.columnCalled(name.toLowerCase()))?.name ?? name
  return new Map([...row].map(([name, cell]) => [nameIn(name), cell]))
}

/** What a row leaves in a column. Only an update's own cells are known. */
export function storedIn(row: WrittenRow, column: Column, isUpdate: boolean): Cell {
  const cell = row.get(column.name) ?? { kind: isUpdate ? 'computed' : 'default' }
  if (cell.kind !== 'default') {
    return cell
  }
  return column.default === 'computed'
    ? { kind: 'computed' }
    : { kind: 'value', value: column.default?.constant ?? null }
}

/** Undefined unless the row gives the column a value. */
export function valueIn(row: WrittenRow | undefined, column: Column): unknown {
  const cell = row?.get(column.name)
  return cell?.kind === 'value' ? cell.value : undefined
}
