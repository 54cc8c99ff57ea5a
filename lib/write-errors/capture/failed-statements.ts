import type { Knex } from 'knex'
import { isContainer } from '../../base/pointer.js'
import { statementOf, type FailedStatement } from '../../database/connection/knex-internals.js'
import { unwrapError } from '../../database/connection/orm-errors.js'
import {
  readWriteStatement,
  type WriteStatement
} from '../../database/sql-parser/write-statement.js'

/** A write that the database has refused, as far as it is known. */
export interface FailedWrite extends WriteStatement {
  /** Whether more than this statement may have been rolled back since. */
  wasInTransaction: boolean
  /** An ORM's name for the table. */
  model?: string
}

/**
 * Remembers the statement behind each error of the app's knex. It hears nothing of a statement that
 * succeeds.
 */
export class FailedStatements {
  readonly #byError = new WeakMap<object, FailedStatement>()

  constructor(private readonly knex: Knex) {
    this.listenTo(knex)
  }

  /** This keeps no reference to the instance, so that it can still be garbage-collected. */
  listenTo(knex: Knex): void {
    knex.on('query-error', this.#note)
  }

  /** Undefined if the statement was no write, such as a COMMIT, or is not known. */
  writeOf(error: Error): FailedWrite | undefined {
    const unwrapped = unwrapError(error)
    const { verb, model } = unwrapped
    // The error of another knex instance only has the statement in front of its message.
    const {
      sql = error.message.includes(' - ') ? error.message : '',
      bindings,
      wasInTransaction = true
    } = this.#heardOf(error) ?? (unwrapped as Partial<FailedStatement>)
    const write = verb === undefined ? readWriteStatement(sql, bindings) : { verb }
    return write && { ...write, wasInTransaction, model }
  }

  knowsStatementOf(error: Error): boolean {
    const { sql, verb, model } = unwrapError(error)
    return (
      this.#heardOf(error) !== undefined ||
      (sql ?? verb ?? model) !== undefined ||
      /^(select|insert|update|delete|with) .* - /is.test(error.message)
    )
  }

  stop(): void {
    this.knex.off('query-error', this.#note)
  }

  /** An ORM on top of knex may have wrapped the error since knex reported it. */
  #heardOf(error: Error): FailedStatement | undefined {
    return this.#byError.get(error) ?? this.#byError.get(unwrapError(error).error)
  }

  readonly #note = (error: unknown, event: unknown): void => {
    if (isContainer(error) && !this.#byError.has(error)) {
      this.#byError.set(error, statementOf(event))
    }
  }
}
