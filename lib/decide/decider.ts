import { setTimeout as sleep } from 'node:timers/promises'
import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { LookupUnavailableError } from '../base/errors.js'
import { after, type Later } from '../base/later.js'
import type { Limits } from '../base/limits.js'
import { onceCaughtUp } from '../database/cluster/caught-up.js'
import { UndoneValues } from '../database/cluster/undone-values.js'
import type { Constraint } from '../database/constraint.js'
import type { Database } from '../database/database.js'
import type { FailedStatement } from '../database/knex-internals.js'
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
  readonly #withoutDatabase = { waiting: 0 }

  constructor (private readonly limits: Limits) {}

  /** Afterwards no validation has a question pending. */
  decide (validations: readonly Validation[], call: Call, given?: Deadline): Later<unknown> {
    return this.#decideIn(call.chooseDatabase(), validations, call, given)
  }

  /**
   * If the constraint that has refused a write stands behind one of the rules, asks that rule's questions again. Says whether
   * one now fails, in which case the validations hold the findings. Only the database's own word ever names a field.
   */
  async recheck (constraint: Constraint | undefined, validations: readonly Validation[], call: Call): Promise<boolean> {
    if (constraint === undefined) return false
    const database = await this.#beginRecheck(validations, call)
    if (database === undefined) return false
    const mayHaveLost = (question: Question): boolean => {
      const { site: { query }, finding } = question
      return query !== undefined && finding === undefined && database.bound(query)?.mayHaveLost(constraint, question) === true
    }
    for (const validation of validations) validation.reopen(mayHaveLost)
    if (!validations.some(isWaiting)) return false
    const doubtful = validations.flatMap(({ pending }) => pending)
    await this.#decideIn(database, validations, call)
    for (const pauseMs of 'deadlockAt' in constraint ? PAUSES_FOR_WINNER_MS : []) {
      if (validations.some(isInvalid)) break
      await sleep(pauseMs)
      for (const validation of validations) validation.reopen(mayHaveLost)
      await this.#decideIn(database, validations, call)
    }
    // In a cluster, that look may have gone to a node which has not yet got the row that won.
    if (!validations.some(isInvalid) && call.transaction === undefined) await this.#askCaughtUp(database, validations, call, mayHaveLost)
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

  /** As `recheck`, for writes that a cluster has undone without saying why. The questions about their values are asked again. */
  async recheckUndone (statements: readonly FailedStatement[], validations: readonly Validation[], call: Call): Promise<boolean> {
    const database = statements.length === 0 ? undefined : await this.#beginRecheck(validations, call)
    if (database === undefined) return false
    const deadline = new Deadline(this.limits.timeoutMs)
    const undone = await deadline.enforce(UndoneValues.read(statements, database.catalog, deadline))
    const mayHaveLost = (question: Question): boolean => {
      const { site: { query }, finding } = question
      const bound = query && database.bound(query)
      return bound !== undefined && finding === undefined && undone.mayHaveLost(bound, question)
    }
    if (!validations.some(({ handedOut }) => handedOut.some(mayHaveLost))) return false
    await this.#askCaughtUp(database, validations, call, mayHaveLost, deadline)
    return validations.some(isInvalid)
  }

  /** Resolves once no look-up is under way. */
  async idle (): Promise<void> {
    if (this.#underWay > 0) await new Promise<void>((resolve) => this.#onIdle.push(resolve))
  }

  /** The database that takes the writes, with each query bound to it. Undefined if no rule has asked a database. */
  async #beginRecheck (validations: readonly Validation[], call: Call): Promise<Database | undefined> {
    const queries = new Set(validations.flatMap(({ handedOut }) => handedOut.flatMap(({ site }) => site.query ?? [])))
    if (queries.size === 0) return undefined
    call.rechecking = true
    const database = call.chooseDatabase()!
    // The questions may have gone to a replica.
    for (const query of queries) if (database.bound(query) === undefined) await database.bind(query, new Deadline(this.limits.timeoutMs), call.transaction)
    return database
  }

  #askCaughtUp (database: Database, validations: readonly Validation[], call: Call, isDoubtful: (question: Question) => boolean, deadline = new Deadline(this.limits.timeoutMs)): Promise<void> {
    return onceCaughtUp(database, deadline, async (transaction) => {
      for (const validation of validations) validation.reopen(isDoubtful)
      await this.#decideIn(database, validations, readingOn(transaction, call), deadline)
    })
  }

  #decideIn (database: Database | undefined, validations: readonly Validation[], call: Call, given?: Deadline): Later<unknown> {
    if (validations.length === 1 && passesByCache(validations[0]!, database, call)) return validations[0]!.advance()
    const deadline = given ?? new Deadline(this.limits.timeoutMs)
    return this.#admit(database ?? this.#withoutDatabase, countQuestions(validations), deadline, () => this.#answer(validations, { database, call, deadline }))
  }

  /** Each database has a queue of its own, so that one which is stuck does not turn away the requests of another. */
  #admit (queue: { waiting: number }, count: number, deadline: Deadline, work: () => Later<unknown>): Later<unknown> {
    if (queue.waiting >= this.limits.waiting) throw new LookupUnavailableError(new Error(`${queue.waiting} look-ups are waiting, and limits.waiting is ${this.limits.waiting}`))
    const working = work()
    if (!(working instanceof Promise)) return undefined
    this.#underWay += count
    queue.waiting += count
    const limited = deadline.enforce(working)
    const leave = (): void => {
      queue.waiting -= count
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

/** A new transaction has no old snapshot to see past. So this takes none of a re-check's locks, which another node's write could break. */
function readingOn (transaction: Knex.Transaction, call: Call): Call {
  const { context, groups, ruleContext, write } = call
  return { context, groups, ruleContext, write, transaction, locks: false, chooseDatabase: call.chooseDatabase.bind(call) }
}

function passesByCache (validation: Validation, database: Database | undefined, call: Call): boolean {
  return database !== undefined && isWaiting(validation) && !validation.replays && allPassByCache(validation.pending, database, call)
}

function countQuestions (validations: readonly Validation[]): number {
  return validations.reduce((count, { handedOut }) => count + handedOut.length, 0)
}
