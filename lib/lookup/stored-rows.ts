// The rows that `storedRow` finds, and what the other questions take from them.
import type { Later } from '../base/later.js'
import type { Container } from '../base/pointer.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { besideSent } from '../database/columns/moments.js'
import type { Query } from '../database/query/query.js'
import { answerByCheck } from '../shape/check.js'
import { missingField, type MissingInput, type Question } from '../shape/question.js'
import { answerByQueries } from './by-query.js'
import type { LookupContext } from './context.js'
import { dependsOnRowChange, namesForRowChange } from './row-changes.js'

export function needsStoredRow({ usage, row, missingInputs }: Question): boolean {
  return row !== undefined || missingInputs.length > 0 || findsStoredRow(usage)
}

export function readStoredRows(
  questions: readonly Question[],
  context: LookupContext
): Later<unknown> {
  const rows = new Set<Question>()
  const fieldsByQuery = new Map<Query, Set<string>>()
  const want = (row: Question, fields: readonly string[]): void => {
    const known = fieldsByQuery.get(row.usage.query!) ?? new Set()
    for (const field of fields) {
      known.add(field)
    }
    fieldsByQuery.set(row.usage.query!, known)
    rows.add(row)
  }
  for (const question of questions) {
    const row = findsStoredRow(question.usage) ? question : question.row
    if (row !== undefined) {
      want(row, question.missingFields)
    }
    for (const missing of question.missingInputs) {
      want(missing.row, namesOf(missing, question))
    }
    if (dependsOnRowChange(question)) {
      want(question.row!, namesForRowChange(question))
    }
  }
  return answerByQueries([...rows], context, (query) => [...fieldsByQuery.get(query)!].sort())
}

/** Where `storedRow` finds no column for the field, the rule itself may have said which it is. */
function namesOf({ field, input }: MissingInput, { usage, reason }: Question): string[] {
  const column =
    input.column ??
    (reason === undefined ? undefined : usage.query?.writtenProbe?.columnHolding(input))
  return column === undefined ? [field] : [field, column]
}

export function fillFromStoredRows(question: Question, context: LookupContext): void {
  const { row, usage, missingFields, missingInputs } = question
  if (row === undefined && missingInputs.length === 0) {
    return
  }
  if (
    row?.finding !== undefined ||
    missingInputs.some((missing) => missing.row.finding !== undefined)
  ) {
    return question.settle()
  }
  if (question.reason !== undefined && !updatesRulesTable(question, context)) {
    return question.settle()
  }

  for (const missing of missingInputs) {
    const { input, field } = missing
    const stored = namesOf(missing, question)
      .map((name) => missing.row.stored!.get(name))
      .find((value) => value !== undefined)
    if (stored === undefined && !input.optional) {
      return question.settle(missingField(question.pointerOf(input), field))
    }
    if (
      !question.fill(
        input,
        usage.siblings === undefined ? stored : asSibling(stored, missing, question, context)
      )
    ) {
      return question.settle()
    }
  }
  const fields = missingFields
    .map((field) => [field, row!.stored!.get(field)])
    .filter(([, value]) => value !== undefined)
  if (fields.length > 0) {
    question.merged = { ...(question.value as Container), ...Object.fromEntries(fields) }
  }
  if ('check' in usage.rule) {
    answerByCheck(question, context.validationContext)
  }
}

function updatesRulesTable({ usage, row }: Question, { database }: LookupContext): boolean {
  const updated = database!.catalog.known(row!.usage.query!.table)
  return updated?.isCalled(usage.query!.writtenProbe!.description.table) !== false
}

function asSibling(
  stored: unknown,
  { field, row }: MissingInput,
  { values }: Question,
  { database }: LookupContext
): unknown {
  const [found] = database!.bound(row.usage.query!)?.storedFields([field]) ?? []
  return found === undefined ? stored : besideSent(stored, found.column, values)
}
