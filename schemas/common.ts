import type { RuleSchema } from 'fastify-schema-rules'

/** PostgreSQL cannot store U+0000, and no name needs a control character. */
export const name = { type: 'string', notBlank: true, maxLength: 200, pattern: '^[^\\u0000-\\u0008\\u000e-\\u001f]*$' } satisfies RuleSchema

export const integer = { type: 'integer' } satisfies RuleSchema
export const text = { type: 'string' } satisfies RuleSchema

/** An id in a URL, which is a 404 unless a row has it. */
export function knownId (table: string, column: string): RuleSchema {
  return { type: 'integer', exists: { table, column, status: 404 } }
}

export function params (properties: Record<string, RuleSchema>): RuleSchema {
  return { type: 'object', required: Object.keys(properties), properties }
}

export function pageQuery (filters: Record<string, RuleSchema> = {}): RuleSchema {
  return {
    type: 'object',
    properties: {
      page: { type: 'integer', minimum: 1, maximum: 1_000_000, default: 1 },
      pageSize: { type: 'integer', minimum: 1, maximum: 100, default: 50 },
      ...filters
    }
  }
}

export function pageOf (row: RuleSchema): RuleSchema {
  return { type: 'object', properties: { data: { type: 'array', items: row }, page: integer, pageSize: integer, total: integer } }
}
