import type { FastifyInstance } from 'fastify'
import type { Knex } from 'knex'
import { knownId, params } from '../../schemas/common.js'
import { orderSchema, storedOrder } from '../../schemas/orders.js'
import { insert, ROWS_PER_INSERT, type ById, type Resource, type Row } from './resource.js'
import { whileLocked } from './while-locked.js'

interface Line {
  itemId: number
  quantity: number
}

const orders: Resource = {
  table: 'orders',
  key: 'orderId',
  stored: storedOrder,
  generate: () => ({ placedAt: new Date() })
}

async function read(knex: Knex, orderId: unknown): Promise<Row> {
  const { placedAt } = await knex('orders').where({ orderId }).first()
  return {
    orderId,
    placedAt: new Date(placedAt),
    lines: await knex('orderlines').where({ orderId }).orderBy('position')
  }
}

async function place(transaction: Knex, lines: readonly Line[]): Promise<Row> {
  const [{ orderId } = {}] = await insert(transaction, orders, [{}])
  const rows = lines.map((line, position) => ({ ...line, orderId, position }))
  for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
    await transaction('orderlines').insert(rows.slice(start, start + ROWS_PER_INSERT))
  }

  const totals = new Map<number, number>()
  for (const { itemId, quantity } of lines) {
    totals.set(itemId, (totals.get(itemId) ?? 0) + quantity)
  }
  for (const [itemId, total] of totals) {
    await transaction('items').where({ itemId }).decrement('stock', total)
  }
  return read(transaction, orderId)
}

export async function orderRoutes(app: FastifyInstance): Promise<void> {
  const order = await orderSchema(app.rules)
  const tags = ['orders']

  app.post<{ Body: { lines: Line[] } }>(
    '/api/orders',
    { schema: { tags, body: order, response: { 201: storedOrder } } },
    async (request, reply) =>
      reply
        .code(201)
        .send(await whileLocked(request, (transaction) => place(transaction, request.body.lines)))
  )

  app.get<ById>(
    '/api/orders/:id',
    {
      schema: {
        tags,
        params: params({ id: knownId('orders', 'orderId') }),
        response: { 200: storedOrder }
      }
    },
    (request) => read(app.repository.knex, request.params.id)
  )
}
