import type { Knex } from 'knex'
import type { Deadline } from '../base/deadline.js'
import { LookupUnavailableError, RuleSetupError } from '../base/errors.js'
import type { Encoded } from './column.js'
import type { Driver, ResultRow } from './dialects/dialect.js'
import { discardConnection, emitQuery, releaseConnection, requestConnection, type PooledConnection } from './knex-internals.js'

/**
 * A connection borrowed from knex: from its pool, or a transaction's own.
 *
 * Statements go straight to the driver. That makes them prepared on MariaDB, keeps them clear of the app's
 * `postProcessResponse`, and lets one be stopped at a deadline. knex's events are still emitted, for logs and tracing.
 */
export class Lease {
  #aborted = false
  #released = false

  private constructor (readonly knex: Knex, readonly driver: Driver, readonly connection: PooledConnection) {}

  static async acquire (knex: Knex, driver: Driver, deadline: Deadline): Promise<Lease> {
    // Its connection has gone back to the pool, and may be in someone else's transaction by now.
    if (knex.isTransaction && (knex as Knex.Transaction).isCompleted()) throw new RuleSetupError('The transaction has already ended')
    const request = requestConnection(knex)
    const withdraw = (): void => {
      request.promise.then((connection) => releaseConnection(knex, connection), () => {})
      request.abort?.()
    }
    try {
      return new Lease(knex, driver, await deadline.enforce(request.promise, withdraw))
    } catch (error) {
      throw asUnavailable(error)
    }
  }

  /** Runs `work` and gives the connection back. At the deadline, the statement in progress is stopped. */
  async until<T> (deadline: Deadline, work: () => Promise<T>): Promise<T> {
    try {
      return await deadline.enforce(work(), () => this.#abort())
    } finally {
      this.release()
    }
  }

  async execute (sql: string, bindings: readonly Encoded[] = []): Promise<ResultRow[]> {
    if (this.#aborted) throw new LookupUnavailableError(new Error('The connection was given up at the deadline'))
    const events = emitQuery(this.knex, this.connection, sql, bindings)
    let rows: ResultRow[]
    try {
      rows = await this.driver.execute(this.connection, sql, bindings, () => this.#aborted)
    } catch (error) {
      // A driver may report a broken connection to the statement before it reports it to the pool.
      if (isConnectionError(error)) discardConnection(this.connection, error)
      events.failed(error)
      throw asUnavailable(error)
    }
    events.answered(rows)
    return rows
  }

  release (): void {
    if (this.#released) return
    this.#released = true
    releaseConnection(this.knex, this.connection)
  }

  #abort (): void {
    this.#aborted = true
    if (!this.driver.abort(this.connection, this.knex)) discardConnection(this.connection, new Error('Closed after a look-up timed out'))
  }
}

/** Whether an error says that the database, and not the statement, is at fault. */
export function isConnectionError (error: unknown): boolean {
  if (!(error instanceof Error)) return false
  const { code, fatal, name, message } = error as Error & { code?: unknown, fatal?: unknown }
  return fatal === true || name === 'KnexTimeoutError' || /Connection terminated|is not queryable/.test(message) ||
    /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENOTFOUND|ER_CONNECTION_KILLED|57P0|08\d{3}$)/.test(String(code))
}

export function asUnavailable (error: unknown): LookupUnavailableError {
  return error instanceof LookupUnavailableError ? error : new LookupUnavailableError(error)
}
