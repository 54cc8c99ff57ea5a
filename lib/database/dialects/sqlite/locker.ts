import type { Locker } from '../../dialect.js'
import { sqliteSyntax } from './syntax.js'

/**
 * A file has one writer at a time. A transaction that has read before it asks to be that one may be
 * refused, so it asks first.
 */
export const sqliteLocker: Locker = {
  async begin(session, { tables }) {
    // This takes the write lock and needs no table, which might be a view. At most it gives one
    // free page back.
    for (const schema of new Set(['main', ...tables.flatMap((table) => table.schema ?? [])])) {
      await session.execute(`pragma ${sqliteSyntax.quote(schema)}.incremental_vacuum(1)`)
    }
  }
}
