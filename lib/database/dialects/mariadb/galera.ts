import { valueAt } from '../../../base/pointer.js'
import type { Cluster } from '../../dialect.js'

const DEADLOCK = 1213

/**
 * Each node takes writes. Of two that clash, the one that commits later is undone, and is told of a
 * deadlock.
 */
export const galera: Cluster = {
  mayBeLostWrite: (error) => valueAt(error, ['errno']) === DEADLOCK,

  async catchUp(session) {
    // A server that was built without Galera has no such variable, and would refuse to select it.
    const [[, state] = []] = await session.execute("show variables like 'wsrep_on'")
    if (state !== 'ON') {
      return false
    }
    // This leaves the session's own setting alone. It waits only for a SELECT, and only outside a
    // transaction.
    await session.execute('set statement wsrep_sync_wait = 1 for select 1')
    return true
  }
}
