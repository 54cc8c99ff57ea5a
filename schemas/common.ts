import type { FromTableOptions, Rules, RuleSchema, TableSchema } from 'fastify-schema-rules'

/** No name needs a control character, other than white space. */
export const name = { notBlank: true, pattern: '^[\\P{Cc}\\s\\x7f-\\x9f]*$' } satisfies RuleSchema

export const integer = { type: 'integer' } satisfies RuleSchema
export const text = { type: 'string' } satisfies RuleSchema

/**
 * The schema of a table's rows, with the business rules for some of its fields. The lengths hold on
 * SQLite too.
 */
export async function fromTable(
  rules: Rules,
  table: string,
  fields: Record<string, RuleSchema>,
  options?: FromTableOptions
): Promise<TableSchema> {
  const schema = await rules.fromTable(table, { asDeclared: true, ...options })
  for (const [field, own] of Object.entries(fields)) {
    schema.properties[field] = { ...schema.properties[field], ...own }
  }
  return schema
}

/** The options for a PATCH on the row whose key is in the URL. */
export function patchOf(key: string): FromTableOptions {
  return { for: 'update', where: { [key]: { $request: '/params/id' } } }
}

/** An id in a URL, which is a 404 unless a row has it. */
export function knownId(table: string, column: string): RuleSchema {
  return { type: 'integer', exists: { table, column, status: 404 } }
}

export function params(properties: Record<string, RuleSchema>): RuleSchema {
  return { type: 'object', required: Object.keys(properties), properties }
}

export function pageQuery(filters: Record<string, RuleSchema> = {}): RuleSchema {
  return {
    type: 'object',
    properties: {
      page: { type: 'integer', minimum: 1, maximum: 1_000_000, default: 1 },
      pageSize: { type: 'integer', minimum: 1, maximum: 100, default: 50 },
      ...filters
    }
  }
}

export function pageOf(row: RuleSchema): RuleSchema {
  return {
    type: 'object',
    properties: {
      data: { type: 'array', items: row },
      page: integer,
      pageSize: integer,
      total: integer
    }
  }
}
