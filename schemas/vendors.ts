import type { Rules, RuleSchema } from 'fastify-schema-rules'
import { fromTable, integer, knownId, name, params, text } from './common.js'

export async function vendorSchemas(
  rules: Rules
): Promise<Record<'vendor' | 'category', RuleSchema>> {
  return {
    vendor: await fromTable(rules, 'vendors', { vendorName: name }, { omit: ['vendorUUID'] }),
    category: await fromTable(
      rules,
      'categories',
      { categoryName: name },
      { omit: ['categoryUUID'] }
    )
  }
}

export const storedVendor = {
  type: 'object',
  properties: { vendorId: integer, vendorName: text, vendorUUID: text }
} satisfies RuleSchema
export const storedCategory = {
  type: 'object',
  properties: { categoryId: integer, categoryName: text, categoryUUID: text }
} satisfies RuleSchema

export const permissionParams = params({
  id: knownId('vendors', 'vendorId'),
  categoryId: knownId('categories', 'categoryId')
})
export const permission = {
  type: 'object',
  required: ['isAllowed'],
  properties: { isAllowed: { type: 'boolean' } }
} satisfies RuleSchema
export const storedPermission = {
  type: 'object',
  properties: { vendorId: integer, categoryId: integer, isAllowed: { type: 'boolean' } }
} satisfies RuleSchema
