// The two columns that bound a range of `noOverlap`: which pairs can, and how a value is encoded
// for them.
import { RuleSetupError } from '../../base/errors.js'
import type { Table } from '../catalog/table.js'
import { encodeAsStored, encodeCompared, isOrdered } from '../columns/codecs.js'
import { isNumeric, type Column, type Encoder } from '../columns/column.js'

export interface RangeColumns {
  readonly start: Column
  readonly end: Column
}

/** Throws unless the two can be compared with each other. */
export function findRangeColumns(table: Table, startName: string, endName: string): RangeColumns {
  const start = table.column(startName)
  const end = table.column(endName)
  const unordered = [start, end].find((column) => !isOrdered(column))
  if (unordered !== undefined) {
    throw new RuleSetupError(
      `the column "${unordered.name}" has no order, so it cannot bound a range.`
    )
  }
  if (familyOf(start) !== familyOf(end)) {
    throw new RuleSetupError(
      `the columns "${start.name}" and "${end.name}" have types that cannot be compared.`
    )
  }
  return { start, end }
}

/** A date with a time counts as its column will store it, which may drop part of a second. */
export const encodeBound: Encoder = (value, column) => {
  const hasTime = column.kind === 'datetime' || column.kind === 'instant'
  return hasTime ? encodeAsStored(value, column) : encodeCompared(value, column)
}

/** Columns of one family can be compared. */
function familyOf(column: Column): string {
  if (isNumeric(column)) {
    return 'number'
  }
  if (['date', 'datetime', 'instant'].includes(column.kind)) {
    return 'moment'
  }
  return column.kind === 'opaque' ? column.type : column.kind
}
