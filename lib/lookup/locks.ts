import type { BoundQuery } from '../database/bound-query.js'
import type { Tuple } from '../database/statement.js'
import { takeTurns } from '../database/turns.js'
import type { Question } from '../shape/question.js'
import { byNulls, prepare } from './by-query.js'
import { groupBy, type LookupContext } from './context.js'
import { send } from './send.js'

export function locksFirst ({ site: { query } }: Question): boolean {
  return query !== undefined && (query.traits.needsTurn === true || query.probes[0]!.lockingPart !== undefined)
}

/**
 * Takes the exclusive locks that these questions need, in an order that is the same for all transactions. They are statements of
 * their own, since one that has had to wait may still answer from what it saw before.
 */
export async function lockFirst (questions: readonly Question[], context: LookupContext): Promise<void> {
  const groups = groupBy(questions, ({ site }) => site.query!)
  const asked = new Map<BoundQuery, Question[]>()
  for (const [query, group] of [...groups].sort(([a], [b]) => a.table < b.table ? -1 : 1)) asked.set(await prepare(query, group, context), group)

  await takeTurns(context.database!, asked, context.call.transaction!, context.deadline)
  for (const [bound, group] of asked) await lockRows(bound, group, context)
}

async function lockRows (bound: BoundQuery, questions: readonly Question[], context: LookupContext): Promise<void> {
  const probe = bound.query.probes[0]!
  if (probe.lockingPart === undefined) return
  await byNulls(bound, questions, context, (nulls, group) => {
    const batcher = bound.batcher({ nulls, fetch: [], together: false, lock: true })
    const tuples = new Set(group.map((question) => batcher.statement.tuple(probe.lockingPart!(question), 0)))
    return send(batcher, [...tuples].sort(byValues), context)
  })
}

/** With a comma after its last value too, the order of a key does not depend on what else is in the tuple. */
function byValues (a: Tuple, b: Tuple): number {
  return `${a.slice(0, -1)},` < `${b.slice(0, -1)},` ? -1 : 1
}
