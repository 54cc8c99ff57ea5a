import { parseDecimal, toExactValue } from '../../base/decimal.js'
import { encodeFilter } from '../columns/codecs.js'
import { isNumeric, type Column, type ColumnKind } from '../columns/column.js'
import { partsOf, type Expression } from './expression.js'
import { Order, type Truth } from './order.js'

export type Constant = string | number

export interface Edge {
  value: Constant
  isIncluded: boolean
}

/**
 * Some of a column's values: either those in `among`, or all between the edges but for those in
 * `except`.
 */
export interface ValueSet {
  hasNull: boolean
  among?: Constant[]
  lower?: Edge
  upper?: Edge
  except: Constant[]
}

/**
 * The forms in which a constant means the same whatever the session's settings, and sorts as text.
 */
const MOMENTS: Partial<Record<ColumnKind, RegExp>> = {
  date: /^\d{4}-\d\d-\d\d$/,
  datetime: /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d*[1-9])?$/,
  instant: /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d*[1-9])?[+-]\d\d(:\d\d)?$/
}

/**
 * The values for which a test of one column against constants has a truth that `counts`. Undefined
 * if that is not known exactly, or is no such set. Where only true counts:
 *
 * - `n in (2, 5)` is `among` 2 and 5
 * - `n > 2 and n <> 5` has the `lower` edge 2, not included, `except` 5
 * - `n < 2 or n > 5` is two ranges, and so undefined
 */
export function valuesMeeting(
  test: Expression,
  column: Column,
  counts: (truth: Truth) => boolean
): ValueSet | undefined {
  const isUnderstood =
    partsOf(test).every((part) => isExact(part, column)) &&
    (holdsNumbers(column) || !takesAsTruth(test))
  if (!isUnderstood) {
    return undefined
  }
  const order = new Order(column, [test])
  if (order.ranks.some((rank) => order.truthOf(test, rank) === 'unreadable')) {
    return undefined
  }

  const hasNull = counts(order.truthOf(test, null))
  const isMet = (rank: number): boolean => counts(order.truthOf(test, rank))
  const ranks = order.ranks.filter((rank) => rank !== null)
  // The stretches between constants in which the test is met.
  const gaps = ranks.filter((rank) => order.constantAt(rank) === undefined && isMet(rank))
  const [first, last] = [gaps[0], gaps.at(-1)]
  if (first === undefined || last === undefined) {
    return {
      hasNull,
      among: ranks.filter(isMet).map((rank) => order.constantAt(rank)!),
      except: []
    }
  }

  const isOneRange =
    gaps.length === (last - first) / 2 + 1 &&
    ranks.every((rank) => (rank >= first - 1 && rank <= last + 1) || !isMet(rank))
  if (!isOneRange) {
    return undefined
  }
  const edgeAt = (rank: number): Edge | undefined =>
    ranks.includes(rank) ? { value: order.constantAt(rank)!, isIncluded: isMet(rank) } : undefined
  const except = ranks
    .filter((rank) => rank > first && rank < last && !isMet(rank))
    .map((rank) => order.constantAt(rank)!)
  return { hasNull, lower: edgeAt(first - 1), upper: edgeAt(last + 1), except }
}

/** Whether the database takes this part of a test as `Order` does. */
function isExact(part: Expression, column: Column): boolean {
  if (part.kind === 'compare') {
    const hasKnownOrder = isNumeric(column) || Object.hasOwn(MOMENTS, column.kind)
    return (
      (hasKnownOrder || part.op === '=' || part.op === '!=') &&
      part.operands.filter(({ kind }) => kind === 'column').length === 1
    )
  }
  if (part.kind !== 'constant' || part.value === null) {
    return true
  }
  return holdsNumbers(column) ? isExactNumber(part.value, column) : isExactText(part.value, column)
}

function holdsNumbers(column: Column): boolean {
  return isNumeric(column) || column.kind === 'boolean'
}

function isExactNumber(constant: Constant, { singlePrecision }: Column): boolean {
  const decimal = parseDecimal(constant)
  const number = decimal && toExactValue(decimal)
  return typeof number === 'number' && (!singlePrecision || Math.fround(number) === number)
}

function isExactText(constant: Constant, column: Column): boolean {
  if (typeof constant !== 'string') {
    return false
  }
  const momentForm = MOMENTS[column.kind]
  if (momentForm === undefined) {
    return column.kind === 'text' || column.members !== undefined
  }
  return momentForm.test(constant) && encodeFilter(constant, column) !== null
}

/** Whether the column stands anywhere as a condition by itself. */
function takesAsTruth(test: Expression): boolean {
  return (
    test.kind === 'column' ||
    (test.kind !== 'compare' &&
      test.kind !== 'is null' &&
      'operands' in test &&
      test.operands.some(takesAsTruth))
  )
}
