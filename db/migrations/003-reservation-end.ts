import type { Knex } from 'knex'

/** The reservations that are there get no end, so they overlap with nothing and double bookings among them stay. */
export async function up (knex: Knex): Promise<void> {
  await knex.schema.alterTable('reservations', (table) => table.datetime('endsAt', { precision: 3 }))
}

export async function down (knex: Knex): Promise<void> {
  await knex.raw('alter table reservations drop column ??', ['endsAt'])
}
