import { encodeFilter } from '../database/columns/codecs.js'
import type { Column } from '../database/columns/column.js'
import { columnsOf, joined, termsOf, type Expression } from '../database/sql-parser/expression.js'
import { valuesMeeting, type Constant, type ValueSet } from '../database/sql-parser/value-set.js'
import type { Keywords } from './keywords.js'

/**
 * A partial index's predicate as the filter for `when`. Undefined unless that picks exactly the
 * same rows.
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
    const values = valuesMeeting(
      joined(
        'and',
        terms.filter((term) => columnsOf(term)[0] === column)
      ),
      column,
      (truth) => truth === true
    )
    const value = values && filterValueOf(values, column)
    // A row takes part if the database is still to fill the column. That is right for the time of
    // writing, if the index is for all that is recent.
    const isKnown =
      (column.default !== 'computed' && !column.isFilled) ||
      (values?.among === undefined && values?.upper === undefined && values?.except.length === 0)
    if (value === undefined || !isKnown) {
      return undefined
    }
    filter.push([nameOf(column), value])
  }
  return Object.fromEntries(filter)
}

function filterValueOf(
  { hasNull, among, lower, upper, except }: ValueSet,
  column: Column
): unknown {
  const listOf = (constants: readonly Constant[], withNull: boolean): unknown => {
    const values = [
      ...constants.map((constant) => (column.kind === 'boolean' ? constant === 1 : constant)),
      ...(withNull ? [null] : [])
    ]
    return values.length > 1 ? values : values[0]
  }
  if ([...(among ?? []), ...except].some((constant) => encodeFilter(constant, column) === null)) {
    return undefined
  }
  if (among !== undefined) {
    return column.kind === 'boolean' && among.length === 2 && !hasNull
      ? { not: null }
      : listOf(among, hasNull)
  }
  if (lower === undefined && upper === undefined) {
    return hasNull && except.length === 0 ? undefined : { not: listOf(except, !hasNull) }
  }
  if (except.length > 0 || (hasNull && lower !== undefined && upper !== undefined)) {
    return undefined
  }
  // A null meets no comparison, so it is in the negation of the opposite one.
  if (hasNull) {
    return {
      not:
        lower === undefined
          ? { [upper!.isIncluded ? '>' : '>=']: upper!.value }
          : { [lower.isIncluded ? '<' : '<=']: lower.value }
    }
  }
  return {
    ...(lower && { [lower.isIncluded ? '>=' : '>']: lower.value }),
    ...(upper && { [upper.isIncluded ? '<=' : '<']: upper.value })
  }
}
