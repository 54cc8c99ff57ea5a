import { object } from './apps.mjs'

/**
 * With `excluding`, on PostgreSQL, a constraint says what `noOverlap` does. A range of rooms spares
 * it an extension.
 */
export async function createBookings(knex, excluding = false) {
  await knex.schema.createTable('bookings', (table) => {
    table.increments('id')
    table.integer('room').notNullable()
    table.datetime('start')
    table.datetime('end')
    table.string('status', 9).notNullable().defaultTo('held')
    table.index(['room', 'start'])
  })
  if (excluding) {
    await knex.raw(
      "alter table bookings add exclude using gist (tstzrange(start, \"end\") with &&, int4range(room, room, '[]') with &&) where (status <> 'cancelled')"
    )
  }
}

/** So many hours into 2030. */
export const at = (hours) =>
  typeof hours === 'number' ? new Date(Date.UTC(2030, 0, 1) + hours * 3_600_000).toJSON() : hours
export const slot = (room, start, end, rest) => ({ room, start: at(start), end: at(end), ...rest })

export const noOverlap = {
  table: 'bookings',
  start: 'start',
  end: 'end',
  where: { room: { $data: '0/room' } },
  when: { status: { not: 'cancelled' } }
}

export const booking = object(
  {
    room: { type: 'integer' },
    start: { type: 'string', format: 'date-time' },
    end: { type: ['string', 'null'], format: 'date-time' },
    status: { type: 'string' }
  },
  { noOverlap }
)
