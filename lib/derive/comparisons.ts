import { isNumeric, type Column } from '../database/columns/column.js'
import type { Expression } from '../database/sql-parser/expression.js'
import type { Operator } from '../rules/query-description.js'
import type { Keywords } from './keywords.js'
import { fieldNameOf, type RowDraft } from './row-draft.js'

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
 * For a term that compares two columns, gives what adds its `compareField` to the draft. Undefined
 * for any other.
 */
export function comparisonOf(
  term: Expression,
  draft: RowDraft,
  message: string | undefined
): (() => void) | undefined {
  // `a IS NULL OR a < b` says no more than `a < b`, which passes on null too.
  const [comparison, ...others] = alternativesOf(term).filter((part) => part.kind !== 'is null')
  if (comparison?.kind !== 'compare' || others.length > 0) {
    return undefined
  }
  const [left, right] = comparison.operands.map((operand) =>
    operand.kind === 'column' ? operand.column : undefined
  )
  const isAboutThese = (part: Expression): boolean =>
    part.kind !== 'is null' ||
    part.operands.every(
      (operand) => operand.kind === 'column' && [left, right].includes(operand.column)
    )
  if (
    left === undefined ||
    right === undefined ||
    left === right ||
    !alternativesOf(term).every(isAboutThese) ||
    !compareAlike(left, right, comparison.op)
  ) {
    return undefined
  }

  // The violation is on the later column, as on the end of a range.
  const field = [...draft.fields.values()].findLast(
    ({ column }) => column.name === left.name || column.name === right.name
  )
  if (field === undefined) {
    return () => {}
  }
  const isLeft = field.column.name === left.name
  const to = fieldNameOf(draft, (isLeft ? right : left).name)!
  const rule = {
    compareField: { op: isLeft ? comparison.op : MIRRORED[comparison.op], to, message }
  }
  if (field.column.kind !== 'loose date') {
    return () => field.rules.push(rule)
  }

  const bothAre = (form: Keywords): Keywords => ({
    properties: Object.fromEntries(
      [field.name, to].map((name) => [name, { type: ['string', 'null'], ...form }])
    )
  })
  return () =>
    draft.rowRules.push({
      if: { required: [field.name, to], anyOf: TEXT_FORMS.map(bothAre) },
      then: { properties: { [field.name]: rule } }
    })
}

function alternativesOf(expression: Expression): Expression[] {
  return expression.kind === 'or' ? expression.operands.flatMap(alternativesOf) : [expression]
}

/** Whether `compareField` orders their values as the database does. */
function compareAlike(left: Column, right: Column, op: Operator): boolean {
  if (isNumeric(left) && isNumeric(right)) {
    return !left.singlePrecision === !right.singlePrecision
  }
  return (
    left.kind === right.kind &&
    (['date', 'datetime', 'instant', 'loose date'].includes(left.kind) ||
      (left.kind === 'uuid' && op === '!='))
  )
}
