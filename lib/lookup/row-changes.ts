// What an update does to its row, as a rule sees it. Setting `deletedAt` to null brings the row
// into the filter of a `unique`, and changing `orderId` moves its amount from one total of a
// `withinLimit` to another. This runs after the stored rows are read, and before those rules.
import { ancestorPointer, valueAt } from '../base/pointer.js'
import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import { LookupRequest } from '../database/batching/dispatcher.js'
import { isFromPayload, type Input, type Membership } from '../database/filters/input.js'
import { readMembership } from '../database/probes/row-filter.js'
import { sentFieldFor } from '../shape/filter-fields.js'
import type { PendingCheck, QueryCheck } from '../shape/pending-check.js'
import { byQuery, prepare } from './by-query.js'
import type { LookupContext } from './context.js'
import { markIgnoredRows } from './cross-item.js'

/** Whether a row counts for a rule, as it is stored and as it will be. */
interface Memberships {
  before: Membership
  after: Membership
}

const ALWAYS: Memberships = { before: 'yes', after: 'yes' }

/** The pending check of a database rule, within an object that updates a stored row. */
export interface UpdateCheck extends QueryCheck {
  readonly row: QueryCheck
}

export function dependsOnRowChange(pendingCheck: PendingCheck): pendingCheck is UpdateCheck {
  const { usage, row, updateEffect } = pendingCheck
  return row !== undefined && (updateEffect !== undefined || usage.query?.addsUpRows === true)
}

/**
 * The names under which the stored row is to be read for such a pending check: fields, or else
 * columns.
 */
export function namesForRowChange(pendingCheck: UpdateCheck): string[] {
  const { inputs, rowFilter, addsUpRows } = pendingCheck.usage.query
  const ofInputs = addsUpRows
    ? inputs.flatMap((input) => storedNameOf(input, pendingCheck) ?? [])
    : []
  return [...(rowFilter?.testedColumns ?? []), ...ofInputs]
}

/**
 * Settles the pending checks whose rows do not enter their rule's filter. For a rule that adds up
 * rows, it notes how each row changes.
 */
export async function followRowChanges(
  all: readonly UpdateCheck[],
  context: LookupContext
): Promise<void> {
  for (const { bound, pendingChecks } of await prepare(byQuery(all), context)) {
    markIgnoredRows(pendingChecks, bound, context.database!.catalog)
    // The row of another table is in none of the rule's filters and totals.
    for (const pendingCheck of pendingChecks) {
      if (pendingCheck.ignoredRow === undefined && pendingCheck.updateEffect !== undefined) {
        pendingCheck.skip()
      }
    }
    const own = pendingChecks.filter(({ ignoredRow }) => ignoredRow !== undefined)
    const memberships = await testRowFilter(bound, own, context)
    own.forEach((pendingCheck, index) => {
      const membership = memberships[index] ?? ALWAYS
      if (bound.query.addsUpRows) {
        noteChange(pendingCheck, membership)
      } else if (!entersFilter(pendingCheck, membership)) {
        pendingCheck.skip()
      }
    })
  }
}

function entersFilter({ usage, row }: UpdateCheck, { before, after }: Memberships): boolean {
  if (after === 'no') {
    return false
  }
  const isSent = (column: string): boolean =>
    sentFieldFor(column, row.value, row.usage.query) !== undefined
  return before !== 'yes' || usage.query.rowFilter!.otherColumns.some(isSent)
}

function noteChange(pendingCheck: UpdateCheck, { after }: Memberships): void {
  const oldValues = pendingCheck.usage.inputs.map((input) => {
    const name = storedNameOf(input, pendingCheck)
    const stored = name === undefined ? undefined : pendingCheck.row.stored!.get(name)
    return stored === undefined ? pendingCheck.values[input.position] : stored
  })
  if (pendingCheck.updateEffect !== 'leaves total') {
    return pendingCheck.noteChange({ oldValues, counts: after })
  }
  // With a null for its amount or a key, the row was in no total before either.
  const wasInNoTotal = pendingCheck.usage.inputs.some(
    (input) => isFromPayload(input) && oldValues[input.position] === null
  )
  if (wasInNoTotal) {
    pendingCheck.skip()
  } else {
    pendingCheck.leaveTotal(oldValues)
  }
}

/** The column that the sum has the input in, or else its field, if that is one of the row's. */
function storedNameOf(input: Input, pendingCheck: UpdateCheck): string | undefined {
  const column = pendingCheck.usage.query.writtenProbe!.columnHolding(input)
  if (column !== undefined || !isFromPayload(input)) {
    return column
  }
  return ancestorPointer(pendingCheck.pointerOf(input)) === pendingCheck.row.pointer
    ? pendingCheck.pathOf(input).at(-1)
    : undefined
}

/**
 * Asks whether each row meets the filter, before the update and after it, since only the database
 * knows how its columns compare. Gives an empty list for a filter with nothing to test.
 */
async function testRowFilter(
  bound: BoundQuery,
  pendingChecks: readonly UpdateCheck[],
  { database, deadline, validationContext }: LookupContext
): Promise<Memberships[]> {
  const columns = bound.query.rowFilter?.testedColumns ?? []
  if (columns.length === 0 || pendingChecks.length === 0) {
    return []
  }

  const fragment = bound.rowFilterTest
  const tuples = pendingChecks.flatMap(({ values, row }) => {
    const before = columns.map((column) => row.stored!.get(column))
    const after = columns.map((column, index) => {
      const field = sentFieldFor(column, row.value, row.usage.query)
      return field === undefined ? before[index] : valueAt(row.value, [field])
    })
    return [before, after].map((cells) =>
      fragment.tuple({ payload: 0, values: [...values, ...cells] }, 0)
    )
  })
  let memberships: Memberships[] = []
  const lookupRequest = new LookupRequest(fragment, tuples, (raw) => {
    memberships = pendingChecks.map((_pendingCheck, index) => ({
      before: readMembership(raw[index * 2]),
      after: readMembership(raw[index * 2 + 1])
    }))
  })
  await database!.dispatcher.send([lookupRequest], deadline, validationContext.transaction)
  return memberships
}
