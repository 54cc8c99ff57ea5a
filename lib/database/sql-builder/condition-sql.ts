// Writes the test for a condition on constants or bounds, such as `status: ['open', 'held']` or
// `seats: { '>=': 2 }`. Look-ups use it, and so does the predicate of an index that is advised.
import { inspect } from 'node:util'
import { RuleSetupError } from '../../base/errors.js'
import { encodeSecondReading, hasTwoReadings } from '../columns/binary.js'
import {
  encodeCompared,
  encodeFilter,
  flagAsNumber,
  isOrdered,
  widened
} from '../columns/codecs.js'
import type { Column, Encoder } from '../columns/column.js'
import { asMomentColumn, Now } from '../columns/moments.js'
import { isAmong, type Syntax } from '../dialect.js'
import type { Bound, Condition, Operand } from '../filters/filter.js'

/** What a condition tests, as SQL. */
export interface Subject {
  readonly column: Column
  readonly value: string
  readonly isNull: string
  /** Whether constants are written out. Then none can turn out to be null. */
  readonly isLiteral?: boolean
  /** An operand's value, as one of `column`'s type. */
  operand(operand: Operand, column: Column, encode: Encoder): string
}

const encodeBound: Encoder = (value, column) =>
  encodeCompared(
    value instanceof Now ? value.valueFor(column) : flagAsNumber(value, column),
    column
  )

/**
 * A column that is compared with literals, as in an index's predicate. A planner uses a partial
 * index only where it can see those.
 */
export function literalSubject(column: Column, value: string, syntax: Syntax): Subject {
  const operand: Subject['operand'] = ({ constant }, type, encode) =>
    syntax.literal(encodeConstant(constant, type, encode), type)
  return { column, value, isNull: `${value} IS NULL`, isLiteral: true, operand }
}

export function encodeConstant(
  constant: unknown,
  column: Column,
  encode: Encoder
): string | number {
  const encoded = encode(constant, column)
  if (encoded === null) {
    throw new RuleSetupError(
      `the column "${column.name}" (${column.type}) cannot hold ${inspect(constant)}.`
    )
  }
  return encoded
}

/** The test for a condition that has constants or bounds. */
export function conditionSql(
  { negated, constants, bounds }: Condition,
  subject: Subject,
  syntax: Syntax
): string {
  if (constants !== undefined) {
    return constantsSql(constants, negated, subject, syntax)
  }
  const test = bounds!.map((bound) => boundSql(bound, subject, syntax)).join(' and ')
  return negated ? negation(test) : test
}

/** Unlike NOT, this keeps the rows in which the column is null. */
export function negation(test: string): string {
  return `(${test}) is not true`
}

function constantsSql(
  constants: readonly unknown[],
  negated: boolean,
  { column, value, isNull, isLiteral, operand }: Subject,
  syntax: Syntax
): string {
  const encoders = hasTwoReadings(column) ? [encodeFilter, encodeSecondReading] : [encodeFilter]
  const listed = constants.flatMap((constant) =>
    constant === null ? [] : encoders.map((encoder) => operand({ constant }, column, encoder))
  )
  const hasNull = constants.includes(null)
  // People write an index's predicate with `<>`, and a planner needs to see the same form. But `<>`
  // drops nulls, so it only means the same if they are to be dropped, or there are none.
  const mayDropNulls = hasNull || column.nullable === false
  if (negated && isLiteral && !column.holdsText && mayDropNulls) {
    return isNoneOf(value, listed)
  }
  const isListed = listed.length === 0 ? isNull : isAmong(syntax, value, column, listed)
  const test = hasNull && listed.length > 0 ? `(${isListed} or ${isNull})` : isListed
  return negated ? negation(test) : test
}

function isNoneOf(value: string, listed: readonly string[]): string {
  if (listed.length === 0) {
    return `${value} IS NOT NULL`
  }
  return listed.length === 1 ? `${value} <> ${listed[0]}` : `${value} not in (${listed.join(', ')})`
}

function boundSql(bound: Bound, subject: Subject, syntax: Syntax): string {
  const column = bound.input?.source === '$now' ? asMomentColumn(subject.column) : subject.column
  if (column === undefined) {
    throw new RuleSetupError(
      `the column "${subject.column.name}" holds no dates, so $now cannot be compared with it.`
    )
  }
  if (!isOrdered(column)) {
    throw new RuleSetupError(
      `the column "${column.name}" has no order, so ${bound.op} cannot compare with it.`
    )
  }
  return `${syntax.comparable(subject.value, column)} ${bound.op} ${subject.operand(bound, widened(column), encodeBound)}`
}
