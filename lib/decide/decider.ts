import { Deadline } from '../base/deadline.js'
import { LookupUnavailableError } from '../base/errors.js'
import { after, type MaybePromise } from '../base/maybe-promise.js'
import type { Limits } from '../base/limits.js'
import type { Database } from '../database/database.js'
import { allPassByCache } from '../lookup/cached.js'
import type { LookupContext } from '../lookup/context.js'
import { lookUp } from '../lookup/look-up.js'
import type { ValidationContext } from '../shape/validation-context.js'
import { isWaiting, tooManyLookups, type Validation } from './validation.js'

/** Gets validations their answers, within the limits on time and on waiting look-ups. */
export class Decider {
  /** How many pending checks are being looked up, over all requests. */
  #underWay = 0
  #onIdle: (() => void)[] = []
  readonly #withoutDatabase = { waiting: 0 }

  constructor(private readonly limits: Limits) {}

  /** Afterwards no validation is waiting. */
  decide(
    validations: readonly Validation[],
    validationContext: ValidationContext,
    given?: Deadline
  ): MaybePromise<unknown> {
    return this.decideIn(validationContext.chooseDatabase(), validations, validationContext, given)
  }

  /** As `decide`, once the database is chosen. */
  decideIn(
    database: Database | undefined,
    validations: readonly Validation[],
    validationContext: ValidationContext,
    given?: Deadline
  ): MaybePromise<unknown> {
    if (validations.length === 1 && passesByCache(validations[0]!, database, validationContext)) {
      return validations[0]!.advance()
    }
    const deadline = given ?? new Deadline(this.limits.timeoutMs)
    return this.#admit(
      database ?? this.#withoutDatabase,
      countPendingChecks(validations),
      deadline,
      () => this.#answer(validations, { database, validationContext, deadline })
    )
  }

  /** Resolves once no look-up is under way. */
  async idle(): Promise<void> {
    if (this.#underWay > 0) {
      await new Promise<void>((resolve) => this.#onIdle.push(resolve))
    }
  }

  /**
   * Each database has a queue of its own, so that one which is stuck does not turn away the
   * requests of another.
   */
  #admit(
    queue: { waiting: number },
    count: number,
    deadline: Deadline,
    work: () => MaybePromise<unknown>
  ): MaybePromise<unknown> {
    if (queue.waiting >= this.limits.waiting) {
      throw new LookupUnavailableError(
        new Error(
          `${queue.waiting} look-ups are waiting, and limits.waiting is ${this.limits.waiting}`
        )
      )
    }
    const working = work()
    if (!(working instanceof Promise)) {
      return undefined
    }
    this.#underWay += count
    queue.waiting += count
    const limited = deadline.enforce(working)
    const leave = (): void => {
      queue.waiting -= count
      this.#underWay -= count
      if (this.#underWay === 0 && this.#onIdle.length > 0) {
        for (const resolve of this.#onIdle.splice(0)) {
          resolve()
        }
      }
    }
    limited.then(leave, leave)
    return limited
  }

  /** Looks up what is pending, and does so again while the answers lead to more pending checks. */
  #answer(validations: readonly Validation[], context: LookupContext): MaybePromise<unknown> {
    const waiting = validations.filter(isWaiting)
    if (waiting.length === 0 || context.deadline.expired) {
      return undefined
    }
    if (countPendingChecks(validations) > this.limits.lookups) {
      throw tooManyLookups(this.limits)
    }
    return after(
      lookUp(
        waiting.length === 1 ? waiting[0]!.pending : waiting.flatMap(({ pending }) => pending),
        context
      ),
      () => {
        let advanced: MaybePromise = undefined
        for (const validation of waiting) {
          advanced = after(advanced, () => validation.advance())
        }
        return after(advanced, () =>
          waiting.some(isWaiting) ? this.#answer(validations, context) : undefined
        )
      }
    )
  }
}

function passesByCache(
  validation: Validation,
  database: Database | undefined,
  validationContext: ValidationContext
): boolean {
  return (
    database !== undefined &&
    isWaiting(validation) &&
    !validation.replays &&
    allPassByCache(validation.pending, database, validationContext)
  )
}

function countPendingChecks(validations: readonly Validation[]): number {
  return validations.reduce((count, { handedOut }) => count + handedOut.length, 0)
}
