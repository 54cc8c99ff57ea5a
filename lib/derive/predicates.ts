// Turns the condition of a partial unique index into the `when` filter of its `unique` rule.
import { encodeFilter } from '../database/columns/codecs.js'
import type { Column } from '../database/columns/column.js'
import { columnsOf, joined, termsOf, type Expression } from '../database/sql-parser/expression.js'
import {
  valuesMeeting,
  type Constant,
  type Edge,
  type ValueSet
} from '../database/sql-parser/value-set.js'
import type { Keywords } from './keywords.js'

/**
 * Undefined unless a filter can pick exactly the same rows.
 *
 *     WHERE state = 'new' AND n > 0   { state: 'new', n: { '>': 0 } }
 */
export function filterOf(
  predicate: Expression,
  nameOf: (column: Column) => string
): Keywords | undefined {
  const terms = termsOf(predicate)
  if (terms.some((term) => columnsOf(term).length !== 1)) {
    return undefined
  }
  const filter: [string, unknown][] = []
  for (const column of columnsOf(predicate)) {
    const ownTerms = terms.filter((term) => columnsOf(term)[0] === column)
    const values = valuesMeeting(joined('and', ownTerms), column, (truth) => truth === true)
    if (values === undefined || dependsOnUnknownDefault(values, column)) {
      return undefined
    }
    const value = filterValueOf(values, column)
    if (value === undefined) {
      return undefined
    }
    filter.push([nameOf(column), value])
  }
  return Object.fromEntries(filter)
}

/**
 * Where the database is still to fill a column, as with `DEFAULT now()`, the rule takes the row to
 * meet the filter. That is right for `created >= '2020-01-01'`, which has only a lower bound. For
 * any other condition it would be a guess.
 */
function dependsOnUnknownDefault({ among, upper, except }: ValueSet, column: Column): boolean {
  const isFilledByDatabase = column.default === 'computed' || column.mayBeSetWithoutDefault === true
  const hasOnlyLowerBound = among === undefined && upper === undefined && except.length === 0
  return isFilledByDatabase && !hasOnlyLowerBound
}

/**
 * What a filter says for one column, or undefined if it cannot say it.
 *
 *     state IN ('new', 'paid')   ['new', 'paid']
 *     state <> 'old'             { not: ['old', null] }
 *     flag IS NOT NULL           { not: null }
 *     n >= 1 AND n < 5           { '>=': 1, '<': 5 }
 */
function filterValueOf(values: ValueSet, column: Column): unknown {
  const { hasNull, among, lower, upper, except } = values
  const constants = [...(among ?? []), ...except]
  if (constants.some((constant) => encodeFilter(constant, column) === null)) {
    return undefined
  }
  if (among !== undefined) {
    const isTrueOrFalse = column.kind === 'boolean' && among.length === 2 && !hasNull
    return isTrueOrFalse ? { not: null } : listOf(among, hasNull, column)
  }
  if (lower === undefined && upper === undefined) {
    const isEveryValue = hasNull && except.length === 0
    return isEveryValue ? undefined : { not: listOf(except, !hasNull, column) }
  }
  if (except.length > 0) {
    return undefined
  }
  return hasNull ? rangeOrNull(lower, upper) : range(lower, upper)
}

/** A list of one is written as its only value. */
function listOf(constants: readonly Constant[], withNull: boolean, column: Column): unknown {
  const values = [
    ...constants.map((constant) => (column.kind === 'boolean' ? constant === 1 : constant)),
    ...(withNull ? [null] : [])
  ]
  return values.length > 1 ? values : values[0]
}

function range(lower: Edge | undefined, upper: Edge | undefined): Keywords {
  return {
    ...(lower && { [lower.isIncluded ? '>=' : '>']: lower.value }),
    ...(upper && { [upper.isIncluded ? '<=' : '<']: upper.value })
  }
}

/**
 * A null meets no comparison, so `not` of the opposite comparison includes it. That cannot state a
 * range with two ends.
 *
 *     n > 5 OR n IS NULL   { not: { '<=': 5 } }
 */
function rangeOrNull(lower: Edge | undefined, upper: Edge | undefined): Keywords | undefined {
  if (lower !== undefined && upper !== undefined) {
    return undefined
  }
  return { not: range(upper && otherSideOf(upper), lower && otherSideOf(lower)) }
}

function otherSideOf({ value, isIncluded }: Edge): Edge {
  return { value, isIncluded: !isIncluded }
}
