import { Deadline } from '../base/deadline.js'
import { LookupUnavailableError } from '../base/errors.js'
import { after, type Later } from '../base/later.js'
import type { Limits } from '../base/limits.js'
import type { Database } from '../database/database.js'
import { askAll } from '../lookup/ask.js'
import type { Asking } from '../lookup/asking.js'
import { allPassByCache } from '../lookup/cached.js'
import type { Call } from '../shape/call.js'
import type { Question } from '../shape/question.js'
import { isInvalid, isWaiting, tooManyLookups, type Validation } from './validation.js'

/** Gets validations their answers, within the limits on time and on waiting look-ups. */
export class Decider {
  #waiting = 0
  #onIdle: (() => void)[] = []

  constructor (private readonly database: Database | undefined, private readonly limits: Limits) {}

  /** Afterwards no validation has a question pending. */
  decide (validations: readonly Validation[], call: Call, given?: Deadline): Later<unknown> {
    const sole = validations.length === 1 ? validations[0]! : undefined
    if (sole !== undefined && this.database !== undefined && isWaiting(sole) && !sole.replays && allPassByCache(sole.pending, this.database, call)) return sole.advance()
    const deadline = given ?? new Deadline(this.limits.timeoutMs)
    return this.#admit(countAsked(validations), deadline, () => this.#answer(validations, { database: this.database, call, deadline }))
  }

  /**
   * If `error` is the database refusing a write for a constraint that stands behind one of the rules, asks that rule's
   * questions again. Says whether one now fails, in which case the validations hold the findings. Only the database's
   * own answer ever names a field.
   */
  async explain (error: unknown, validations: readonly Validation[], call: Call): Promise<boolean> {
    const { database } = this
    const constraint = database?.constraintOf(error)
    if (database === undefined || constraint === undefined) return false
    const mayHaveLost = (question: Question): boolean => {
      const { site: { query }, finding } = question
      return query !== undefined && finding === undefined && database.bound(query)?.mayHaveLost(constraint, question) === true
    }
    for (const validation of validations) validation.reopen(mayHaveLost)
    if (!validations.some(isWaiting)) return false
    call.rechecking = true
    await this.decide(validations, call)
    return validations.some(isInvalid)
  }

  /** Resolves once no look-up is under way. */
  async idle (): Promise<void> {
    if (this.#waiting > 0) await new Promise<void>((resolve) => this.#onIdle.push(resolve))
  }

  #admit (count: number, deadline: Deadline, work: () => Later<unknown>): Later<unknown> {
    if (this.#waiting >= this.limits.waiting) throw new LookupUnavailableError(new Error(`${this.#waiting} look-ups are waiting, and limits.waiting is ${this.limits.waiting}`))
    const working = work()
    if (!(working instanceof Promise)) return undefined
    this.#waiting += count
    const guarded = deadline.enforce(working)
    const leave = (): void => {
      this.#waiting -= count
      if (this.#waiting === 0 && this.#onIdle.length > 0) for (const resolve of this.#onIdle.splice(0)) resolve()
    }
    guarded.then(leave, leave)
    return guarded
  }

  /** One round of questions, and then the next if its answers raise more. */
  #answer (validations: readonly Validation[], asking: Asking): Later<unknown> {
    const open = validations.filter(isWaiting)
    if (open.length === 0 || asking.deadline.expired) return undefined
    if (countAsked(validations) > this.limits.lookups) throw tooManyLookups(this.limits)
    return after(askAll(open.length === 1 ? open[0]!.pending : open.flatMap(({ pending }) => pending), asking), () => {
      let advanced: Later = undefined
      for (const validation of open) advanced = after(advanced, () => validation.advance())
      return after(advanced, () => open.some(isWaiting) ? this.#answer(validations, asking) : undefined)
    })
  }
}

function countAsked (validations: readonly Validation[]): number {
  return validations.reduce((count, { handedOut }) => count + handedOut.length, 0)
}
