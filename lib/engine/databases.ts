import type { Knex } from 'knex'
import { messageOf, RuleFailedError } from '../base/errors.js'
import type { Database } from '../database/database.js'
import { isKnex, isTransactionOf } from '../database/connection/knex-internals.js'
import type { Unchecked } from '../rules/define-rule.js'

/**
 * Picks the knex instance for a request, or for the `context` of a call. It must answer at once.
 * Undefined means the option `knex`.
 * @example
 * const chooseKnex: ChooseKnex = (_request, purpose) => (purpose?.write ? knex : replica)
 * await app.register(schemaRules, { knex, chooseKnex })
 */
export type ChooseKnex = (context: Unchecked, purpose?: { write: true }) => Knex | undefined

/**
 * The database of the option `knex`, and those that `chooseKnex` picks. One of those is kept only
 * as long as the app keeps its instance.
 */
export class Databases {
  readonly #chosen = new WeakMap<Knex, Database>()

  constructor(
    readonly main: Database,
    private readonly chooseKnex: ChooseKnex | undefined,
    private readonly onNew: (knex: Knex) => void
  ) {
    this.#chosen.set(main.knex, main)
  }

  choose(context: unknown, isWrite: boolean): Database {
    const { chooseKnex } = this
    if (chooseKnex === undefined) {
      return this.main
    }
    try {
      const knex: unknown = isWrite ? chooseKnex(context, { write: true }) : chooseKnex(context)
      if (knex === undefined) {
        return this.main
      }
      if (knex instanceof Promise) {
        knex.catch(() => {})
      }
      if (!isKnex(knex)) {
        throw new TypeError(
          `it must give a knex instance or undefined at once, got ${kindOf(knex)}`
        )
      }
      return this.#chosen.get(knex) ?? this.#add(knex)
    } catch (error) {
      throw new RuleFailedError(
        'no database could be chosen',
        new Error(`chooseKnex: ${messageOf(error)}`, { cause: error })
      )
    }
  }

  /**
   * A chosen transaction may have ended with the write. Its own pool then answers, if that is
   * known.
   */
  chooseAfterFailedWrite(context: unknown): Database {
    const chosen = this.choose(context, true)
    const { transaction, dialect } = chosen
    if (transaction === undefined) {
      return chosen
    }
    const isUnusable = transaction.isCompleted() || dialect.errors.endsTransaction === true
    return isUnusable && isTransactionOf(this.main.knex, transaction) ? this.main : chosen
  }

  #add(knex: Knex): Database {
    const database = this.main.sibling(knex)
    this.#chosen.set(knex, database)
    this.onNew(knex)
    return database
  }
}

function kindOf(value: unknown): string {
  if (value instanceof Promise) {
    return 'a promise'
  }
  return value === null ? 'null' : typeof value
}
