import { mapSubschemas, type Schema } from '../lib/compile/subschemas.js'
import { isRecord } from '../lib/pointer.js'

function lowerCaseKeys (names: unknown): unknown {
  return isRecord(names) ? Object.fromEntries(Object.entries(names).map(([name, value]) => [name.toLowerCase(), value])) : names
}

/** Fastify lower-cases the header names in a schema, but not those under `groups` and `errorMessage`, which it does not know. */
export function withLowerCaseHeaders (schema: unknown, inGroup = false): unknown {
  if (!isRecord(schema)) return schema
  const mapped = mapSubschemas(schema, (subschema, keyword) => withLowerCaseHeaders(subschema, inGroup || keyword === 'groups'))
  const changes: Schema = {}
  const { properties, required, errorMessage } = mapped
  if (inGroup && properties !== undefined) changes.properties = lowerCaseKeys(properties)
  if (inGroup && Array.isArray(required)) changes.required = required.map((name) => String(name).toLowerCase())
  if (isRecord(errorMessage)) changes.errorMessage = Object.fromEntries(Object.entries(errorMessage).map(([keyword, value]) => [keyword, lowerCaseKeys(value)]))
  return Object.keys(changes).length === 0 ? mapped : { ...mapped, ...changes }
}
