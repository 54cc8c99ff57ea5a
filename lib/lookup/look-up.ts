// The second step of a validation: after the app's hooks, the pending checks get their answers.
import { after, type MaybePromise } from '../base/maybe-promise.js'
import { hasQuery, isUnanswered, type PendingCheck } from '../shape/pending-check.js'
import { answerByLookupRule } from './by-lookup-rule.js'
import { answerByQueries } from './by-query.js'
import { groupBy, type LookupContext } from './context.js'
import { haveTablesChanged } from './doubted-tables.js'
import { lockFirst, locksFirst } from './locks.js'
import { dependsOnRowChange, followRowChanges, type UpdateCheck } from './row-changes.js'
import { fillFromStoredRows, needsStoredRow, readStoredRows } from './stored-rows.js'

/**
 * Answers the pending checks, and does so again if an answer rested on a table's outdated
 * definition.
 */
export function lookUp(
  pendingChecks: readonly PendingCheck[],
  context: LookupContext
): MaybePromise<unknown> {
  return after(
    answerAll(pendingChecks, context),
    () => context.doubtedTables && confirmAnswers(pendingChecks, context)
  )
}

async function confirmAnswers(
  pendingChecks: readonly PendingCheck[],
  context: LookupContext
): Promise<void> {
  if (!(await haveTablesChanged(context))) {
    return
  }
  for (const pendingCheck of pendingChecks) {
    pendingCheck.reopen()
  }
  await answerAll(pendingChecks, context)
  context.doubtedTables = undefined
}

/**
 * First the stored rows, then all other database rules together, and one `lookup` call for each of
 * the app's.
 */
function answerAll(
  pendingChecks: readonly PendingCheck[],
  context: LookupContext
): MaybePromise<unknown> {
  if (!pendingChecks.some(needsStoredRow)) {
    return answerEachRule(pendingChecks, context)
  }
  return after(readStoredRows(pendingChecks, context), () => {
    for (const pendingCheck of pendingChecks) {
      fillFromStoredRows(pendingCheck, context)
    }
    const changing = pendingChecks.filter(
      (pendingCheck): pendingCheck is UpdateCheck =>
        isUnanswered(pendingCheck) && dependsOnRowChange(pendingCheck)
    )
    const following = changing.length === 0 ? undefined : followRowChanges(changing, context)
    return after(following, () => answerEachRule(pendingChecks.filter(isUnanswered), context))
  })
}

function answerEachRule(
  pendingChecks: readonly PendingCheck[],
  context: LookupContext
): MaybePromise<unknown> {
  const { validationContext } = context
  const needsLocks =
    validationContext.locks && !validationContext.rechecking && pendingChecks.some(locksFirst)
  const locking = needsLocks ? lockFirst(pendingChecks.filter(locksFirst), context) : undefined
  return after(locking, () =>
    pendingChecks.every(hasQuery)
      ? answerByQueries(pendingChecks, context)
      : answerWithLookupRules(pendingChecks, context)
  )
}

/** All at once, unless they share a transaction's one connection. */
async function answerWithLookupRules(
  pendingChecks: readonly PendingCheck[],
  context: LookupContext
): Promise<void> {
  const groups = groupBy(
    pendingChecks,
    (pendingCheck) => hasQuery(pendingCheck) || pendingCheck.usage.signature
  )
  // Being async keeps one group's throw from leaving the others' promises unhandled.
  const answer = async (group: readonly PendingCheck[]): Promise<unknown> =>
    group.every(hasQuery)
      ? answerByQueries(group, context)
      : answerByLookupRule(group, context.validationContext)
  if (context.validationContext.transaction === undefined) {
    await Promise.all(groups.map(answer))
  } else {
    for (const group of groups) {
      await answer(group)
    }
  }
}
