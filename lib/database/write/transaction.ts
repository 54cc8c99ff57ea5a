import type { Knex } from 'knex'
import { RuleFailedError } from '../../base/errors.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
import { asUnavailable } from '../connection/outage.js'

export type Work<T> = (transaction: Knex.Transaction) => Promise<T>

/** How far a transaction has come. What a failure means depends on it. */
type Progress<T> =
  | { stage: 'beginning' }
  | { stage: 'working' }
  | { stage: 'rolling back'; error: unknown }
  | { stage: 'committing'; result: T }

/**
 * Runs `work` in a transaction on the handle's connection, or in a savepoint if that has one open.
 * Whatever fails, the connection is afterwards outside this transaction, or given up. knex alone
 * leaves it open after a failed COMMIT.
 */
export async function inTransaction<T>(handle: ConnectionHandle, work: Work<T>): Promise<T> {
  const { knex, driver, connection } = handle
  const isOwn = !knex.isTransaction
  let progress = { stage: 'beginning' } as Progress<T>

  async function body(transaction: Knex.Transaction): Promise<void> {
    // knex calls this even after BEGIN has failed.
    if (transaction.isCompleted()) {
      return
    }
    progress = { stage: 'working' }
    try {
      progress = {
        stage: 'committing',
        result: await handle.unlessAborted(() => work(transaction))
      }
    } catch (error) {
      progress = { stage: 'rolling back', error }
      // Before knex queues its ROLLBACK behind a statement that may still be running.
      handle.noteFailure(error)
      throw error
    }
  }

  const restoreBlocking = isOwn ? driver.withoutBlocking?.(connection) : undefined
  try {
    await knex.transaction(body, isOwn ? { connection } : {})
  } catch (error) {
    handle.noteFailure(error)
    return isOwn
      ? await recover(handle, progress, error)
      : Promise.reject(progress.stage === 'rolling back' ? progress.error : error)
  } finally {
    restoreBlocking?.()
  }
  if (progress.stage !== 'committing') {
    throw new RuleFailedError('a rule ended the transaction of the write')
  }
  return progress.result
}

async function recover<T>(
  handle: ConnectionHandle,
  progress: Progress<T>,
  error: unknown
): Promise<T> {
  // What the connection may have open then is not ours to roll back.
  if (progress.stage === 'beginning') {
    throw asUnavailable(error)
  }
  if (progress.stage === 'rolling back' && error === progress.error) {
    throw error
  }
  try {
    if (progress.stage === 'committing' && handle.dialect.errors.faultOf(error) === 'busy') {
      // This waits for the readers to leave, until the deadline and without stopping the process.
      await handle.execute('commit')
      return progress.result
    }
    // knex reports a ROLLBACK that failed in place of what went wrong.
    throw progress.stage === 'rolling back' ? progress.error : error
  } catch (cause) {
    await handle.rollBack()
    throw cause
  }
}
