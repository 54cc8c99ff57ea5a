import type { Issue } from '../compile/issue.js'
import {
  createPendingCheck,
  isStoredRowCheck,
  type PendingCheck,
  type QueryCheck
} from './pending-check.js'
import type { RuleOnValue } from './rule-on-value.js'
import type { RunContext } from './run-context.js'

const NONE: readonly never[] = []

/**
 * The pending checks that one run of Ajv has met. It stops keeping look-ups one past
 * `limits.lookups`, and from there only counts them, so that a huge payload costs no memory.
 */
export class CollectedChecks {
  /** Those that were kept, in the order in which they were met. None had an answer at that time. */
  readonly checks: PendingCheck[] = []
  /** How many with no answer were met, kept or not. */
  count = 0
  /** The `storedRow` checks by the pointer of their object, answered or not. */
  storedRowChecks: Map<string, QueryCheck> | undefined
  /** How many of `count` only compare a field with its siblings, and so need no look-up. */
  private siblingCount = 0
  private discardedChecks: PendingCheck[] | undefined

  constructor(private readonly context: RunContext) {}

  /** Whether more were met than were kept. */
  get overflowed(): boolean {
    return this.count > this.checks.length
  }

  /** Those that `discardCrossItemSince` took out. */
  get discarded(): readonly PendingCheck[] {
    return this.discardedChecks ?? NONE
  }

  private get isPastLimit(): boolean {
    return this.count - this.siblingCount > this.context.limits.lookups
  }

  /** Adds a pending check, unless its answer is known. If that is a failure, gives its issue. */
  add(target: RuleOnValue): Issue | undefined {
    const pendingCheck = createPendingCheck(target, this.context)
    if (isStoredRowCheck(pendingCheck)) {
      this.storedRowChecks ??= new Map()
      this.storedRowChecks.set(target.pointer, pendingCheck)
    }
    const known = this.context.answers?.get(pendingCheck.key)
    if (known !== undefined) {
      return known ?? undefined
    }

    if (target.usage.siblings !== undefined) {
      this.checks.push(pendingCheck)
      this.siblingCount++
    } else if (!this.isPastLimit) {
      this.checks.push(pendingCheck)
    }
    this.count++
    return undefined
  }

  /**
   * Past the limit the request is refused whatever the answers, so a look-up need not even be
   * made into a pending check. Says whether it was only counted.
   */
  countIfPastLimit(): boolean {
    if (!this.isPastLimit || this.context.answers !== undefined) {
      return false
    }
    this.count++
    return true
  }

  /**
   * For a branch that has failed, which began when `count` was `countAtStart`. A value in it must
   * not make another item a duplicate or add to a total, so the checks that compare items are set
   * aside.
   */
  discardCrossItemSince(countAtStart: number): void {
    if (this.count === countAtStart || this.overflowed) {
      return
    }
    for (const pendingCheck of this.checks.splice(countAtStart)) {
      if (pendingCheck.usage.query?.traits.isCrossItem) {
        this.discardedChecks ??= []
        this.discardedChecks.push(pendingCheck)
      } else {
        this.checks.push(pendingCheck)
      }
    }
    this.count = this.checks.length
  }

  /** Only for a list that has not overflowed. */
  remove(unwanted: ReadonlySet<PendingCheck | undefined>): void {
    for (const pendingCheck of this.checks.splice(0)) {
      if (!unwanted.has(pendingCheck)) {
        this.checks.push(pendingCheck)
      } else if (pendingCheck.usage.siblings !== undefined) {
        this.siblingCount--
      }
    }
    this.count = this.checks.length
  }
}
