import type { RuleSchema } from 'fastify-schema-rules'
import { integer, name, text } from './common.js'

const fields = {
  itemName: name,
  itemVendorId: integer,
  itemCategoryId: integer,
  itemModelYear: { type: 'integer', minimum: 2020, maximum: 2022 },
  itemListPrice: { type: 'number', exclusiveMinimum: 0, digits: { integer: 6, fraction: 2 } },
  showStatus: { type: 'integer', oneOfIntegers: [0, 1] },
  stock: { type: 'integer', minimum: 0, maximum: 1_000_000 }
} satisfies Record<string, RuleSchema>

export const item = {
  type: 'object',
  required: ['itemName', 'itemVendorId', 'itemCategoryId', 'itemModelYear', 'itemListPrice'],
  additionalProperties: false,
  properties: fields,
  vendorCategoryAllowed: true
} satisfies RuleSchema

/** A patch that sends only the vendor is checked against the stored category, and the other way round. */
export const itemPatch = {
  type: 'object',
  additionalProperties: false,
  properties: fields,
  storedRow: { table: 'items', where: { itemId: { $request: '/params/id' } } },
  vendorCategoryAllowed: true
} satisfies RuleSchema

export const itemBulk = { type: 'array', minItems: 1, maxItems: 1000, items: item } satisfies RuleSchema

export const partnerItem = {
  ...item,
  properties: {
    ...fields,
    itemVendorId: { type: 'integer', oneOfIntegers: { values: [2, 17, 33, 5, 28], message: '{item.partnersOnly}' } }
  }
} satisfies RuleSchema

export const itemFilters = { vendorId: { type: 'integer', minimum: 0, maximum: 2_147_483_647 } } satisfies Record<string, RuleSchema>

export const storedItem = {
  type: 'object',
  properties: { itemId: integer, ...fields, showStatus: { ...fields.showStatus, nullable: true }, itemUUID: text }
} satisfies RuleSchema
