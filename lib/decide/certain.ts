import type { Plan } from '../compile/compiler.js'
import { nodesAlong } from '../compile/schema-graph.js'
import { declaredTypes } from '../compile/subschemas.js'
import { isContainer, splitPointer, valueAt } from '../base/pointer.js'
import type { Finding } from './finding.js'

/**
 * Whether a finding holds whichever branches the answers choose. A branch changes the data as it validates, by defaults,
 * coercion and removal, and so can mend an error that lies outside it.
 */
export function isCertain ({ pointer, rule, error }: Finding, plan: Plan, data: unknown): boolean {
  if (plan.volatile || /\/(anyOf|oneOf|then|else|dependencies)(\/|$)/.test(error?.schemaPath ?? '')) return false
  const path = splitPointer(pointer)
  if (isContainer(valueAt(data, path)) && !['type', 'minItems', 'maxItems'].includes(rule)) return false
  return nodesAlong(plan.root, path).every((nodes, level) => nodes.filter((node) => plan.branchNodes.has(node)).every(({ schema }) => {
    if (level === path.length) return schema.type === undefined && schema.default === undefined
    const removesIt = schema.additionalProperties === false && valueAt(schema.properties, [path[level]!]) === undefined
    return !removesIt && declaredTypes(schema).every((type) => type === 'object')
  }))
}
