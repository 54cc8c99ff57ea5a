// The rules that compare a payload's items with each other. Each has a schema for a list, and makes
// a valid list of any length.
const HOUR_MS = 3_600_000
const STOCKED = 10_000

const listOf = (properties, rest) => ({
  type: 'array',
  items: { type: 'object', properties, ...rest }
})
const shuffled = (length) =>
  Array.from({ length }, (_, index) => [Math.random(), index])
    .sort(([a], [b]) => a - b)
    .map(([, index]) => index)
const hour = (count) =>
  new Date(Date.UTC(2030, 0, 1) + count * HOUR_MS).toJSON().replace('.000', '')

export const PAYLOAD_RULES = {
  distinctBy: {
    schema: { ...listOf({ sku: { type: 'string' } }), distinctBy: 'sku' },
    item: (index) => ({ sku: `sku-${index}` })
  },
  'unique with when': {
    schema: listOf({
      sku: { type: 'string', unique: { table: 'products', column: 'sku', when: { live: true } } }
    }),
    item: (index) => ({ sku: `new-${index}`, live: true })
  },
  noOverlap: {
    schema: listOf(
      {},
      {
        noOverlap: {
          table: 'bookings',
          start: 'startsAt',
          end: 'endsAt',
          where: { room: { $data: '0/room' } }
        }
      }
    ),
    item: (index) => ({ room: 1, startsAt: hour(index), endsAt: hour(index + 1) })
  },
  withinLimit: {
    schema: listOf({
      quantity: {
        type: 'number',
        withinLimit: {
          limit: { table: 'products', column: 'stock', where: { id: { $data: '1/id' } } },
          used: { table: 'bookings', column: 'quantity', where: { room: { $data: '1/id' } } }
        }
      }
    }),
    item: (index) => ({ id: 1 + (index >> 1), quantity: 0.5 })
  }
}

export const bodyFor = ({ item }, length) => JSON.stringify(shuffled(length).map(item))

export async function fillPayloadTables(knex) {
  await knex.schema.createTable('products', (table) => {
    table.integer('id').primary()
    table.string('sku', 20).unique()
    table.boolean('live')
    table.integer('stock')
  })
  await knex.schema.createTable('bookings', (table) => {
    table.integer('room').index()
    table.datetime('startsAt')
    table.datetime('endsAt')
    table.integer('quantity')
  })
  const ids = Array.from({ length: STOCKED }, (_, index) => index + 1)
  await knex.batchInsert(
    'products',
    ids.map((id) => ({ id, sku: `sku-${id}`, live: true, stock: 5 })),
    200
  )
  await knex.batchInsert(
    'bookings',
    ids.map((room) => ({
      room,
      startsAt: new Date(hour(-2)),
      endsAt: new Date(hour(-1)),
      quantity: 1
    })),
    200
  )
}
