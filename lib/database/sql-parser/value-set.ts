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
 * if that is not known exactly, or is no such set.
 */
export function valuesMeeting(
  test: Expression,
  column: Column,
  counts: (truth: Truth) => boolean
): ValueSet | undefined {
  if (
    !partsOf(test).every((part) => isExact(part, column)) ||
    (!isNumeric(column) && column.kind !== 'boolean' && takesAsTruth(test))
  ) {
    return undefined
  }
  const order = new Order(column, [test])
  if (order.places.some((place) => order.truthOf(test, place) === undefined)) {
    return undefined
  }

  const hasNull = counts(order.truthOf(test, null))
  const isMet = (place: number): boolean => counts(order.truthOf(test, place))
  const places = order.places.filter((place) => place !== null)
  const gaps = places.filter((place) => order.constantAt(place) === undefined && isMet(place))
  if (gaps.length === 0) {
    return {
      hasNull,
      among: places.filter(isMet).map((place) => order.constantAt(place)!),
      except: []
    }
  }

  const [first, last] = [gaps[0]!, gaps.at(-1)!]
  const isOneRange =
    gaps.length === (last - first) / 2 + 1 &&
    places.every((place) => (place >= first - 1 && place <= last + 1) || !isMet(place))
  if (!isOneRange) {
    return undefined
  }
  const edgeAt = (place: number): Edge | undefined =>
    places.includes(place)
      ? { value: order.constantAt(place)!, isIncluded: isMet(place) }
      : undefined
  const except = places
    .filter((place) => place > first && place < last && !isMet(place))
    .map((place) => order.constantAt(place)!)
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
  if (!isNumeric(column) && column.kind !== 'boolean') {
    if (typeof part.value !== 'string') {
      return false
    }
    const moment = MOMENTS[column.kind]
    return moment === undefined
      ? column.kind === 'text' || column.members !== undefined
      : moment.test(part.value) && encodeFilter(part.value, column) !== null
  }
  const decimal = parseDecimal(part.value)
  const number = decimal && toExactValue(decimal)
  return typeof number === 'number' && (!column.singlePrecision || Math.fround(number) === number)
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
