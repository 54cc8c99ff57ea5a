import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { RuleSetupError } from '../../base/errors.js'
import type { Driver } from '../dialect.js'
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
    readonly driver: Driver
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

  /** The transaction's connection, or else one from the pool. */
  async lease(deadline: Deadline, transaction?: Knex): Promise<Lease> {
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
      const lease = new Lease(knex, this.driver, connection, !areInterchangeable)
      if (knex.isTransaction) {
        keepRollbackCause(knex as Knex.Transaction, (failure) => lease.noteFailure(failure))
      }
      return lease
    } catch (error) {
      throw asUnavailable(error)
    }
  }
}
