import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { LookupUnavailableError } from '../../base/errors.js'
import type { Encoded, Zone } from '../columns/column.js'
import type { Dialect, Session } from '../dialect.js'
import type { Driver, Execution, ResultRow } from '../driver.js'
import type { DialectChoice } from './dialect-choice.js'
import {
  discardConnection,
  emitQuery,
  releaseConnection,
  type PooledConnection
} from './knex-internals.js'
import { asUnavailable, isConnectionError } from './outage.js'

const SAVEPOINT = 'savepoint schema_rules'

/** A transaction's connection has several handles at once. Only one is to stop and close it. */
const givenUp = new WeakSet<PooledConnection>()

/**
 * A connection borrowed from knex: from its pool, or a transaction's own.
 *
 * Statements go straight to the driver. That makes them prepared on MariaDB, keeps them clear of
 * the app's `postProcessResponse`, and lets one be stopped at a deadline. knex's events are still
 * emitted, for logs and tracing.
 */
export class ConnectionHandle implements Session, Execution {
  isAborted = false
  #isReleased = false
  #onAbort: (() => void) | undefined

  constructor(
    readonly knex: Knex,
    private readonly choice: DialectChoice,
    readonly connection: PooledConnection,
    readonly mayChangeDatabase: boolean
  ) {}

  get driver(): Driver {
    return this.choice.driver
  }

  get dialect(): Dialect {
    return this.choice.dialect
  }

  get zone(): Zone {
    return this.driver.zoneOf(this.connection, this.knex)
  }

  /** Whether the connection was given up, so that nothing on it needs waiting for. */
  get #isDiscarded(): boolean {
    return givenUp.has(this.connection)
  }

  /** As `within`, and then gives the connection back. */
  async until<T>(deadline: Deadline, work: () => Promise<T>): Promise<T> {
    try {
      return await this.within(deadline, work)
    } finally {
      this.release()
    }
  }

  /** Runs `work`. At the deadline, the statement in progress is stopped. */
  async within<T>(deadline: Deadline, work: () => Promise<T>): Promise<T> {
    let working: Promise<T> | undefined
    try {
      working = work()
      return await deadline.enforce(working, () => this.#abort())
    } catch (error) {
      // A connection that stays in use must not reach its next user in the middle of this work, or
      // of its transaction.
      if (this.isAborted && !this.#isDiscarded) {
        await working?.catch(() => {})
      }
      throw error
    }
  }

  /** Settles as `work` does, or rejects when the handle is aborted, even if `work` hangs. */
  unlessAborted<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#onAbort = () => reject(abortedError())
      if (this.isAborted) {
        this.#onAbort()
      } else {
        work().then(resolve, reject)
      }
    })
  }

  async execute(sql: string, bindings: readonly Encoded[] = []): Promise<ResultRow[]> {
    if (this.isAborted) {
      throw abortedError()
    }
    const events = emitQuery(this.knex, this.connection, sql, bindings)
    let rows: ResultRow[]
    try {
      rows = await this.driver.execute(this.connection, sql, bindings, this)
    } catch (error) {
      this.noteFailure(error)
      events.failed(error)
      throw asUnavailable(error)
    }
    events.answered(rows)
    return rows
  }

  async attempt<T>(
    work: () => Promise<T>,
    isExpected: (error: unknown) => boolean
  ): Promise<T | undefined> {
    const needsSavepoint = this.knex.isTransaction && this.dialect.errors.endsTransaction
    let result: T | undefined
    if (needsSavepoint) {
      await this.execute(SAVEPOINT)
    }
    try {
      result = await work()
    } catch (error) {
      if (!isExpected((error as Error).cause)) {
        throw error
      }
      if (needsSavepoint) {
        await this.execute(`rollback to ${SAVEPOINT}`)
      }
    }
    if (needsSavepoint) {
      await this.execute(`release ${SAVEPOINT}`)
    }
    return result
  }

  /** Gives the connection up if a statement's error shows it to be broken, or still busy. */
  noteFailure(error: unknown): void {
    if (this.driver.stoppedWaiting?.(error)) {
      return this.#abort()
    }
    // A driver may report a broken connection to the statement before it reports it to the pool.
    if (isConnectionError(error)) {
      this.#discard(error)
    }
  }

  /**
   * Ends a transaction that knex has left open, also after the deadline. Failing that, the
   * connection is given up.
   */
  async rollBack(): Promise<void> {
    if (this.driver.isInTransaction?.(this.connection) !== false) {
      await this.#undo('rollback', [])
    }
  }

  /**
   * Undoes something of the session's, also once the connection has been given back. The driver
   * sends it before whatever its next user asks for later. Failing that, the connection is closed.
   */
  tidyUp(sql: string, bindings: readonly Encoded[]): void {
    this.#undo(sql, bindings).catch(() => {})
  }

  release(): void {
    if (this.#isReleased) {
      return
    }
    this.#isReleased = true
    releaseConnection(this.knex, this.connection)
  }

  async #undo(sql: string, bindings: readonly Encoded[]): Promise<void> {
    if (this.#isDiscarded) {
      return
    }
    const { isAborted, mayChangeDatabase } = this
    const execution = { isAborted, mayChangeDatabase, keepsItsPlace: true }
    try {
      await this.driver.execute(this.connection, sql, bindings, execution)
    } catch (error) {
      if (!isConnectionError(error)) {
        this.#stopStatement()
      }
      this.#discard(error)
    }
  }

  #abort(): void {
    this.isAborted = true
    this.#onAbort?.()
    this.#stopStatement()
  }

  #stopStatement(): void {
    if (this.#isDiscarded) {
      return
    }
    let isUsable = false
    try {
      isUsable = this.driver.abort(this.connection, this.knex)
    } finally {
      if (!isUsable) {
        this.#discard(new Error('Closed after a look-up timed out'))
      }
    }
  }

  #discard(reason: unknown): void {
    if (this.#isDiscarded) {
      return
    }
    givenUp.add(this.connection)
    discardConnection(this.connection, reason)
    this.driver.close?.(this.connection)
  }
}

function abortedError(): LookupUnavailableError {
  return new LookupUnavailableError(new Error('The connection was given up at the deadline'))
}
