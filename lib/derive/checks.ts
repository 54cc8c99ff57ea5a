// Turns a table's CHECK constraints into keywords, when `fromTable` derives its schema.
//
//   CHECK (price > 0 AND price <= 500)          price: { exclusiveMinimum: 0, maximum: 500 }
//   CHECK (char_length(code) BETWEEN 2 AND 3)   code: { minLength: 2, maxLength: 3 }
//   CHECK (starts < ends)                       ends: { compareField: { op: '>', to: 'starts' } }
//   CHECK (n < 0 OR n > 5)                      none: it is left to the database, with a warning
//
// A condition is parsed and split into the terms that its top-level ANDs join. Each term is
// translated alone, but the keywords are added only if all terms could be. So a CHECK is never
// stated in part.
import type { Column } from '../database/columns/column.js'
import type { Check } from '../database/metadata/table-facts.js'
import { columnsOf, partsOf, termsOf, type Expression } from '../database/sql-parser/expression.js'
import { translateComparison } from './comparisons.js'
import { translateLengthTest } from './length-keywords.js'
import {
  addToDraft,
  columnOf,
  generationOf,
  isAboutFields,
  type Addition,
  type RowDraft
} from './row-draft.js'
import { translateValueTest } from './value-keywords.js'

export function addChecks(draft: RowDraft): void {
  for (const check of draft.table.checks) {
    addCheck(draft, check)
  }
}

function addCheck(draft: RowDraft, check: Check): void {
  const { name, expression, columns } = check
  // A generated column has no field, so this test must come first, or its CHECK would get no
  // warning.
  const readsGeneratedColumn = columns.some(
    (column) => generationOf(draft, columnOf(draft.table, column)) !== undefined
  )
  if (readsGeneratedColumn) {
    draft.unexpressed.push({ name, reason: 'it reads a generated column' })
    return
  }
  // The schema lacks a column of this CHECK, as after `pick` or `omit`, or the CHECK reads only the
  // key of an update. Neither deserves a warning.
  if (!isAboutFields(draft, columns)) {
    return
  }

  const message = draft.messageFor(name)
  const additions = termsOf(expression).map((term) => translateTerm(term, draft, message))
  if (!additions.every((addition) => addition !== undefined)) {
    draft.unexpressed.push({ name, reason: 'its condition is not understood' })
    return
  }
  for (const addition of additions) {
    addToDraft(draft, addition)
  }
}

/**
 * What one term adds to the schema, or undefined if no keywords can state it. `message` is the
 * app's own for this CHECK.
 */
function translateTerm(
  term: Expression,
  draft: RowDraft,
  message: string | undefined
): Addition | undefined {
  const [column, secondColumn] = columnsOf(term)
  if (column === undefined) {
    return undefined
  }
  // starts < ends
  if (secondColumn !== undefined) {
    return translateComparison(term, draft, message)
  }

  const field = draft.fields.get(column.name)
  // The schema of an update has no field for the row's key. In `id > 0 AND price > 0`, the stored
  // row has met the first term.
  const isKeyOfUpdate = field === undefined
  if (isKeyOfUpdate || marksJsonColumn(term, column)) {
    return { kind: 'already met' }
  }

  const callsFunction = partsOf(term).some(({ kind }) => kind === 'call')
  const restriction = callsFunction
    ? translateLengthTest(term, field.column) // char_length(code) >= 2
    : translateValueTest(term, field.column) // price > 0
  if (restriction === undefined) {
    return undefined
  }
  return { kind: 'restriction', field, restriction, message }
}

/** MariaDB's JSON type is a text with `CHECK (json_valid(column))`, which any JSON value passes. */
function marksJsonColumn(term: Expression, column: Column): boolean {
  return column.kind === 'json' && term.kind === 'call' && term.name === 'json_valid'
}
