import type { RuleSchema } from 'fastify-schema-rules'
import { integer, knownId, name, params, text } from './common.js'

export const vendor = { type: 'object', required: ['vendorName'], additionalProperties: false, properties: { vendorName: name } } satisfies RuleSchema
export const storedVendor = { type: 'object', properties: { vendorId: integer, vendorName: text, vendorUUID: text } } satisfies RuleSchema

export const category = { type: 'object', required: ['categoryName'], additionalProperties: false, properties: { categoryName: name } } satisfies RuleSchema
export const storedCategory = { type: 'object', properties: { categoryId: integer, categoryName: text, categoryUUID: text } } satisfies RuleSchema

export const permissionParams = params({ id: knownId('vendors', 'vendorId'), categoryId: knownId('categories', 'categoryId') })
export const permission = { type: 'object', required: ['isAllowed'], properties: { isAllowed: { type: 'boolean' } } } satisfies RuleSchema
export const storedPermission = { type: 'object', properties: { vendorId: integer, categoryId: integer, isAllowed: { type: 'boolean' } } } satisfies RuleSchema
