import type { Knex } from 'knex'
import { RuleSetupError } from '../base/errors.js'
import type { Database } from '../database/database.js'
import type { RuleContext } from '../rules/define-rule.js'
import type { CallOptions, Repository } from '../rules/repository.js'
import type { ValidationContext, Write } from '../shape/validation-context.js'
import type { Engine } from './engine.js'

const NO_GROUPS: readonly string[] = []

/** What a call needs of its scope. */
interface ContextScope {
  readonly engine: Engine
  readonly repository: Repository
  repositoryOn(knex: Knex): Repository
}

/** One request, or one call outside a route. It is also the `ctx` that rules get. */
export class ScopedContext implements ValidationContext, RuleContext {
  readonly groups: readonly string[]
  readonly context: unknown
  readonly locks: boolean
  /** The one that was passed in, or the one that `chooseKnex` has given. */
  transaction: Knex.Transaction | undefined
  rechecking = false
  readonly #scope: ContextScope
  readonly #givenTransaction: Knex.Transaction | undefined
  /** The one that its look-ups go to, once they have begun. */
  #database: Database | undefined

  constructor(
    scope: ContextScope,
    options: CallOptions,
    readonly write?: Write
  ) {
    const { groups = NO_GROUPS, context, lock = false } = options
    this.#scope = scope
    this.groups = groups
    this.context = context

    let transaction = options.transaction ?? undefined
    if (lock && write === undefined) {
      transaction ??= scope.engine.databases?.choose(context, true).transaction
      if (transaction?.isTransaction !== true) {
        throw new RuleSetupError('"lock" needs a "transaction", until whose end the locks are held')
      }
    }
    this.transaction = this.#givenTransaction = transaction
    this.locks = transaction !== undefined && (lock || write !== undefined)
  }

  get ruleContext(): RuleContext {
    return this
  }

  get knex(): Knex {
    return this.repository.knex
  }

  get repository(): Repository {
    const { engine, repository } = this.#scope
    const knex =
      this.transaction ?? (this.#database ?? engine.databases?.choose(this.context, false))?.knex
    return knex === undefined || knex === engine.database?.knex
      ? repository
      : this.#scope.repositoryOn(knex)
  }

  chooseDatabase(): Database | undefined {
    const { databases } = this.#scope.engine
    // A transaction that was passed in has made the choice already.
    if (this.#givenTransaction !== undefined) {
      return (this.#database = databases?.main)
    }

    this.#database = this.rechecking
      ? databases?.chooseAfterFailedWrite(this.context)
      : databases?.choose(this.context, false)
    this.transaction = this.#database?.transaction
    return this.#database
  }

  get now(): () => Date {
    return () => this.#scope.engine.clock.now()
  }

  get timeZone(): string {
    return this.#scope.engine.clock.timeZoneFor(this.context)
  }
}
