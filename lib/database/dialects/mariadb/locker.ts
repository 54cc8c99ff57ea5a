import { LookupUnavailableError } from '../../../base/errors.js'
import type { Locker } from '../../dialect.js'
import { snapshotIsolation } from './snapshot-isolation.js'

/** Names hold for the whole server, and have at most 64 characters. */
const TAKE = `select cast(get_lock(name, ?) as char), name
  from (select concat('schema_rules:', md5(lower(concat(coalesce(?, database()), '.', ?)))) as name) wanted limit 1`

/**
 * A locking read that finds no row locks the gap, but any number of transactions can hold that
 * lock, and their inserts then deadlock. Neighbouring keys share a gap, so an advisory lock is for
 * a whole table. It is a named lock, which belongs to the connection.
 */
export const mariadbLocker: Locker = {
  snapshotCheck: snapshotIsolation,

  async begin(session, { advisoryLockTables, waitMs }, onHeld) {
    for (const { schema = null, name } of advisoryLockTables) {
      // Giving up a little before the deadline keeps the connection, which stopping the statement
      // would not.
      const [[isHeld, lock] = []] = await session.execute(TAKE, [
        (Math.max(0, waitMs) * 0.9) / 1000,
        schema,
        name
      ])
      if (isHeld !== '1') {
        throw new LookupUnavailableError(new Error(`No turn to write to "${name}"`))
      }
      onHeld('do release_lock(?)', [String(lock)])
    }
  }
}
