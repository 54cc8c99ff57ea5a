import type { Rules, RuleSchema } from 'fastify-schema-rules'
import { fromTable, integer } from './common.js'

/** Lines for the same item are held against its stock together. */
const quantity = {
  minimum: 1,
  withinLimit: {
    limit: { table: 'items', column: 'stock', where: { itemId: { $data: '1/itemId' } } },
    message: '{item.remaining}'
  }
} satisfies RuleSchema

export async function orderSchema(rules: Rules): Promise<RuleSchema> {
  const line = await fromTable(rules, 'orderlines', { quantity }, { pick: ['itemId', 'quantity'] })
  return {
    type: 'object',
    required: ['lines'],
    additionalProperties: false,
    properties: { lines: { type: 'array', minItems: 1, maxItems: 1000, items: line } }
  }
}

export const storedOrder = {
  type: 'object',
  properties: {
    orderId: integer,
    placedAt: { type: 'string', format: 'date-time' },
    lines: {
      type: 'array',
      items: { type: 'object', properties: { itemId: integer, quantity: integer } }
    }
  }
} satisfies RuleSchema
