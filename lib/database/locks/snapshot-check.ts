// Rules lock rows in order to see past the transaction's snapshot. A database that ends the
// transaction for that is told not to, and afterwards the session gets its own setting back.
import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import type { Database } from '../database.js'
import type { SnapshotCheck } from '../dialect.js'
import { committed, type PooledConnection } from '../connection/knex-internals.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'

/** Calls in one transaction may overlap. The last of them to end turns the check back on. */
interface Suspension {
  calls: number
  wasOn: Promise<boolean>
}

const suspensions = new WeakMap<PooledConnection, Suspension>()

export async function withoutSnapshotCheck<T>(
  database: Database,
  transaction: Knex.Transaction,
  deadline: Deadline,
  work: () => Promise<T>
): Promise<T> {
  const resume = await suspend(database, transaction, deadline)
  try {
    return await work()
  } finally {
    resume()
  }
}

/** For `lock: true`, after which the caller's own statements write to the rows that were locked. */
export async function suspendSnapshotCheckUntilEnd(
  database: Database,
  transaction: Knex.Transaction,
  deadline: Deadline
): Promise<void> {
  const resume = await suspend(database, transaction, deadline)
  committed(transaction).then(resume, resume)
}

/** Gives the function that ends the suspension. */
async function suspend(
  { connections }: Database,
  transaction: Knex.Transaction,
  deadline: Deadline
): Promise<() => void> {
  const { locker } = await connections.askDialect(deadline, transaction)
  const check = locker.snapshotCheck
  if (check === undefined) {
    return () => {}
  }
  const handle = await connections.acquire(deadline, transaction)
  const { connection } = handle
  const suspension = suspensions.get(connection) ?? { calls: 0, wasOn: turnOff(check, handle) }
  suspensions.set(connection, suspension)
  suspension.calls++

  let wasOn = false
  const resume = (): void => {
    if (--suspension.calls > 0) {
      return
    }
    suspensions.delete(connection)
    if (wasOn) {
      handle.tidyUp(check.turnOn, [])
    }
  }

  try {
    wasOn = await handle.until(deadline, () => suspension.wasOn)
    return resume
  } catch (error) {
    resume()
    throw error
  }
}

/** Says whether it was on. */
async function turnOff(check: SnapshotCheck, handle: ConnectionHandle): Promise<boolean> {
  const isOn = await check.isOn(handle)
  if (isOn) {
    await handle.execute(check.turnOff)
  }
  return isOn
}
