import type { Later } from '../base/later.js'
import type { Batcher } from '../database/batcher.js'
import type { Database } from '../database/database.js'
import { cacheChannel } from '../database/diagnostics.js'
import type { RawAnswer } from '../database/probes/probe.js'
import type { Query } from '../database/query.js'
import type { Tuple } from '../database/statement.js'
import type { Call } from '../shape/call.js'
import type { Question } from '../shape/question.js'
import type { LookupContext } from './context.js'
import { send } from './send.js'

/** How old an answer may be, or 0 if the cache is not to be used. */
export function maxAgeOf ({ description, traits }: Query, { transaction, rechecking }: Call, database: Database): number {
  const { cacheMs = 0 } = description
  return cacheMs > 0 && traits.cacheable && transaction === undefined && !rechecking && database.connections.areInterchangeable ? cacheMs : 0
}

function countHits (batcher: Batcher, hits: number, misses: number): void {
  batcher.cacheHits += hits
  if (cacheChannel.hasSubscribers) cacheChannel.publish({ rule: batcher.statement.query.keyword, table: batcher.statement.query.table, hits, misses })
}

/** Sends only the tuples that have no answer younger than `maxAgeMs`. */
export function sendCached (batcher: Batcher, tuples: readonly Tuple[], maxAgeMs: number, context: LookupContext): Later<RawAnswer[]> {
  const { cache } = context.database!
  const { statement } = batcher
  const stamp = cache.stamp(statement)
  const misses: number[] = []
  const answers = tuples.map((tuple, index) => {
    const entry = cache.get(statement, tuple, stamp, maxAgeMs)
    if (entry === undefined) misses.push(index)
    return entry?.answer
  })
  countHits(batcher, tuples.length - misses.length, misses.length)
  if (misses.length === 0) return answers
  return send(batcher, misses.map((index) => tuples[index]!), context).then((fresh) => {
    misses.forEach((index, position) => cache.set(statement, tuples[index]!, answers[index] = fresh[position], stamp))
    return answers
  })
}

/**
 * Whether these are one rule's questions, with all their values at hand, and the cache has a pass for each. That is most
 * requests to a cached route, and the general way to the same answer takes longer than all the rest of their validation.
 */
export function allPassByCache (questions: readonly Question[], database: Database, call: Call): boolean {
  const { query } = questions[0]!.site
  const maxAgeMs = query === undefined || query.traits.findsStoredRow ? 0 : maxAgeOf(query, call, database)
  const batcher = maxAgeMs === 0 ? undefined : database.bound(query!)?.plain
  if (batcher === undefined) return false
  const { statement } = batcher
  const stamp = database.cache.stamp(statement)
  for (const question of questions) {
    if (question.site.query !== query || question.row !== undefined) return false
    for (const value of question.values) if (value === undefined || value === null) return false
    const entry = database.cache.get(statement, statement.tuple(question, 0), stamp, maxAgeMs)
    if (entry === undefined || entry.answer !== undefined) return false
  }
  countHits(batcher, questions.length, 0)
  return true
}
