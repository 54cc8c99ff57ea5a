import { isRecord } from '../base/pointer.js'
import type { Keywords } from './keywords.js'

/** The keywords of JSON Schema itself that a derived schema can have. */
const STANDARD = [
  ...['type', 'enum', 'const', 'description', 'format', 'pattern', 'minLength', 'maxLength'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'required', 'properties'],
  ...['items', 'allOf', 'anyOf', 'not', 'if', 'then', 'else']
]

const WITH_SUBSCHEMAS = ['items', 'allOf', 'anyOf', 'not', 'if', 'then', 'else']

/**
 * The schema with a standard keyword in each of its parts. TypeScript does not take
 * `{ notNull: true }` for a JSON Schema, since it shares no property with that type, and
 * json-schema-to-ts then gives up on the whole body. `readOnly: false` says nothing, and unlike
 * `$comment` it is valid in OpenAPI 3.0 too.
 */
export function typeable(schema: Keywords): Keywords {
  const keywords = Object.keys(schema)
  if (keywords.length === 0) {
    return schema
  }
  if (!keywords.some((keyword) => STANDARD.includes(keyword))) {
    return { ...schema, readOnly: false }
  }

  const result = { ...schema }
  for (const keyword of WITH_SUBSCHEMAS) {
    if (keyword in schema) {
      result[keyword] = typeablePart(schema[keyword])
    }
  }
  if (isRecord(schema.properties)) {
    const fields = Object.entries(schema.properties)
    result.properties = Object.fromEntries(fields.map(([name, part]) => [name, typeablePart(part)]))
  }
  return result
}

function typeablePart(part: unknown): unknown {
  if (Array.isArray(part)) {
    return part.map(typeablePart)
  }
  return isRecord(part) ? typeable(part) : part
}
