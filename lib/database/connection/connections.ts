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
import { Lease } from './lease.js'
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

  /** The server's own dialect, for work that may come before any lease. */
  async askDialect(deadline: Deadline, transaction?: Knex): Promise<Dialect> {
    if (!this.choice.isMade) {
      const lease = await this.lease(deadline, transaction)
      lease.release()
    }
    return this.choice.dialect
  }

  /** The transaction's connection, or else one from the pool. By then the dialect is chosen. */
  lease(deadline: Deadline, transaction?: Knex): Promise<Lease> {
    return this.choice.isMade
      ? this.#acquire(deadline, transaction)
      : this.#acquireAndChoose(deadline, transaction)
  }

  async #acquireAndChoose(deadline: Deadline, transaction?: Knex): Promise<Lease> {
    const lease = await this.#acquire(deadline, transaction)
    try {
      await lease.within(deadline, () => this.choice.make(lease))
      return lease
    } catch (error) {
      lease.release()
      throw error
    }
  }

  async #acquire(deadline: Deadline, transaction?: Knex): Promise<Lease> {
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
      const lease = new Lease(knex, this.choice, connection, !areInterchangeable)
      if (knex.isTransaction) {
        keepRollbackCause(knex as Knex.Transaction, (failure) => lease.noteFailure(failure))
      }
      return lease
    } catch (error) {
      throw asUnavailable(error)
    }
  }
}
