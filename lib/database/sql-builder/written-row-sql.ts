// Writes the SQL that tests the row which is being written. Its values come from the tuple, and no
// table is read. The database still makes the test, since only it knows how its columns compare.
import { inspect } from 'node:util'
import { RuleSetupError } from '../../base/errors.js'
import { suggestNearest } from '../../base/nearest.js'
import type { Table } from '../catalog/table.js'
import { encodeAsStored, flagAsNumber } from '../columns/codecs.js'
import type { Column, Encoder } from '../columns/column.js'
import { asMembers } from '../columns/text.js'
import type { Condition } from '../filters/filter.js'
import type { Input } from '../filters/input.js'
import { MAYBE_MEMBER, MEMBER, type RowFilter } from '../probes/row-filter.js'
import { conditionSql, negation, type Subject } from './condition-sql.js'
import type { ProbeContext } from './probe-context.js'

interface WrittenValue extends Subject {
  /** The test of whether the value was not given, or is one that the column cannot hold. */
  readonly isUnknown: string
}

export const encodeFilterAsStored: Encoder = (value, column) =>
  encodeAsStored(flagAsNumber(value, column), column)

/**
 * A test for each condition of `when`. An unknown value may end up meeting its condition, so it
 * counts as meeting it. For `when: { status: 'open' }`, with the row's status in $1 and $3, and in
 * $2 whether that is null:
 *
 *     (($1 is null and not $2 = 1) or ($3 = $4))
 */
export function whenConditionsSql(context: ProbeContext): string[] {
  const { probe, table, syntax } = context
  return probe.when.map((condition) => {
    const value = writtenValue(context, condition.written, whenColumn(condition, table))
    return `(${value.isUnknown} or (${conditionSql(condition, value, syntax)}))`
  })
}

/**
 * Tells whether a row is among those that the filter picks: 1 if so, 2 if a value is unknown, and
 * else null. The row's values follow the query's `inputCount` own. For `where: { status: 'held' }`:
 *
 *     case when ($1 is null and not $2 = 1) then 2 when $3 = $4 then 1 end
 */
export function membershipSql(
  context: ProbeContext,
  { where, except, testedColumns }: RowFilter,
  inputCount: number
): string {
  const { probe, table, syntax } = context
  const values = testedColumns.map((name, index) => {
    const input: Input = {
      source: 'when',
      up: 0,
      path: [name],
      onNull: 'keep',
      probe: probe.position,
      position: inputCount + index
    }
    return writtenValue(context, input, table.column(name))
  })
  const test = (condition: Condition): string =>
    conditionSql(condition, values[testedColumns.indexOf(condition.column)]!, syntax)

  const tests = where.map(test)
  if (except.length > 0) {
    tests.push(negation(except.map(test).join(' and ')))
  }
  const isAnyUnknown = values.map(({ isUnknown }) => isUnknown).join(' or ')
  const isMember = tests.join(' and ')
  return `case when ${isAnyUnknown} then ${MAYBE_MEMBER} when ${isMember} then ${MEMBER} end`
}

/**
 * The column of a condition of `when`. It throws for a label that an enum lacks, which would pick
 * no row and so switch the rule off.
 */
export function whenColumn({ column: name, constants = [] }: Condition, table: Table): Column {
  const column = table.column(name)
  const { members } = column
  if (members === undefined) {
    return column
  }
  const unknown = constants.find(
    (constant) => constant !== null && asMembers(String(constant), column) === null
  )
  if (unknown !== undefined) {
    const suggestion = suggestNearest(String(unknown), members)
    throw new RuleSetupError(`the column "${name}" has no value ${inspect(unknown)}.${suggestion}`)
  }
  return column
}

function writtenValue(
  { syntax, placeholders }: ProbeContext,
  input: Input,
  column: Column
): WrittenValue {
  const value = placeholders.input(input, column, encodeFilterAsStored)
  const isNull = placeholders.isNull(input)
  return {
    column,
    value: syntax.asColumn?.(value, column) ?? value,
    isNull,
    isUnknown: `(${value} is null and not ${isNull})`,
    operand: (...args) => placeholders.operand(...args)
  }
}
