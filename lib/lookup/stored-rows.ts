// The rows that `storedRow` finds, and what the other pending checks take from them.
import type { MaybePromise } from '../base/maybe-promise.js'
import { findsStoredRow, isStaticRule } from '../compile/rule-usage.js'
import { besideSent } from '../database/columns/moments.js'
import type { Query } from '../database/query/query.js'
import { answerByStaticRule } from '../shape/static-rule.js'
import {
  isStoredRowCheck,
  type MissingInput,
  type PendingCheck,
  type QueryCheck
} from '../shape/pending-check.js'
import { missingField } from '../shape/refusal.js'
import { answerByQueries } from './by-query.js'
import type { LookupContext } from './context.js'
import { dependsOnRowChange, namesForRowChange } from './row-changes.js'

export function needsStoredRow({ usage, row, missingInputs }: PendingCheck): boolean {
  return row !== undefined || missingInputs.length > 0 || findsStoredRow(usage)
}

/** Looks up each `storedRow`, with the fields that any pending check needs of it. */
export function readStoredRows(
  pendingChecks: readonly PendingCheck[],
  context: LookupContext
): MaybePromise<unknown> {
  const rows = new Set<QueryCheck>()
  const fieldsByQuery = new Map<Query, Set<string>>()
  const want = (row: QueryCheck, fields: readonly string[]): void => {
    const known = fieldsByQuery.get(row.usage.query) ?? new Set()
    for (const field of fields) {
      known.add(field)
    }
    fieldsByQuery.set(row.usage.query, known)
    rows.add(row)
  }
  for (const pendingCheck of pendingChecks) {
    const row = isStoredRowCheck(pendingCheck) ? pendingCheck : pendingCheck.row
    if (row !== undefined) {
      want(row, pendingCheck.missingFields)
    }
    for (const missing of pendingCheck.missingInputs) {
      want(missing.row, namesOf(missing, pendingCheck))
    }
    if (dependsOnRowChange(pendingCheck)) {
      want(pendingCheck.row, namesForRowChange(pendingCheck))
    }
  }
  return answerByQueries([...rows], context, (query) => [...fieldsByQuery.get(query)!].sort())
}

/** Where `storedRow` finds no column for the field, the rule itself may have said which it is. */
function namesOf({ field, input }: MissingInput, { usage, updateEffect }: PendingCheck): string[] {
  const column =
    input.column ??
    (updateEffect === undefined ? undefined : usage.query?.writtenProbe?.columnHolding(input))
  return column === undefined ? [field] : [field, column]
}

/** Call it once the stored rows are read. It settles a pending check that needs nothing more. */
export function fillFromStoredRows(pendingCheck: PendingCheck, context: LookupContext): void {
  const { row, usage, missingInputs } = pendingCheck
  if (row === undefined && missingInputs.length === 0) {
    return
  }
  if (hasFailedRow(pendingCheck) || isUpdateOfOtherTable(pendingCheck, context)) {
    return pendingCheck.skip()
  }

  for (const missing of missingInputs) {
    const { input, field } = missing
    const stored = storedValueOf(missing, pendingCheck)
    if (stored === undefined && !input.optional) {
      return pendingCheck.settle(missingField(pendingCheck.pointerOf(input), field))
    }
    const value =
      usage.siblings === undefined ? stored : asSibling(stored, missing, pendingCheck, context)
    if (!pendingCheck.fill(input, value)) {
      return pendingCheck.skip()
    }
  }
  if (isStaticRule(usage.rule)) {
    answerByStaticRule(pendingCheck, context.validationContext)
  }
}

/** A row that was not found is the only issue of its object. */
function hasFailedRow({ row, missingInputs }: PendingCheck): boolean {
  return (
    row?.issue !== undefined || missingInputs.some((missing) => missing.row.issue !== undefined)
  )
}

/** The row of another table can neither enter the rule's filter nor leave its total. */
function isUpdateOfOtherTable(
  { usage, row, updateEffect }: PendingCheck,
  { database }: LookupContext
): boolean {
  if (row === undefined || updateEffect === undefined) {
    return false
  }
  const updated = database!.catalog.known(row.usage.query.table)
  return updated?.isCalled(usage.query!.writtenProbe!.description.table) === false
}

function storedValueOf(missing: MissingInput, pendingCheck: PendingCheck): unknown {
  return namesOf(missing, pendingCheck)
    .map((name) => missing.row.stored!.get(name))
    .find((value) => value !== undefined)
}

/** A stored date or time, in the form of the sent values that a static rule compares it with. */
function asSibling(
  stored: unknown,
  { field, row }: MissingInput,
  { values }: PendingCheck,
  { database }: LookupContext
): unknown {
  const [found] = database!.bound(row.usage.query)?.storedFields([field]) ?? []
  return found === undefined ? stored : besideSent(stored, found.column, values)
}
