import type { Knex } from 'knex'
import * as catalog from './migrations/001-catalog.js'
import * as roomsAndUsers from './migrations/002-rooms-and-users.js'
import * as reservationEnd from './migrations/003-reservation-end.js'
import * as stockAndOrders from './migrations/004-stock-and-orders.js'

/** The names are stored in each database. A released migration is never edited or renamed. */
const MIGRATIONS: Record<string, Knex.Migration> = {
  '001-catalog': catalog,
  '002-rooms-and-users': roomsAndUsers,
  '003-reservation-end': reservationEnd,
  '004-stock-and-orders': stockAndOrders
}

const migrationSource: Knex.MigrationSource<string> = {
  getMigrations: async () => Object.keys(MIGRATIONS),
  getMigrationName: (name) => name,
  getMigration: async (name) => MIGRATIONS[name]!
}

export async function migrate(knex: Knex): Promise<void> {
  await knex.migrate.latest({ migrationSource })
}
