// Answers from the cache, for rules with `cacheMs`.
import type { AnswerCache } from '../database/batching/answer-cache.js'
import type { Database } from '../database/database.js'
import { cacheChannel } from '../database/batching/diagnostics.js'
import { LookupRequest } from '../database/batching/dispatcher.js'
import type { Fragment } from '../database/sql-builder/fragment.js'
import type { RawAnswer } from '../database/probes/probe.js'
import type { Query } from '../database/query/query.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { PendingCheck } from '../shape/pending-check.js'

/** How old an answer may be, or 0 if the cache is not to be used. */
export function maxAgeOf(
  { description, traits }: Query,
  { transaction, rechecking }: ValidationContext,
  database: Database
): number {
  const { cacheMs = 0 } = description
  const mayUseCache =
    cacheMs > 0 &&
    traits.cacheable &&
    transaction === undefined &&
    !rechecking &&
    database.connections.areInterchangeable
  return mayUseCache ? cacheMs : 0
}

function countHits(fragment: Fragment, hits: number, misses: number): void {
  fragment.cacheHits += hits
  if (cacheChannel.hasSubscribers) {
    cacheChannel.publish({
      rule: fragment.query.keyword,
      table: fragment.query.table,
      hits,
      misses
    })
  }
}

/**
 * A look-up request for only those tuples that have no answer younger than `maxAgeMs`. If the cache
 * has them all, the given request gets its answers now, and there is nothing to send.
 */
export function withoutCachedTuples(
  lookupRequest: LookupRequest,
  cache: AnswerCache,
  maxAgeMs: number
): LookupRequest | undefined {
  const { fragment, tuples } = lookupRequest
  const stamp = cache.stamp(fragment)
  const misses: number[] = []
  const answers = tuples.map((tuple, index) => {
    const entry = cache.get(fragment, tuple, stamp, maxAgeMs)
    if (entry === undefined) {
      misses.push(index)
    }
    return entry?.answer
  })
  countHits(fragment, tuples.length - misses.length, misses.length)
  const take = (fresh: readonly RawAnswer[]): void => {
    misses.forEach((index, position) =>
      cache.set(fragment, tuples[index]!, (answers[index] = fresh[position]), stamp)
    )
    lookupRequest.take(answers)
  }
  if (misses.length > 0) {
    return new LookupRequest(
      fragment,
      misses.map((index) => tuples[index]!),
      take
    )
  }
  lookupRequest.take(answers)
  return undefined
}

/**
 * Whether these are one rule's pending checks, with all their values at hand, and the cache has a
 * pass for each. That is most requests to a cached route, and the general way to the same answer
 * takes longer than all the rest of their validation.
 */
export function allPassByCache(
  pendingChecks: readonly PendingCheck[],
  database: Database,
  validationContext: ValidationContext
): boolean {
  const { query } = pendingChecks[0]!.usage
  if (query === undefined || query.traits.findsStoredRow) {
    return false
  }
  const maxAgeMs = maxAgeOf(query, validationContext, database)
  const fragment = maxAgeMs === 0 ? undefined : database.bound(query)?.plain
  if (fragment === undefined) {
    return false
  }
  const stamp = database.cache.stamp(fragment)
  for (const pendingCheck of pendingChecks) {
    if (pendingCheck.usage.query !== query || !hasOnlyPlainValues(pendingCheck)) {
      return false
    }
    const entry = database.cache.get(fragment, fragment.tuple(pendingCheck, 0), stamp, maxAgeMs)
    const isCachedPass = entry !== undefined && entry.answer === undefined
    if (!isCachedPass) {
      return false
    }
  }
  countHits(fragment, pendingChecks.length, 0)
  return true
}

/** Whether the payload gave it all its values, and none is a null or an object. */
function hasOnlyPlainValues({ row, values }: PendingCheck): boolean {
  if (row !== undefined) {
    return false
  }
  for (const value of values) {
    if (value === undefined || typeof value === 'object') {
      return false
    }
  }
  return true
}
