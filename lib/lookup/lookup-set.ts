import { TooManyLookupsError } from '../base/errors.js'
import { after, type MaybePromise } from '../base/maybe-promise.js'
import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import { LookupRequest } from '../database/batching/dispatcher.js'
import type { Fragment } from '../database/sql-builder/fragment.js'
import type { InputValues } from '../database/filters/input.js'
import type { RawAnswer, StoredField } from '../database/probes/probe.js'
import type { Query } from '../database/query/query.js'
import { charactersOf, type Tuple } from '../database/query/tuple.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { PendingCheck } from '../shape/pending-check.js'
import { maxAgeOf, withoutCachedTuples } from './cached.js'
import type { LookupContext } from './context.js'
import { doubt } from './doubted-tables.js'
import { byNulls, type NullGroup } from './nulls.js'
import { objectInPlaceOfValue } from './single-values.js'
import { markIgnoredRows, twinsOf, type Twin } from './cross-item.js'

/**
 * A long text that many items refer to by `$data` is sent once for each, so the body limit alone
 * does not bound a request's tuples.
 */
const MAX_CHARACTERS = 32_000_000

const NONE: readonly never[] = []

/**
 * Collects all that one request has to ask the database at one time, so that it can go out
 * together.
 */
export class LookupSet {
  private readonly lookupRequests: LookupRequest[] = []
  private twins: readonly Twin[] = NONE

  constructor(private readonly context: LookupContext) {}

  /** `fields` are what a `storedRow` is to read. */
  ask(
    bound: BoundQuery,
    pendingChecks: readonly PendingCheck[],
    fields: readonly StoredField[]
  ): void {
    for (const group of byNulls(bound.query, pendingChecks)) {
      this.askGroup(bound, group, fields)
    }
  }

  /**
   * All pending checks stay in one fragment, with or without a row to ignore, as that is where they
   * are compared with each other.
   */
  askCrossItem(bound: BoundQuery, pendingChecks: readonly PendingCheck[]): void {
    let ignoringRows = bound
    for (const storedRow of markIgnoredRows(pendingChecks, bound, this.context.database!.catalog)) {
      ignoringRows = ignoringRows.ignoring(storedRow)
    }
    const twins = twinsOf(pendingChecks)
    if (twins.length === 0) {
      return this.ask(ignoringRows, pendingChecks, NONE)
    }
    const repeats = new Set(twins.map(({ repeat }) => repeat))
    this.twins = this.twins.concat(twins)
    this.ask(
      ignoringRows,
      pendingChecks.filter((pendingCheck) => !repeats.has(pendingCheck)),
      NONE
    )
  }

  /** Afterwards each pending check has its answer. */
  send(): MaybePromise<unknown> {
    const {
      lookupRequests,
      twins,
      context: { database, deadline, validationContext }
    } = this
    const sending =
      lookupRequests.length === 0
        ? undefined
        : database!.dispatcher.send(lookupRequests, deadline, validationContext.transaction)
    return twins.length === 0
      ? sending
      : after(sending, () => twins.forEach(({ repeat, first }) => repeat.answerLike(first)))
  }

  private askGroup(
    bound: BoundQuery,
    { nulls, pendingChecks }: NullGroup,
    fields: readonly StoredField[]
  ): void {
    const { query } = bound
    const fetch = fields.length === 0 ? NONE : fields.map(({ column }) => column)
    const crossItem = query.probes[0]!.crossItemSql !== undefined && pendingChecks.length > 1
    const { parts, read } = bound.split(pendingChecks, fields)
    const take = (answers: RawAnswer[]): void =>
      read(answers).forEach(({ answer, stored }, index) => {
        const pendingCheck = pendingChecks[index]!
        pendingCheck.keepStored(stored)
        pendingCheck.answer(answer)
        if (answer === true) {
          pendingCheck.settle(objectInPlaceOfValue(pendingCheck))
        }
      })

    const lock = takesLocks(query, this.context.validationContext)
    if (!lock || !bound.lockMayHideRows) {
      return this.add(bound.fragment({ nulls, fetch, crossItem, lock }), parts, take)
    }
    // A locking read may not see every row here. So it only takes its locks, and a plain read gives
    // the answers.
    this.add(bound.fragment({ nulls, fetch, crossItem, lock: true }), parts, () => {})
    this.add(bound.fragment({ nulls, fetch, crossItem, lock: false }), parts, take)
  }

  private add(
    fragment: Fragment,
    parts: readonly InputValues[],
    take: LookupRequest['take']
  ): void {
    const { validationContext, database } = this.context
    const tuples = tuplesOf(parts, fragment)
    if (tuples.some((tuple, index) => fragment.hasImpossibleValue(parts[index]!, tuple))) {
      doubt(fragment.tables, this.context)
    }
    const lookupRequest = new LookupRequest(fragment, tuples, take)
    const maxAgeMs = maxAgeOf(fragment.query, validationContext, database!)
    const toSend =
      maxAgeMs > 0 ? withoutCachedTuples(lookupRequest, database!.cache, maxAgeMs) : lookupRequest
    if (toSend !== undefined) {
      this.lookupRequests.push(toSend)
    }
  }
}

/**
 * A re-check always locks, as only a locking read sees past the transaction's snapshot to the row
 * that won.
 */
function takesLocks(
  { traits }: Query,
  { transaction, rechecking, locks }: ValidationContext
): boolean {
  if (transaction === undefined) {
    return false
  }
  return rechecking === true || (locks && traits.locksInWrite === true)
}

let payloadCount = 0

function tuplesOf(parts: readonly InputValues[], fragment: Fragment): Tuple[] {
  // Each payload gets a number that no other in the same statement has.
  const firstPayload = payloadCount + 1
  let characters = 0
  return parts.map((part) => {
    const payload = firstPayload + part.payload
    payloadCount = Math.max(payloadCount, payload)
    const tuple = fragment.tuple(part, payload)
    characters += charactersOf(tuple)
    if (characters > MAX_CHARACTERS) {
      throw new TooManyLookupsError('The values to check are too large')
    }
    return tuple
  })
}
