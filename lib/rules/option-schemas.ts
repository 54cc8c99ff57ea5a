// JSON Schemas for the parts that several keywords' values have in common.

export function objectOf(
  required: Record<string, object>,
  optional: Record<string, object> = {}
): object {
  return {
    type: 'object',
    required: Object.keys(required),
    properties: { ...required, ...optional },
    additionalProperties: false
  }
}

export const name = { type: 'string', minLength: 1 }
export const namesByName = { type: 'object', additionalProperties: name }
export const flag = { type: 'boolean' }
export const count = { type: 'integer', minimum: 0 }

/**
 * `where`, `except` and `when`. The forms of their values are checked where they are read, in
 * database/filters/filter.ts.
 */
export const filter = { type: 'object' }
export const nonEmptyFilter = { type: 'object', minProperties: 1 }
