// What a diagnosis consists of, and how it reads the rows of a failed statement.
import type { Column } from '../../database/columns/column.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { Cell, WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { Table } from '../../database/catalog/table.js'

/**
 * One way in which a write can have been refused: for these columns of this row, by this
 * constraint.
 */
export interface Cause {
  /** The constraint's. */
  name?: string
  columns: readonly Column[]
  /** Undefined if the row is not known. */
  row?: WrittenRow
  /** Whether the columns are those of a partial index's condition, and not of its key. */
  isIndirect?: boolean
}

/**
 * - `certain`: each of the causes breaks its constraint.
 * - `likely`: each does now, but perhaps only because a rollback took away the row it refers to.
 * - `possible`: the fault may be any one of them.
 */
export type Certainty = 'certain' | 'likely' | 'possible'

export interface Causes {
  causes: readonly Cause[]
  certainty: Certainty
  /** Set where the causes show the kind of fault better than the error does. */
  kind?: Constraint['kind']
}

/** Why the database has refused a write. With no causes, that is not known. */
export interface Diagnosis extends Causes {
  kind: Constraint['kind']
  /** The constraint's name, if the error has it. */
  name?: string
  table?: Table
  rows: readonly WrittenRow[]
}

/** The rows among which the causes are sought. Their columns have the catalog's names. */
export interface WrittenRows {
  table: Table
  rows: readonly WrittenRow[]
  /** Whether the rows are only what the client sent, as the statement's are not known. */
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

/**
 * What the column would hold after the write, its default included. A column that an update does
 * not set has an unknown value, which counts as `computed`.
 */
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

export function isEmpty(cell: Cell): boolean {
  return cell.kind === 'default' || (cell.kind === 'value' && cell.value === null)
}
