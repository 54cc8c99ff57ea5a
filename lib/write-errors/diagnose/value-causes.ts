// Finds the causes that show in a value itself: a null, a list, or a value that does not fit its
// column. None of them takes a query.
import { formatDecimal, parseDecimal } from '../../base/decimal.js'
import type { Table } from '../../database/catalog/table.js'
import { flagAsNumber, toBinding } from '../../database/columns/codecs.js'
import type { Column } from '../../database/columns/column.js'
import { roomFor } from '../../database/columns/text.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import { storedIn, valueIn, type Cause, type Causes, type WrittenRows } from './cause.js'

/** A B-tree of PostgreSQL takes no longer entry, unless it can be compressed. */
const MAX_INDEX_ENTRY_LENGTH = 2700

function cellsWhere(
  rows: readonly WrittenRow[],
  columns: readonly Column[],
  holds: (row: WrittenRow, column: Column) => boolean
): Cause[] {
  return rows.flatMap((row) =>
    columns.filter((column) => holds(row, column)).map((column) => ({ columns: [column], row }))
  )
}

export function nullCauses(
  { column: name, domain }: Constraint & { kind: 'not null' },
  { table, rows, isUpdate }: WrittenRows
): Causes {
  const named = table.columns.filter((column) =>
    name === undefined
      ? column.domains?.includes(domain ?? '')
      : column === table.columnCalled(name)
  )
  // If the column takes null, the error is about one of the same name in a table that a trigger
  // writes to. A view's columns do not show whether they take null.
  const columns = named.filter(({ nullable }) => !nullable || table.isView)
  const nulls = cellsWhere(rows, columns, (row, column) => {
    const cell = storedIn(row, column, isUpdate)
    return cell.kind === 'value' && cell.value === null
  })
  if (nulls.length > 0) {
    return { causes: nulls, certainty: 'certain' }
  }
  return {
    causes: cellsWhere(rows, columns, (row, column) => row.get(column.name)?.kind === 'computed'),
    certainty: 'possible'
  }
}

export function listCauses({ table, rows }: WrittenRows): Causes {
  return {
    causes: cellsWhere(rows, table.columns, (row, column) => Array.isArray(valueIn(row, column))),
    certainty: 'certain'
  }
}

type ValueError = Constraint & { kind: 'too long' | 'bad value' }

export function valueCauses(constraint: ValueError, written: WrittenRows): Causes {
  const { column: name, row: position } = constraint
  const { table, isGuessed, isUpdate } = written
  const columns = table.columns.filter(
    (column) => name === undefined || column === table.columnCalled(name)
  )
  const knowsRow = position !== undefined && !isGuessed && !isUpdate
  const rows = knowsRow ? written.rows.slice(position, position + 1) : written.rows

  const certain = certainCauses(constraint, { ...written, rows }, columns)
  if (certain.length > 0) {
    return withTrueKind(certain)
  }

  // A database takes some values that do not fit, and rounds or converts them. So such a value is
  // surely the cause only if there is no other.
  const doubtful = cellsWhere(rows, columns, (row, column) =>
    mayNotFit(constraint, table, row, column)
  )
  const isCertain = doubtful.length === 1 && (!isGuessed || name !== undefined)
  return isCertain ? withTrueKind(doubtful) : { causes: doubtful, certainty: 'possible' }
}

/** The cells that the error points to, or else those that exceed their column's limit. */
function certainCauses(
  { kind, table, column: name, binding }: ValueError,
  { rows, isGuessed }: WrittenRows,
  columns: readonly Column[]
): Cause[] {
  const bound = cellsWhere(rows, columns, (row, column) => {
    const cell = row.get(column.name)
    return binding !== undefined && cell?.kind === 'value' && cell.binding === binding
  })
  if (bound.length > 0) {
    return bound
  }

  // With no table in the error, the column may be one of the same name that a trigger writes to.
  const namesOneCell = table !== undefined && name !== undefined && rows.length === 1 && !isGuessed
  const named = cellsWhere(rows, columns, (row, column) => valueIn(row, column) !== undefined)
  if (namesOneCell && named.length > 0) {
    return named
  }

  const exceedsLimit = kind === 'too long' ? isTooLong : isTooLarge
  return cellsWhere(rows, columns, (row, column) => exceedsLimit(valueIn(row, column), column))
}

function mayNotFit({ kind }: ValueError, table: Table, row: WrittenRow, column: Column): boolean {
  const value = valueIn(row, column)
  if (value === undefined || value === null) {
    return row.get(column.name)?.kind === 'computed'
  }
  if (kind === 'too long') {
    return column.kind === 'other' || isTooLongForIndex(value, column, table)
  }
  const onlyDatabaseCanTell = column.needsTrial === true && column.kind !== 'text'
  return toBinding(flagAsNumber(value, column), column) === undefined || onlyDatabaseCanTell
}

function isTooLongForIndex(value: unknown, { name }: Column, { indexes }: Table): boolean {
  const isIndexed = indexes.some(({ parts }) => parts.some(({ column }) => column === name))
  return isIndexed && Buffer.byteLength(String(value)) > MAX_INDEX_ENTRY_LENGTH
}

/** MariaDB calls a text bad, and not too long, if the limit falls within a character. */
function withTrueKind(causes: readonly Cause[]): Causes {
  const [first] = causes
  const isLength = first?.columns.some((column) => isTooLong(valueIn(first.row, column), column))
  return { causes, certainty: 'certain', ...(isLength && { kind: 'too long' }) }
}

export function isTooLong(value: unknown, column: Column): boolean {
  const { element } = column
  if (Array.isArray(value) && element !== undefined) {
    return value.some((item) => isTooLong(item, element))
  }
  if (value === undefined || value === null) {
    return false
  }
  if (column.kind === 'binary') {
    const bytes = Buffer.isBuffer(value) ? value.length : Buffer.byteLength(String(value))
    return bytes > (column.length ?? Infinity)
  }
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value)
  // A database cuts trailing spaces that do not fit.
  return (
    column.kind === 'text' &&
    column.members === undefined &&
    roomFor(text.trimEnd(), column) !== undefined
  )
}

function isTooLarge(
  value: unknown,
  { kind, range, takesZero, integerDigits = Infinity }: Column
): boolean {
  const decimal = parseDecimal(value)
  if (decimal === undefined) {
    return false
  }
  if (kind !== 'integer' || takesZero) {
    return decimal.integer.length > Math.max(integerDigits, 0)
  }
  const integer = BigInt(formatDecimal({ ...decimal, fraction: '' }))
  return integer < range!.least || integer > range!.greatest
}
