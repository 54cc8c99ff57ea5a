// The causes that show in a value itself.
import { formatDecimal, parseDecimal } from '../../base/decimal.js'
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
  // With no table in the error, one that takes null is the namesake of a column that a trigger
  // writes to.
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

export function valueCauses(
  constraint: Constraint & { kind: 'too long' | 'bad value' },
  written: WrittenRows
): Causes {
  const { kind, column: name, binding, row: position } = constraint
  const { table, isGuessed, isUpdate } = written
  const columns = table.columns.filter(
    (column) => name === undefined || column === table.columnCalled(name)
  )
  const rows =
    position === undefined || isGuessed || isUpdate
      ? written.rows
      : written.rows.slice(position, position + 1)
  const isBound = (row: WrittenRow, { name }: Column): boolean =>
    binding !== undefined &&
    (row.get(name) as { binding?: number } | undefined)?.binding === binding
  // With no table in the error, the column may be one of the same name that a trigger writes to.
  const isNamed = (row: WrittenRow, column: Column): boolean =>
    name !== undefined &&
    constraint.table !== undefined &&
    rows.length === 1 &&
    !isGuessed &&
    valueIn(row, column) !== undefined
  const exceeds = kind === 'too long' ? isTooLong : isTooLarge
  for (const test of [
    isBound,
    isNamed,
    (row: WrittenRow, column: Column) => exceeds(valueIn(row, column), column)
  ]) {
    const causes = cellsWhere(rows, columns, test)
    if (causes.length > 0) {
      return { causes, certainty: 'certain' }
    }
  }

  // A database takes some values that do not fit, and rounds or converts them. So only a single
  // such value is surely the one.
  const isIndexed = (column: Column): boolean =>
    table.indexes.some(({ parts }) => parts.some((part) => part.column === column.name))
  const doubtful = cellsWhere(rows, columns, (row, column) => {
    const value = valueIn(row, column) ?? undefined
    if (value === undefined) {
      return row.get(column.name)?.kind === 'computed'
    }
    if (kind === 'too long') {
      return (
        column.kind === 'other' ||
        (isIndexed(column) && Buffer.byteLength(String(value)) > MAX_INDEX_ENTRY_LENGTH)
      )
    }
    return (
      toBinding(flagAsNumber(value, column), column) === undefined ||
      (column.needsTrial === true && column.kind !== 'text')
    )
  })
  const isCertain = doubtful.length === 1 && (!isGuessed || name !== undefined)
  return { causes: doubtful, certainty: isCertain ? 'certain' : 'possible' }
}

export function isTooLong(value: unknown, column: Column): boolean {
  if (Array.isArray(value) && column.element !== undefined) {
    return value.some((item) => isTooLong(item, column.element!))
  }
  if (value === undefined || value === null) {
    return false
  }
  if (column.kind === 'binary') {
    return (
      (Buffer.isBuffer(value) ? value.length : Buffer.byteLength(String(value))) >
      (column.length ?? Infinity)
    )
  }
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value)
  // Spaces that do not fit are cut.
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
