import { setTimeout as sleep } from 'node:timers/promises'
import { Deadline } from '../base/deadline.js'
import { LookupUnavailableError } from '../base/errors.js'
import { after, type Later } from '../base/later.js'
import type { Limits } from '../base/limits.js'
import type { Database } from '../database/database.js'
import { allPassByCache } from '../lookup/cached.js'
import type { LookupContext } from '../lookup/context.js'
import { lookUp } from '../lookup/look-up.js'
import type { Call } from '../shape/call.js'
import type { Question } from '../shape/question.js'
import { isInvalid, isWaiting, tooManyLookups, type Validation } from './validation.js'

/** How long to wait, between looks, for the winner of a deadlock to commit. */
const PAUSES_FOR_WINNER_MS = [20, 80, 400, 1000, 1500]

/** Gets validations their answers, within the limits on time and on waiting look-ups. */
export class Decider {
  /** The questions of all requests that are being looked up. */
  #underWay = 0
  #onIdle: (() => void)[] = []

  constructor (private readonly database: Database | undefined, private readonly limits: Limits) {}

  /** Afterwards no validation has a question pending. */
  decide (validations: readonly Validation[], call: Call, given?: Deadline): Later<unknown> {
    if (validations.length === 1 && this.#passesByCache(validations[0]!, call)) return validations[0]!.advance()
    const deadline = given ?? new Deadline(this.limits.timeoutMs)
    return this.#admit(countQuestions(validations), deadline, () => this.#answer(validations, { database: this.database, call, deadline }))
  }

  /**
   * If `error` is the database refusing a write for a constraint that stands behind one of the rules, asks that rule's
   * questions again. Says whether one now fails, in which case the validations hold the findings. Only the database's
   * own word ever names a field.
   */
  async recheck (error: unknown, validations: readonly Validation[], call: Call): Promise<boolean> {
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
    const doubtful = validations.flatMap(({ pending }) => pending)
    await this.decide(validations, call)
    for (const pauseMs of 'deadlockAt' in constraint ? PAUSES_FOR_WINNER_MS : []) {
      if (validations.some(isInvalid)) break
      await sleep(pauseMs)
      for (const validation of validations) validation.reopen(mayHaveLost)
      await this.decide(validations, call)
    }
    if (validations.some(isInvalid)) return true

    // A table write has stored exactly what was asked about, so there the index's word stands for a row that cannot be seen.
    const [question, ...others] = doubtful
    const bound = database.bound(question!.site.query!)
    if (call.write === undefined || others.length > 0 || !bound?.lostToHiddenRow(constraint)) return false
    validations[0]!.reopen((candidate) => candidate === question)
    question!.answer(bound.read(0, []).answer)
    await validations[0]!.advance()
    return validations.some(isInvalid)
  }

  /** Resolves once no look-up is under way. */
  async idle (): Promise<void> {
    if (this.#underWay > 0) await new Promise<void>((resolve) => this.#onIdle.push(resolve))
  }

  #passesByCache (validation: Validation, call: Call): boolean {
    return this.database !== undefined && isWaiting(validation) && !validation.replays && allPassByCache(validation.pending, this.database, call)
  }

  #admit (count: number, deadline: Deadline, work: () => Later<unknown>): Later<unknown> {
    if (this.#underWay >= this.limits.waiting) throw new LookupUnavailableError(new Error(`${this.#underWay} look-ups are waiting, and limits.waiting is ${this.limits.waiting}`))
    const working = work()
    if (!(working instanceof Promise)) return undefined
    this.#underWay += count
    const limited = deadline.enforce(working)
    const leave = (): void => {
      this.#underWay -= count
      if (this.#underWay === 0 && this.#onIdle.length > 0) for (const resolve of this.#onIdle.splice(0)) resolve()
    }
    limited.then(leave, leave)
    return limited
  }

  /** One round of questions, and then the next if its answers raise more. */
  #answer (validations: readonly Validation[], context: LookupContext): Later<unknown> {
    const waiting = validations.filter(isWaiting)
    if (waiting.length === 0 || context.deadline.expired) return undefined
    if (countQuestions(validations) > this.limits.lookups) throw tooManyLookups(this.limits)
    return after(lookUp(waiting.length === 1 ? waiting[0]!.pending : waiting.flatMap(({ pending }) => pending), context), () => {
      let advanced: Later = undefined
      for (const validation of waiting) advanced = after(advanced, () => validation.advance())
      return after(advanced, () => waiting.some(isWaiting) ? this.#answer(validations, context) : undefined)
    })
  }
}

function countQuestions (validations: readonly Validation[]): number {
  return validations.reduce((count, { handedOut }) => count + handedOut.length, 0)
}
