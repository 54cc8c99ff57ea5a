import { setTimeout as sleep } from 'node:timers/promises'
import type { Knex } from 'knex'
import { Deadline } from '../../base/deadline.js'
import type { Limits } from '../../base/limits.js'
import { onceCaughtUp } from '../galera/caught-up.js'
import { UndoneValues } from '../galera/undone-values.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { BoundQuery } from '../../database/sql-builder/bound-query.js'
import type { Database } from '../../database/database.js'
import type { FailedStatement } from '../../database/connection/knex-internals.js'
import { withoutSnapshotCheck } from '../../database/locks/snapshot-check.js'
import type { ValidationContext } from '../../shape/validation-context.js'
import type { PendingCheck } from '../../shape/pending-check.js'
import type { Decider } from '../../decide/decider.js'
import { isInvalid, isWaiting, type Validation } from '../../decide/validation.js'

/** How long to wait, between look-ups, for the winner of a deadlock to commit. */
const PAUSES_FOR_WINNER_MS = [20, 80, 400, 1000, 1500]

type CheckFilter = (pendingCheck: PendingCheck) => boolean

/**
 * Repeats look-ups after a write has failed, to learn which field lost a race. Say that two
 * requests pass `unique` with the same email, and the index refuses the second. Asked again, the
 * rule finds the first one's row.
 *
 * The methods say whether a rule fails now, in which case the validations hold the issues. A field
 * is named only on the database's answer, never on a guess.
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
    const database = await this.#prepareDatabase(validations, validationContext)
    if (database === undefined) {
      return false
    }
    const mayHaveLostRace: CheckFilter = (pendingCheck) =>
      queryOfPassed(pendingCheck, database)?.mayHaveLostRace(constraint, pendingCheck) === true
    reopen(validations, mayHaveLostRace)
    if (!validations.some(isWaiting)) {
      return false
    }
    const reopened = validations.flatMap(({ pending }) => pending)

    await this.#askPastSnapshot(database, validations, validationContext)
    if ('deadlockAt' in constraint) {
      await this.#askUntilWinnerCommits(database, validations, validationContext, mayHaveLostRace)
    }
    // In a cluster, the look-up may have gone to a node which has not yet got the row that won.
    if (!validations.some(isInvalid) && validationContext.transaction === undefined) {
      await this.#askCaughtUp(database, validations, validationContext, mayHaveLostRace)
    }
    const isTableWrite = validationContext.write !== undefined
    if (!validations.some(isInvalid) && isTableWrite) {
      await failOnHiddenRow(database, validations[0]!, reopened, constraint)
    }
    return validations.some(isInvalid)
  }

  /** Asks again about the values of writes that a cluster has undone without saying why. */
  async afterUndoing(
    statements: readonly FailedStatement[],
    validations: readonly Validation[],
    validationContext: ValidationContext
  ): Promise<boolean> {
    const database = await this.#prepareDatabase(validations, validationContext)
    if (database === undefined) {
      return false
    }
    const deadline = new Deadline(this.limits.timeoutMs)
    const undone = await deadline.enforce(UndoneValues.read(statements, database.catalog, deadline))
    const mayHaveLostRace: CheckFilter = (pendingCheck) => {
      const bound = queryOfPassed(pendingCheck, database)
      return bound !== undefined && undone.mayHaveLostRace(bound, pendingCheck)
    }
    if (!validations.some(({ handedOut }) => handedOut.some(mayHaveLostRace))) {
      return false
    }
    await this.#askCaughtUp(database, validations, validationContext, mayHaveLostRace, deadline)
    return validations.some(isInvalid)
  }

  /**
   * The database that takes the writes, with each query bound to it. Undefined if no rule has asked
   * a database.
   */
  async #prepareDatabase(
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
    // The first look-ups may have gone to a replica, and their queries be bound only there.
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

  /** In a caller's transaction, the winner's row may be newer than the snapshot. */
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

  async #askUntilWinnerCommits(
    database: Database,
    validations: readonly Validation[],
    validationContext: ValidationContext,
    mayHaveLostRace: CheckFilter
  ): Promise<void> {
    for (const pauseMs of PAUSES_FOR_WINNER_MS) {
      if (validations.some(isInvalid)) {
        return
      }
      await sleep(pauseMs)
      reopen(validations, mayHaveLostRace)
      await this.decider.decideIn(database, validations, validationContext)
    }
  }

  #askCaughtUp(
    database: Database,
    validations: readonly Validation[],
    validationContext: ValidationContext,
    mayHaveLostRace: CheckFilter,
    deadline = new Deadline(this.limits.timeoutMs)
  ): Promise<void> {
    return onceCaughtUp(database, deadline, async (transaction) => {
      reopen(validations, mayHaveLostRace)
      await this.decider.decideIn(
        database,
        validations,
        contextIn(transaction, validationContext),
        deadline
      )
    })
  }
}

function reopen(validations: readonly Validation[], mayHaveLostRace: CheckFilter): void {
  for (const validation of validations) {
    validation.reopen(mayHaveLostRace)
  }
}

/** Undefined if the check has failed already, or is not one that asks the database. */
function queryOfPassed({ usage, issue }: PendingCheck, database: Database): BoundQuery | undefined {
  return usage.query === undefined || issue !== undefined ? undefined : database.bound(usage.query)
}

/**
 * Row-level security can hide the winner's row from every look-up. A table write stores exactly the
 * values that were checked, so if only one check is in doubt, the index's refusal is its answer.
 */
async function failOnHiddenRow(
  database: Database,
  validation: Validation,
  reopened: readonly PendingCheck[],
  constraint: Constraint
): Promise<void> {
  const [pendingCheck, ...others] = reopened
  if (pendingCheck === undefined || others.length > 0) {
    return
  }
  const bound = database.bound(pendingCheck.usage.query!)
  if (!bound?.lostToHiddenRow(constraint)) {
    return
  }
  validation.reopen((candidate) => candidate === pendingCheck)
  pendingCheck.answer(bound.read(0, []).answer)
  await validation.advance()
}

/**
 * A new transaction has no old snapshot to see past. So this takes none of a re-check's locks,
 * which another node's write could break.
 */
function contextIn(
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
