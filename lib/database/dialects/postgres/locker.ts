import { createHash } from 'node:crypto'
import { RuleSetupError } from '../../../base/errors.js'
import type { Locker } from '../../dialect.js'

/**
 * A column's values share this many locks, since the server has room for only a few thousand in
 * all.
 */
const BUCKETS = 256

const TAKE = `select (case when lock ->> 1 = 'shared' then pg_advisory_xact_lock_shared((lock ->> 0)::bigint)::text
  else pg_advisory_xact_lock((lock ->> 0)::bigint)::text end) from jsonb_array_elements($1::jsonb) lock`

const digestOf = (text: string): Buffer =>
  createHash('sha256').update(`fastify-schema-rules ${text}`).digest()

/**
 * The advisory lock for a key goes with a shared one for its table. A writer that locks the whole
 * table takes that one exclusively, and so waits for all who hold a key.
 */
export const postgresLocker: Locker = {
  async begin(session, { advisoryLockTables, isOwn }) {
    if (advisoryLockTables.length === 0) {
      return
    }
    // Unlike a SELECT, this leaves the level open to change.
    const [[level] = []] = await session.execute('show transaction_isolation')
    if (level !== 'repeatable read') {
      return
    }
    if (!isOwn) {
      throw new RuleSetupError(
        'Under REPEATABLE READ a transaction cannot see the rows of those that it has waited for. Use READ COMMITTED or SERIALIZABLE.'
      )
    }
    await session.execute('set transaction isolation level read committed')
  },

  async takeAdvisoryLocks(session, advisoryLocks) {
    const modes = new Map<string, 'shared' | 'exclusive'>()
    for (const { table, key } of advisoryLocks) {
      if (key === undefined || !modes.has(table)) {
        modes.set(table, key === undefined ? 'exclusive' : 'shared')
      }
      if (key !== undefined) {
        modes.set(
          `${table} ${key.column} ${digestOf(key.value).readUInt32BE() % BUCKETS}`,
          'exclusive'
        )
      }
    }
    // In one order for all, so that no two wait for each other.
    const locks = [...modes.keys()]
      .sort()
      .map((name) => [String(digestOf(name).readBigInt64BE()), modes.get(name)])
    await session.execute(TAKE, [JSON.stringify(locks)])
  }
}
