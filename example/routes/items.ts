import { randomUUID } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import { itemFilters, itemSchemas, storedItem } from '../../schemas/items.js'
import {
  insert,
  ROWS_PER_INSERT,
  serveCreate,
  serveRows,
  serveWrites,
  type Resource,
  type Row
} from './resource.js'

const items: Resource = {
  table: 'items',
  key: 'itemId',
  stored: storedItem,
  filters: { vendorId: { schema: itemFilters.vendorId, column: 'itemVendorId' } },
  generate: () => ({ itemUUID: randomUUID() }),
  defaults: { stock: 0 }
}

export async function itemRoutes(app: FastifyInstance): Promise<void> {
  const { item, itemPatch, itemBulk, partnerItem } = await itemSchemas(app.rules)
  serveRows(app, items)
  serveWrites(app, items, item, itemPatch)
  serveCreate(app, items, partnerItem, '/api/partner-items')

  const schema = {
    tags: ['items'],
    body: itemBulk,
    response: { 201: { type: 'array', items: storedItem } }
  }
  app.post<{ Body: Row[] }>('/api/items/bulk', { schema }, async ({ body }, reply) => {
    const rows: Row[] = []
    await app.repository.knex.transaction(async (transaction) => {
      for (let start = 0; start < body.length; start += ROWS_PER_INSERT) {
        rows.push(...(await insert(transaction, items, body.slice(start, start + ROWS_PER_INSERT))))
      }
    })
    return reply.code(201).send(rows)
  })
}
