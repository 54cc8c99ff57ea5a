import type { Knex } from 'knex'
import { LookupUnavailableError, RuleSetupError } from '../base/errors.js'
import type { Encoded } from './column.js'
import type { Deadline } from './deadline.js'
import type { Dialect, ResultRow } from './dialects/dialect.js'

/** The marks that knex puts on a driver's connection. */
interface PooledConnection {
  __knexUid?: string
  __knexTxId?: string
  __knex__disposed?: unknown
}

let statementCount = 0

/**
 * A connection borrowed from knex: from its pool, or a transaction's own.
 *
 * Statements go straight to the driver. That makes them prepared on MariaDB, keeps them clear of the app's
 * `postProcessResponse`, and lets one be stopped at a deadline. knex's events are still emitted, for logs and tracing.
 */
export class Lease {
  #aborted = false
  #released = false

  private constructor (readonly knex: Knex, readonly dialect: Dialect, readonly connection: PooledConnection) {}

  static async acquire (knex: Knex, dialect: Dialect, deadline: Deadline): Promise<Lease> {
    // Its connection has gone back to the pool, and may be in someone else's transaction by now.
    if (knex.isTransaction && (knex as Knex.Transaction).isCompleted()) throw new RuleSetupError('The transaction has already ended')
    const client = knex.client as Knex.Client
    // The pool's own request can be withdrawn, so none piles up while the pool is exhausted.
    const request: { promise: Promise<PooledConnection>, abort?: () => void } | undefined = client.pool?.acquire()
    const acquired = Promise.resolve<PooledConnection>(request?.promise ?? client.acquireConnection())
    try {
      return new Lease(knex, dialect, await deadline.guard(acquired, () => {
        acquired.then((connection) => client.releaseConnection(connection), () => {})
        request?.abort?.()
      }))
    } catch (error) {
      throw asUnavailable(error)
    }
  }

  /** Runs `work` and gives the connection back. At the deadline, the statement in progress is stopped. */
  async until<T> (deadline: Deadline, work: () => Promise<T>): Promise<T> {
    try {
      return await deadline.guard(work(), () => this.#abort())
    } finally {
      this.release()
    }
  }

  async execute (sql: string, bindings: readonly Encoded[] = []): Promise<ResultRow[]> {
    if (this.#aborted) throw new LookupUnavailableError(new Error('The connection was given up at the deadline'))
    const client = this.knex.client as Knex.Client
    const { __knexUid, __knexTxId } = this.connection
    const event = { __knexUid, __knexTxId, __knexQueryUid: `rules${++statementCount}`, method: 'raw', sql, bindings }
    client.emit('query', event)
    let rows: ResultRow[]
    try {
      rows = await this.dialect.execute(this.connection, sql, bindings, () => this.#aborted)
    } catch (error) {
      // A driver may report a broken connection to the statement before it reports it to the pool.
      if (isConnectionError(error)) this.connection.__knex__disposed = error
      client.emit('query-error', error, event)
      throw asUnavailable(error)
    }
    client.emit('query-response', rows, event)
    return rows
  }

  release (): void {
    if (this.#released) return
    this.#released = true
    const client = this.knex.client as Knex.Client
    if (client.pool !== undefined) void client.releaseConnection(this.connection)
  }

  #abort (): void {
    this.#aborted = true
    if (!this.dialect.abort(this.connection, this.knex.client)) this.connection.__knex__disposed = new Error('Closed after a look-up timed out')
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
