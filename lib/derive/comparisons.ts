// Translates a term of a CHECK that compares two columns into a `compareField` rule.
import { isNumeric, type Column } from '../database/columns/column.js'
import type { Expression } from '../database/sql-parser/expression.js'
import type { Operator } from '../rules/query-description.js'
import type { Keywords } from './keywords.js'
import { fieldNameOf, type Addition, type RowDraft } from './row-draft.js'

interface Comparison {
  left: Column
  op: Operator
  right: Column
}

/** The operator that says the same with its two sides swapped. */
const MIRRORED: Record<Operator, Operator> = {
  '<': '>',
  '<=': '>=',
  '=': '=',
  '!=': '!=',
  '>=': '<=',
  '>': '<'
}

const DAY = '^\\d{4}-\\d\\d-\\d\\d'
const TIME = '\\d\\d:\\d\\d:[0-5]\\d'

/**
 * SQLite compares its dates as text, which gives the order of their instants only if both have the
 * same form.
 */
const TEXT_FORMS = [
  { format: 'date' },
  ...[` ${TIME}`, `T${TIME}Z`, `T${TIME}\\.\\d{3}Z`].map((time) => ({
    format: 'iso-date-time',
    pattern: `${DAY}${time}$`
  }))
]

/**
 * Undefined if `compareField` cannot state the term. The rule goes on the column that comes later
 * in the table, so that a range is refused at its end:
 *
 *     starts < ends   ends: { compareField: { op: '>', to: 'starts' } }
 */
export function translateComparison(
  term: Expression,
  draft: RowDraft,
  message: string | undefined
): Addition | undefined {
  const comparison = readComparison(term)
  if (comparison === undefined || !comparesAlike(comparison)) {
    return undefined
  }
  const { left, op, right } = comparison
  const field = [...draft.fields.values()].findLast(
    ({ column }) => column.name === left.name || column.name === right.name
  )
  // Both columns belong to the key of an update.
  if (field === undefined) {
    return { kind: 'already met' }
  }

  const isOnLeft = field.column.name === left.name
  const to = fieldNameOf(draft, isOnLeft ? right.name : left.name)!
  const rule = { compareField: { op: isOnLeft ? op : MIRRORED[op], to, message } }
  if (field.column.kind === 'loose date') {
    return { kind: 'row rule', rule: whereFormsAgree(field.name, to, rule) }
  }
  return { kind: 'field rule', field, rule }
}

/**
 * Reads `a < b`, and also `a IS NULL OR a < b`. That says no more, since a CHECK passes where its
 * condition is null.
 */
function readComparison(term: Expression): Comparison | undefined {
  const alternatives = alternativesOf(term)
  const [comparison, ...others] = alternatives.filter((part) => part.kind !== 'is null')
  if (comparison?.kind !== 'compare' || others.length > 0) {
    return undefined
  }
  const [left, right] = comparison.operands
  if (left?.kind !== 'column' || right?.kind !== 'column' || left.column === right.column) {
    return undefined
  }

  const isCompared = (operand: Expression): boolean =>
    operand.kind === 'column' && [left.column, right.column].includes(operand.column)
  const testedForNull = alternatives.flatMap((part) =>
    part.kind === 'is null' ? part.operands : []
  )
  if (!testedForNull.every(isCompared)) {
    return undefined
  }
  return { left: left.column, op: comparison.op, right: right.column }
}

/**
 * For SQLite's dates, applies the rule only if both fields are in the same one of `TEXT_FORMS`:
 *
 *     starts < ends   {
 *                       if: { required: ['ends', 'starts'], anyOf: [both are dates, …] },
 *                       then: { properties: { ends: { compareField: { op: '>', to: 'starts' } } } }
 *                     }
 */
function whereFormsAgree(field: string, other: string, rule: Keywords): Keywords {
  const bothAre = (form: Keywords): Keywords => ({
    properties: Object.fromEntries(
      [field, other].map((name) => [name, { type: ['string', 'null'], ...form }])
    )
  })
  return {
    if: { required: [field, other], anyOf: TEXT_FORMS.map(bothAre) },
    then: { properties: { [field]: rule } }
  }
}

function alternativesOf(expression: Expression): Expression[] {
  return expression.kind === 'or' ? expression.operands.flatMap(alternativesOf) : [expression]
}

/** Whether `compareField` orders their values as the database does. */
function comparesAlike({ left, op, right }: Comparison): boolean {
  if (isNumeric(left) && isNumeric(right)) {
    // The database rounds a value to single precision before it compares.
    return Boolean(left.singlePrecision) === Boolean(right.singlePrecision)
  }
  const isDate = ['date', 'datetime', 'instant', 'loose date'].includes(left.kind)
  return left.kind === right.kind && (isDate || (left.kind === 'uuid' && op === '!='))
}
