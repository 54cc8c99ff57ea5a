import type { RuleSchema } from 'fastify-schema-rules'
import { integer, name, text } from './common.js'

const e164Phone = { type: 'string', nullable: true, pattern: '^\\+[1-9]\\d{1,14}$' } satisfies RuleSchema

/** One schema for both creating and updating. Its `$id` is part of its message keys, as in `pattern.user.landlinePhone`. */
export const user = {
  $id: 'user',
  type: 'object',
  additionalProperties: false,
  properties: {
    name,
    username: {
      type: 'string',
      maxLength: 50,
      pattern: '^[^\\s\\u0000-\\u001f]+$',
      unique: { table: 'users', column: 'username', ignoreCase: true, message: '{user.taken}' }
    },
    email: { type: 'string', maxLength: 254, format: 'email' },
    landlinePhone: e164Phone,
    mobilePhone: e164Phone,
    cashFund: { type: 'number', minimum: 0, digits: { integer: 10, fraction: 2 } }
  },
  groups: {
    create: { required: ['name', 'username', 'email'] },
    update: { storedRow: { table: 'users', where: { id: { $request: '/params/id' } } } }
  }
} satisfies RuleSchema

export const storedUser = {
  type: 'object',
  properties: { id: integer, name: text, username: text, email: text, landlinePhone: e164Phone, mobilePhone: e164Phone, cashFund: { type: 'number' } }
} satisfies RuleSchema
