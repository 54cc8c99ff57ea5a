import type { RuleSchema } from 'fastify-schema-rules'

export const settings = {
  type: 'object',
  required: ['dbType'],
  properties: { dbType: { type: 'string', supportedValues: ['ORACLE', 'MYSQL', 'SQL'] } }
} satisfies RuleSchema
