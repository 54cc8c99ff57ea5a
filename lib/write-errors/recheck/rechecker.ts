import { setTimeout as sleep } from 'node:timers/promises'
import type { Knex } from 'knex'
import { Deadline } from '../../base/deadline.js'
import type { Limits } from '../../base/limits.js'
import { onceCaughtUp } from '../galera/caught-up.js'
import { UndoneValues } from '../galera/undone-values.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { Database } from '../../database/database.js'
import type { FailedStatement } from '../../database/connection/knex-internals.js'
import { withoutSnapshotCheck } from '../../database/locks/snapshot-check.js'
import type { ValidationContext } from '../../shape/validation-context.js'
import type { PendingCheck } from '../../shape/pending-check.js'
import type { Decider } from '../../decide/decider.js'
import { isInvalid, isWaiting, type Validation } from '../../decide/validation.js'

/** How long to wait, between looks, for the winner of a deadlock to commit. */
const PAUSES_FOR_WINNER_MS = [20, 80, 400, 1000, 1500]

/**
 * Asks pending checks again after a write has failed, to learn which field lost a race. Its methods
 * say whether one now fails, in which case the validations hold the issues. Only the database's own
 * word ever names a field.
 */
export class Rechecker {
  constructor(
    private readonly decider: Decider,
    private readonly limits: Limits
  ) {}

  /** Asks again the rule that the constraint stands behind, if there is one. */
  async afterRefusal(
    constraint: Constraint | undefined,
    validations: readonly Validation[],
    validationContext: ValidationContext
  ): Promise<boolean> {
    if (constraint === undefined) {
      return false
    }
    const database = await this.#begin(validations, validationContext)
    if (database === undefined) {
      return false
    }
    const mayHaveLost = (pendingCheck: PendingCheck): boolean => {
      const {
        usage: { query },
        issue
      } = pendingCheck
      return (
        query !== undefined &&
        issue === undefined &&
        database.bound(query)?.mayHaveLost(constraint, pendingCheck) === true
      )
    }
    for (const validation of validations) {
      validation.reopen(mayHaveLost)
    }
    if (!validations.some(isWaiting)) {
      return false
    }
    const doubtful = validations.flatMap(({ pending }) => pending)
    await this.#askPastSnapshot(database, validations, validationContext)
    for (const pauseMs of 'deadlockAt' in constraint ? PAUSES_FOR_WINNER_MS : []) {
      if (validations.some(isInvalid)) {
        break
      }
      await sleep(pauseMs)
      for (const validation of validations) {
        validation.reopen(mayHaveLost)
      }
      await this.decider.decideIn(database, validations, validationContext)
    }
    // In a cluster, that look may have gone to a node which has not yet got the row that won.
    if (!validations.some(isInvalid) && validationContext.transaction === undefined) {
      await this.#askCaughtUp(database, validations, validationContext, mayHaveLost)
    }
    if (validations.some(isInvalid)) {
      return true
    }

    // A table write has stored exactly what was asked about, so there the index's word stands for a
    // row that cannot be seen.
    const [pendingCheck, ...others] = doubtful
    const bound = database.bound(pendingCheck!.usage.query!)
    if (
      validationContext.write === undefined ||
      others.length > 0 ||
      !bound?.lostToHiddenRow(constraint)
    ) {
      return false
    }
    validations[0]!.reopen((candidate) => candidate === pendingCheck)
    pendingCheck!.answer(bound.read(0, []).answer)
    await validations[0]!.advance()
    return validations.some(isInvalid)
  }

  /** Asks again about the values of writes that a cluster has undone without saying why. */
  async afterUndoing(
    statements: readonly FailedStatement[],
    validations: readonly Validation[],
    validationContext: ValidationContext
  ): Promise<boolean> {
    const database = await this.#begin(validations, validationContext)
    if (database === undefined) {
      return false
    }
    const deadline = new Deadline(this.limits.timeoutMs)
    const undone = await deadline.enforce(UndoneValues.read(statements, database.catalog, deadline))
    const mayHaveLost = (pendingCheck: PendingCheck): boolean => {
      const {
        usage: { query },
        issue
      } = pendingCheck
      const bound = query && database.bound(query)
      return bound !== undefined && issue === undefined && undone.mayHaveLost(bound, pendingCheck)
    }
    if (!validations.some(({ handedOut }) => handedOut.some(mayHaveLost))) {
      return false
    }
    await this.#askCaughtUp(database, validations, validationContext, mayHaveLost, deadline)
    return validations.some(isInvalid)
  }

  /**
   * The database that takes the writes, with each query bound to it. Undefined if no rule has asked
   * a database.
   */
  async #begin(
    validations: readonly Validation[],
    validationContext: ValidationContext
  ): Promise<Database | undefined> {
    const queries = new Set(
      validations.flatMap(({ handedOut }) => handedOut.flatMap(({ usage }) => usage.query ?? []))
    )
    if (queries.size === 0) {
      return undefined
    }
    validationContext.rechecking = true
    const database = validationContext.chooseDatabase()!
    // The pending checks may have gone to a replica.
    for (const query of queries) {
      if (database.bound(query) === undefined) {
        await database.bind(
          query,
          new Deadline(this.limits.timeoutMs),
          validationContext.transaction
        )
      }
    }
    return database
  }

  async #askPastSnapshot(
    database: Database,
    validations: readonly Validation[],
    validationContext: ValidationContext
  ): Promise<void> {
    const deadline = new Deadline(this.limits.timeoutMs)
    const ask = async (): Promise<unknown> =>
      this.decider.decideIn(database, validations, validationContext, deadline)
    if (validationContext.transaction === undefined) {
      await ask()
    } else {
      await withoutSnapshotCheck(database, validationContext.transaction, deadline, ask)
    }
  }

  #askCaughtUp(
    database: Database,
    validations: readonly Validation[],
    validationContext: ValidationContext,
    isDoubtful: (pendingCheck: PendingCheck) => boolean,
    deadline = new Deadline(this.limits.timeoutMs)
  ): Promise<void> {
    return onceCaughtUp(database, deadline, async (transaction) => {
      for (const validation of validations) {
        validation.reopen(isDoubtful)
      }
      await this.decider.decideIn(
        database,
        validations,
        readingOn(transaction, validationContext),
        deadline
      )
    })
  }
}

/**
 * A new transaction has no old snapshot to see past. So this takes none of a re-check's locks,
 * which another node's write could break.
 */
function readingOn(
  transaction: Knex.Transaction,
  validationContext: ValidationContext
): ValidationContext {
  const { context, groups, ruleContext, write } = validationContext
  return {
    context,
    groups,
    ruleContext,
    write,
    transaction,
    locks: false,
    chooseDatabase: validationContext.chooseDatabase.bind(validationContext)
  }
}
