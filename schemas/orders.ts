import type { RuleSchema } from 'fastify-schema-rules'
import { integer } from './common.js'

/** Lines for the same item are held against its stock together. */
const line = {
  type: 'object',
  required: ['itemId', 'quantity'],
  additionalProperties: false,
  properties: {
    itemId: { type: 'integer', exists: { table: 'items', column: 'itemId' } },
    quantity: {
      type: 'integer',
      minimum: 1,
      withinLimit: { limit: { table: 'items', column: 'stock', where: { itemId: { $data: '1/itemId' } } }, message: '{item.remaining}' }
    }
  }
} satisfies RuleSchema

export const order = {
  type: 'object',
  required: ['lines'],
  additionalProperties: false,
  properties: { lines: { type: 'array', minItems: 1, maxItems: 1000, items: line } }
} satisfies RuleSchema

export const storedOrder = {
  type: 'object',
  properties: {
    orderId: integer,
    placedAt: { type: 'string', format: 'date-time' },
    lines: { type: 'array', items: { type: 'object', properties: { itemId: integer, quantity: integer } } }
  }
} satisfies RuleSchema
