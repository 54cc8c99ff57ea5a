import { object } from './apps.mjs'

export async function createShows(knex, type = 'integer') {
  await knex.raw(`create table shows (id integer primary key, seats ${type})`)
  await knex.schema.createTable('tickets', (table) => {
    table.increments('id')
    table.integer('show').references('shows.id').index()
    table.specificType('quantity', type)
  })
}

export const seats = { table: 'shows', column: 'seats', where: { id: { $data: '1/show' } } }
export const sold = { table: 'tickets', column: 'quantity', where: { show: { $data: '1/show' } } }

export const ticketWith = (withinLimit) =>
  object({
    show: { exists: { table: 'shows', column: 'id' } },
    quantity: { type: 'number', withinLimit }
  })
export const ticket = ticketWith({ limit: seats, used: sold })
