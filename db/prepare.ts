import type { Knex } from 'knex'
import { migrate } from './migrate.js'
import { seed } from './seed.js'

/**
 * Migrates and seeds, under a lock, so that processes which start together take turns. knex's own
 * lock would fail the second.
 */
export async function prepareDatabase(knex: Knex): Promise<void> {
  await knex.transaction(async (lock) => {
    const { dialect } = knex.client
    if (dialect === 'postgresql') {
      await lock.raw("select pg_advisory_xact_lock(hashtext('bookstore'))")
    } else if (dialect === 'mysql') {
      await lock.raw('select get_lock(md5(database()), 600)')
    }
    // Any write takes SQLite's lock.
    else {
      await lock.raw('pragma application_id = 0')
    }

    // MariaDB ends a transaction at each CREATE TABLE, so its work goes on another connection.
    const connection = dialect === 'mysql' ? knex : lock
    try {
      await migrate(connection)
      await seed(connection)
    } finally {
      if (dialect === 'mysql') {
        await lock.raw('select release_lock(md5(database()))')
      }
    }
  })
}
