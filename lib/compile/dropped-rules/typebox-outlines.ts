import { isRecord } from '../../base/pointer.js'
import type { Outline } from './dropped-rules.js'
import { fingerprint } from '../fingerprint.js'
import type { RuleSet } from '../rule-set.js'
import { reachableFrom, type SchemaNode } from '../schema-graph.js'

/** The outlines of the TypeBox objects and arrays in a schema. */
export function typeBoxOutlines(root: SchemaNode, ruleSet: RuleSet): Outline[] {
  const outlines: Outline[] = []
  for (const node of reachableFrom([root])) {
    const { schema } = node
    const kind = schema['~kind'] === 'Array' ? 'array' : 'object'
    const object = kind === 'array' ? schema.items : schema
    if (!isRecord(object) || object['~kind'] !== 'Object' || !isRecord(object.properties)) {
      continue
    }
    const fields = Object.entries(object.properties)
    outlines.push({
      library: 'TypeBox',
      kind,
      fields: new Map(fields.map(([name, field]) => [name, identityOf(field)])),
      required: Array.isArray(object.required) ? object.required : [],
      usages: ruleSet.usagesOf(node),
      lineage: []
    })
  }
  return outlines
}

/** TypeBox copies the fields that it makes optional, so they can only be compared by content. */
function identityOf(field: unknown): string {
  if (!isRecord(field)) {
    return String(field)
  }
  if (isRecord(field.properties)) {
    return `{${Object.keys(field.properties).join()}}`
  }
  if (isRecord(field.items)) {
    return `[${identityOf(field.items)}]`
  }
  return fingerprint(field) ?? Object.keys(field).join()
}
