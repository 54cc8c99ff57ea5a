import { RuleSetupError } from '../base/errors.js'
import { encodeSecondReading, hasTwoReadings } from './columns/binary.js'
import { encodeCompared, encodeFilter, flagAsNumber, isOrdered, widened } from './columns/codecs.js'
import type { Column, Encoder } from './columns/column.js'
import { asMomentColumn, Now } from './columns/moments.js'
import { isAmong, type Syntax } from './dialects/dialect.js'
import type { Bound, Condition, Operand } from './filter.js'

/** What a condition tests, as SQL. */
export interface Subject {
  readonly column: Column
  readonly value: string
  readonly isNull: string
  /** An operand's value, as one of `column`'s type. */
  operand (operand: Operand, column: Column, encode: Encoder): string
}

const encodeBound: Encoder = (value, column) => encodeCompared(value instanceof Now ? value.valueFor(column) : flagAsNumber(value, column), column)

/** The test for a condition that has constants or bounds. */
export function conditionSql ({ negated, constants, bounds }: Condition, subject: Subject, syntax: Syntax): string {
  const test = constants === undefined ? bounds!.map((bound) => boundSql(bound, subject, syntax)).join(' and ') : isOneOf(constants, subject, syntax)
  return negated ? negation(test) : test
}

/** NOT would drop the rows in which the column is null. */
export function negation (test: string): string {
  return `(${test}) is not true`
}

function isOneOf (constants: readonly unknown[], { column, value, isNull, operand }: Subject, syntax: Syntax): string {
  const encoders = hasTwoReadings(column) ? [encodeFilter, encodeSecondReading] : [encodeFilter]
  const listed = constants.flatMap((constant) => constant === null ? [] : encoders.map((encoder) => operand({ constant }, column, encoder)))
  if (listed.length === 0) return isNull
  const isListed = isAmong(syntax, value, column, listed)
  return constants.includes(null) ? `(${isListed} or ${isNull})` : isListed
}

function boundSql (bound: Bound, subject: Subject, syntax: Syntax): string {
  const column = bound.input?.source === '$now' ? asMomentColumn(subject.column) : subject.column
  if (column === undefined) throw new RuleSetupError(`the column "${subject.column.name}" holds no dates, so $now cannot be compared with it.`)
  if (!isOrdered(column)) throw new RuleSetupError(`the column "${column.name}" has no order, so ${bound.op} cannot compare with it.`)
  return `${syntax.comparable(subject.value, column)} ${bound.op} ${subject.operand(bound, widened(column), encodeBound)}`
}
