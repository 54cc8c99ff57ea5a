import type { Deadline } from '../../base/deadline.js'
import type { Database } from '../../database/database.js'
import { inTransaction, type Work } from '../../database/write/transaction.js'

/**
 * Runs `work` on a node that has applied all that the cluster has committed so far. On a single
 * server it does not run. A pool's connections may lead to different nodes, and the transaction
 * keeps `work` on the one that has waited.
 */
export async function onceCaughtUp(
  { connections, dialect: { cluster }, knex }: Database,
  deadline: Deadline,
  work: Work<unknown>
): Promise<void> {
  if (cluster === undefined || knex.isTransaction) {
    return
  }
  const handle = await connections.acquire(deadline)
  await handle.until(deadline, async () => {
    if (await cluster.catchUp(handle)) {
      await inTransaction(handle, work)
    }
  })
}
