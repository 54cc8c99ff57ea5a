import type { FromTableOptions, Rules, RuleSchema } from 'fastify-schema-rules'
import { fromTable, integer, name, patchOf, text } from './common.js'

const fields = {
  itemName: name,
  // vendorCategoryAllowed says the same of these two, and more.
  itemVendorId: { exists: undefined },
  itemCategoryId: { exists: undefined },
  itemModelYear: { minimum: 2020, maximum: 2022 },
  // knex declares a decimal as a float in SQLite, with no digits.
  itemListPrice: { exclusiveMinimum: 0, digits: { integer: 6, fraction: 2 } },
  showStatus: { type: 'integer', oneOfIntegers: [0, 1] },
  stock: { minimum: 0, maximum: 1_000_000 }
} satisfies Record<string, RuleSchema>

const partnerVendor = {
  oneOfIntegers: { values: [2, 17, 33, 5, 28], message: '{item.partnersOnly}' }
} satisfies RuleSchema

export async function itemSchemas(
  rules: Rules
): Promise<Record<'item' | 'itemPatch' | 'itemBulk' | 'partnerItem', RuleSchema>> {
  const itemWith = async (
    own: Record<string, RuleSchema>,
    options?: FromTableOptions
  ): Promise<RuleSchema> => ({
    ...(await fromTable(rules, 'items', own, { omit: ['itemUUID'], ...options })),
    vendorCategoryAllowed: true
  })
  const item = await itemWith(fields)
  return {
    item,
    // A patch that sends only the vendor is checked against the stored category, and the other way
    // round.
    itemPatch: await itemWith(fields, patchOf('itemId')),
    itemBulk: { type: 'array', minItems: 1, maxItems: 1000, items: item },
    partnerItem: await itemWith({
      ...fields,
      itemVendorId: { ...fields.itemVendorId, ...partnerVendor }
    })
  }
}

export const itemFilters = {
  vendorId: { type: 'integer', minimum: 0, maximum: 2_147_483_647 }
} satisfies Record<string, RuleSchema>

export const storedItem = {
  type: 'object',
  properties: {
    itemId: integer,
    itemName: text,
    itemVendorId: integer,
    itemCategoryId: integer,
    itemModelYear: integer,
    itemListPrice: { type: 'number' },
    showStatus: { ...fields.showStatus, nullable: true },
    stock: integer,
    itemUUID: text
  }
} satisfies RuleSchema
