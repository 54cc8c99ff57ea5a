import type { Rules, RuleSchema } from 'fastify-schema-rules'
import { fromTable, integer, name, text } from './common.js'

const e164Phone = { pattern: '^\\+[1-9]\\d{1,14}$' } satisfies RuleSchema

const fields = {
  name,
  username: {
    // One word, with no control character.
    pattern: '^(?:[^\\s\\p{Cc}]|[\\x7f-\\x9f])+$',
    unique: { table: 'users', column: 'username', ignoreCase: true, message: '{user.taken}' }
  },
  email: { format: 'email' },
  landlinePhone: e164Phone,
  mobilePhone: e164Phone,
  cashFund: { minimum: 0, digits: { integer: 10, fraction: 2 } }
} satisfies Record<string, RuleSchema>

/**
 * One schema for both creating and updating. Its `$id` is part of its message keys, as in
 * `pattern.user.landlinePhone`.
 */
export async function userSchema(rules: Rules): Promise<RuleSchema> {
  const { required, ...user } = await fromTable(rules, 'users', fields)
  return {
    $id: 'user',
    ...user,
    groups: {
      create: { required },
      update: { storedRow: { table: 'users', where: { id: { $request: '/params/id' } } } }
    }
  }
}

const storedPhone = { type: 'string', nullable: true, ...e164Phone } satisfies RuleSchema

export const storedUser = {
  type: 'object',
  properties: {
    id: integer,
    name: text,
    username: text,
    email: text,
    landlinePhone: storedPhone,
    mobilePhone: storedPhone,
    cashFund: { type: 'number' }
  }
} satisfies RuleSchema
