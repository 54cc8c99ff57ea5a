// In a write, rules such as `noOverlap` and `withinLimit` lock before they look, so that two
// transactions cannot both pass and then break the rule between them.
import { LookupRequest } from '../database/batching/dispatcher.js'
import { beforeUpdate, type InputValues } from '../database/filters/input.js'
import { toJson, type Tuple } from '../database/query/tuple.js'
import { takeAdvisoryLocks } from '../database/locks/advisory-locks.js'
import type { PendingCheck, QueryCheck } from '../shape/pending-check.js'
import { byQuery, prepare, queryOf, type Prepared } from './by-query.js'
import type { LookupContext } from './context.js'
import { byNulls } from './nulls.js'

export function locksFirst(pendingCheck: PendingCheck): pendingCheck is QueryCheck {
  const { query } = pendingCheck.usage
  return (
    query !== undefined &&
    (query.traits.needsAdvisoryLock === true || query.probes[0]!.lockingPart !== undefined)
  )
}

/**
 * Takes the exclusive locks that these pending checks need, in an order that is the same for all
 * transactions. They are statements of their own, since a look-up that had to wait for a lock
 * could still answer from the rows as they were before it waited.
 */
export async function lockFirst(
  pendingChecks: readonly QueryCheck[],
  context: LookupContext
): Promise<void> {
  const prepared = await prepare(
    byQuery(pendingChecks).sort(([a], [b]) => (queryOf(a!).table < queryOf(b!).table ? -1 : 1)),
    context
  )
  const toLock = prepared.map(({ bound, pendingChecks }) => ({
    bound,
    pendingChecks: withOldValues(pendingChecks)
  }))
  await takeAdvisoryLocks(
    context.database!,
    toLock,
    context.validationContext.transaction!,
    context.deadline
  )
  for (const group of prepared) {
    await lockRows(group, context)
  }
}

async function lockRows(
  { bound, pendingChecks: all }: Prepared,
  { database, deadline, validationContext }: LookupContext
): Promise<void> {
  const probe = bound.query.probes[0]!
  if (probe.lockingPart === undefined) {
    return
  }
  for (const { nulls, pendingChecks } of byNulls(bound.query, all)) {
    const fragment = bound.fragment({ nulls, fetch: [], crossItem: false, lock: true })
    const tuples = inLockingOrder(
      withOldValues(pendingChecks).map((pendingCheck) =>
        fragment.tuple(probe.lockingPart!(pendingCheck), 0)
      )
    )
    await database!.dispatcher.send(
      [new LookupRequest(fragment, tuples, () => {})],
      deadline,
      validationContext.transaction
    )
  }
}

/** An update also changes the total that its row leaves. */
function withOldValues(pendingChecks: readonly InputValues[]): InputValues[] {
  return [
    ...pendingChecks,
    ...pendingChecks.flatMap((pendingCheck) => beforeUpdate(pendingCheck) ?? [])
  ]
}

function inLockingOrder(tuples: readonly Tuple[]): Tuple[] {
  // With a comma after its last value too, the order of a key does not depend on what else is in
  // the tuple.
  const byText = new Map(tuples.map((tuple) => [`${tuple.map(toJson).join()},`, tuple]))
  return [...byText.keys()].sort().map((text) => byText.get(text)!)
}
