// Books rooms and sells tickets, through table writes and through a handler's own transaction.
import Fastify from 'fastify'
import schemaRules from 'fastify-schema-rules'
import { list } from './apps.mjs'
import { booking } from './bookings.mjs'
import { configFor, engines } from './databases.mjs'
import { seats, ticket, ticketWith } from './shows.mjs'

// A statement with which each session starts may follow the URL, after a line break.
const [url, session] = process.env.DATABASE_URL.split('\n')
const app = Fastify({ logger: { level: 'warn' } })
const config = configFor(
  engines.find(({ kind }) => url.startsWith(kind)),
  url
)
if (session !== undefined) {
  config.pool = { afterCreate: (connection, done) => connection.query(session, done) }
}
await app.register(schemaRules, { knex: config, limits: { timeoutMs: 60_000 } })
const { knex } = app.repository
const asRow = ({ start, end, ...rest }) => ({
  ...rest,
  ...(start && { start: new Date(start), end: new Date(end) })
})

function locking(schema, write) {
  return ({ body }) =>
    knex.transaction(async (transaction) => {
      const { valid, error } = await app.rules.validate(schema, body, { transaction, lock: true })
      if (!valid) {
        throw error
      }
      await write(transaction, body)
      return {}
    })
}

for (const [name, schema] of Object.entries({ bookings: booking, tickets: ticket })) {
  const table = app.repository.table(name, { schema })
  app.post(`/${name}/table`, ({ body }) => table.insert(body))
  app.post(`/${name}/nested`, ({ body }) =>
    knex.transaction((transaction) => table.insert(body, { transaction }))
  )
  app.post(
    `/${name}/lock`,
    locking(schema, (transaction, row) => transaction(name).insert(asRow(row)))
  )
  app.post(`/${name}/:id/table`, ({ params, body }) => table.update(params.id, body))
}
app.post('/bookings/plain', { schema: { body: booking } }, async ({ body }) =>
  knex('bookings')
    .insert(asRow(body))
    .then(() => ({}))
)
app.post(
  '/bookings/bulk',
  locking(list(booking), (transaction, rows) => transaction('bookings').insert(rows.map(asRow)))
)
app.post(
  '/stock',
  locking(list(ticketWith({ limit: seats })), async (transaction, lines) => {
    for (const { show, quantity } of lines) {
      await transaction('shows').where({ id: show }).decrement('seats', quantity)
    }
  })
)
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT) })
