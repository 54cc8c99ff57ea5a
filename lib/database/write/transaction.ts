import type { Knex } from 'knex'
import { RuleFailedError } from '../../base/errors.js'
import type { Lease } from '../connection/lease.js'
import { asUnavailable } from '../connection/outage.js'

export type Work<T> = (transaction: Knex.Transaction) => Promise<T>

/** How far a transaction has come. What a failure means depends on it. */
type Progress<T> =
  | { stage: 'beginning' }
  | { stage: 'working' }
  | { stage: 'rolling back'; error: unknown }
  | { stage: 'committing'; result: T }

/**
 * Runs `work` in a transaction on the lease's connection, or in a savepoint if that has one open.
 * Whatever fails, the connection is afterwards outside this transaction, or given up. knex alone
 * leaves it open after a failed COMMIT.
 */
export async function inTransaction<T>(lease: Lease, work: Work<T>): Promise<T> {
  const { knex, driver, connection } = lease
  const isOwn = !knex.isTransaction
  let progress = { stage: 'beginning' } as Progress<T>

  async function body(transaction: Knex.Transaction): Promise<void> {
    // knex calls this even after BEGIN has failed.
    if (transaction.isCompleted()) {
      return
    }
    progress = { stage: 'working' }
    try {
      progress = { stage: 'committing', result: await lease.unlessAborted(() => work(transaction)) }
    } catch (error) {
      progress = { stage: 'rolling back', error }
      // Before knex queues its ROLLBACK behind a statement that may still be running.
      lease.noteFailure(error)
      throw error
    }
  }

  const restoreBlocking = isOwn ? driver.withoutBlocking?.(connection) : undefined
  try {
    await knex.transaction(body, isOwn ? { connection } : {})
  } catch (error) {
    lease.noteFailure(error)
    return isOwn
      ? await recover(lease, progress, error)
      : Promise.reject(progress.stage === 'rolling back' ? progress.error : error)
  } finally {
    restoreBlocking?.()
  }
  if (progress.stage !== 'committing') {
    throw new RuleFailedError('a rule ended the transaction of the write')
  }
  return progress.result
}

async function recover<T>(lease: Lease, progress: Progress<T>, error: unknown): Promise<T> {
  // What the connection may have open then is not ours to roll back.
  if (progress.stage === 'beginning') {
    throw asUnavailable(error)
  }
  if (progress.stage === 'rolling back' && error === progress.error) {
    throw error
  }
  try {
    if (progress.stage === 'committing' && lease.dialect.errors.faultOf(error) === 'busy') {
      // This waits for the readers to leave, until the deadline and without stopping the process.
      await lease.execute('commit')
      return progress.result
    }
    // knex reports a ROLLBACK that failed in place of what went wrong.
    throw progress.stage === 'rolling back' ? progress.error : error
  } catch (cause) {
    await lease.rollBack()
    throw cause
  }
}
