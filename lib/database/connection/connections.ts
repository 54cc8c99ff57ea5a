import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { RuleSetupError } from '../../base/errors.js'
import type { Dialect } from '../dialect.js'
import type { DialectChoice } from './dialect-choice.js'
import {
  keepRollbackCause,
  releaseConnection,
  requestFromClient,
  requestFromPool,
  watchAcquireConnection
} from './knex-internals.js'
import { ConnectionHandle } from './connection-handle.js'
import { asUnavailable } from './outage.js'

/** Lends out the connections of the app's knex. */
export class Connections {
  readonly #isAcquiringCustomised: () => boolean

  constructor(
    readonly knex: Knex,
    readonly choice: DialectChoice
  ) {
    this.#isAcquiringCustomised = watchAcquireConnection(knex)
  }

  /**
   * False if the app has replaced knex's `acquireConnection`, as to choose a tenant's schema. Then
   * a connection is good for one request only, and so is an answer.
   */
  get areInterchangeable(): boolean {
    return !this.#isAcquiringCustomised()
  }

  /** The server's own dialect, for work that may come before any handle. */
  async askDialect(deadline: Deadline, transaction?: Knex): Promise<Dialect> {
    if (!this.choice.isMade) {
      const handle = await this.acquire(deadline, transaction)
      handle.release()
    }
    return this.choice.dialect
  }

  /** The transaction's connection, or else one from the pool. By then the dialect is chosen. */
  acquire(deadline: Deadline, transaction?: Knex): Promise<ConnectionHandle> {
    return this.choice.isMade
      ? this.#acquire(deadline, transaction)
      : this.#acquireAndChoose(deadline, transaction)
  }

  async #acquireAndChoose(deadline: Deadline, transaction?: Knex): Promise<ConnectionHandle> {
    const handle = await this.#acquire(deadline, transaction)
    try {
      await handle.within(deadline, () => this.choice.make(handle))
      return handle
    } catch (error) {
      handle.release()
      throw error
    }
  }

  async #acquire(deadline: Deadline, transaction?: Knex): Promise<ConnectionHandle> {
    const knex = transaction ?? this.knex
    // Its connection has gone back to the pool, and may be in someone else's transaction by now.
    if (knex.isTransaction && (knex as Knex.Transaction).isCompleted()) {
      throw new RuleSetupError('The transaction has already ended')
    }
    const { areInterchangeable } = this
    try {
      const request = areInterchangeable ? requestFromPool(knex) : requestFromClient(knex)
      const withdraw = (): void => {
        request.promise.then(
          (connection) => releaseConnection(knex, connection),
          () => {}
        )
        request.abort?.()
      }
      const connection = await deadline.enforce(request.promise, withdraw)
      const handle = new ConnectionHandle(knex, this.choice, connection, !areInterchangeable)
      if (knex.isTransaction) {
        keepRollbackCause(knex as Knex.Transaction, (failure) => handle.noteFailure(failure))
      }
      return handle
    } catch (error) {
      throw asUnavailable(error)
    }
  }
}
