// The rows that `storedRow` finds, and what the other pending checks take from them.
import type { MaybePromise } from '../base/maybe-promise.js'
import type { Container } from '../base/pointer.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { besideSent } from '../database/columns/moments.js'
import type { Query } from '../database/query/query.js'
import { answerByCheck } from '../shape/check.js'
import { missingField, type MissingInput, type PendingCheck } from '../shape/pending-check.js'
import { answerByQueries } from './by-query.js'
import type { LookupContext } from './context.js'
import { dependsOnRowChange, namesForRowChange } from './row-changes.js'

export function needsStoredRow({ usage, row, missingInputs }: PendingCheck): boolean {
  return row !== undefined || missingInputs.length > 0 || findsStoredRow(usage)
}

export function readStoredRows(
  pendingChecks: readonly PendingCheck[],
  context: LookupContext
): MaybePromise<unknown> {
  const rows = new Set<PendingCheck>()
  const fieldsByQuery = new Map<Query, Set<string>>()
  const want = (row: PendingCheck, fields: readonly string[]): void => {
    const known = fieldsByQuery.get(row.usage.query!) ?? new Set()
    for (const field of fields) {
      known.add(field)
    }
    fieldsByQuery.set(row.usage.query!, known)
    rows.add(row)
  }
  for (const pendingCheck of pendingChecks) {
    const row = findsStoredRow(pendingCheck.usage) ? pendingCheck : pendingCheck.row
    if (row !== undefined) {
      want(row, pendingCheck.missingFields)
    }
    for (const missing of pendingCheck.missingInputs) {
      want(missing.row, namesOf(missing, pendingCheck))
    }
    if (dependsOnRowChange(pendingCheck)) {
      want(pendingCheck.row!, namesForRowChange(pendingCheck))
    }
  }
  return answerByQueries([...rows], context, (query) => [...fieldsByQuery.get(query)!].sort())
}

/** Where `storedRow` finds no column for the field, the rule itself may have said which it is. */
function namesOf({ field, input }: MissingInput, { usage, reason }: PendingCheck): string[] {
  const column =
    input.column ??
    (reason === undefined ? undefined : usage.query?.writtenProbe?.columnHolding(input))
  return column === undefined ? [field] : [field, column]
}

export function fillFromStoredRows(pendingCheck: PendingCheck, context: LookupContext): void {
  const { row, usage, missingFields, missingInputs } = pendingCheck
  if (row === undefined && missingInputs.length === 0) {
    return
  }
  if (
    row?.issue !== undefined ||
    missingInputs.some((missing) => missing.row.issue !== undefined)
  ) {
    return pendingCheck.settle()
  }
  if (pendingCheck.reason !== undefined && !updatesRulesTable(pendingCheck, context)) {
    return pendingCheck.settle()
  }

  for (const missing of missingInputs) {
    const { input, field } = missing
    const stored = namesOf(missing, pendingCheck)
      .map((name) => missing.row.stored!.get(name))
      .find((value) => value !== undefined)
    if (stored === undefined && !input.optional) {
      return pendingCheck.settle(missingField(pendingCheck.pointerOf(input), field))
    }
    if (
      !pendingCheck.fill(
        input,
        usage.siblings === undefined ? stored : asSibling(stored, missing, pendingCheck, context)
      )
    ) {
      return pendingCheck.settle()
    }
  }
  const fields = missingFields
    .map((field) => [field, row!.stored!.get(field)])
    .filter(([, value]) => value !== undefined)
  if (fields.length > 0) {
    pendingCheck.merged = { ...(pendingCheck.value as Container), ...Object.fromEntries(fields) }
  }
  if ('check' in usage.rule) {
    answerByCheck(pendingCheck, context.validationContext)
  }
}

function updatesRulesTable({ usage, row }: PendingCheck, { database }: LookupContext): boolean {
  const updated = database!.catalog.known(row!.usage.query!.table)
  return updated?.isCalled(usage.query!.writtenProbe!.description.table) !== false
}

function asSibling(
  stored: unknown,
  { field, row }: MissingInput,
  { values }: PendingCheck,
  { database }: LookupContext
): unknown {
  const [found] = database!.bound(row.usage.query!)?.storedFields([field]) ?? []
  return found === undefined ? stored : besideSent(stored, found.column, values)
}
