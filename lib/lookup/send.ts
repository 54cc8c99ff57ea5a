import type { Batcher } from '../database/batcher.js'
import type { RawAnswer } from '../database/probes/probe.js'
import type { Tuple } from '../database/statement.js'
import type { LookupContext } from './context.js'

/** More than this is split, to stay below the server's packet limit. */
const STATEMENT_CHARACTERS = 2_000_000

export function send (batcher: Batcher, tuples: readonly Tuple[], context: LookupContext): Promise<RawAnswer[]> {
  const { call: { transaction }, deadline, database } = context
  let characters = 0
  for (const tuple of tuples) characters += tuple.length
  // Questions are only compared with each other within one statement.
  if (characters > STATEMENT_CHARACTERS && tuples.length > 1 && !batcher.statement.variant.together) {
    const half = tuples.length >> 1
    return send(batcher, tuples.slice(0, half), context).then(async (first) => first.concat(await send(batcher, tuples.slice(half), context)))
  }
  const canShare = transaction === undefined && database!.connections.areInterchangeable
  return canShare ? batcher.submit(tuples, characters, deadline) : batcher.submitAlone(tuples, deadline, transaction)
}
