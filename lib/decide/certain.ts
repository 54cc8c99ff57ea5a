import type { Plan } from '../compile/compiler.js'
import { nodesAlong } from '../compile/schema-graph.js'
import { declaredTypes } from '../compile/subschemas.js'
import { isContainer, splitPointer, valueAt } from '../pointer.js'
import type { Finding } from './finding.js'

/**
 * Whether a finding holds whichever branches the answers choose. A branch changes the data as it validates, by defaults,
 * coercion and removal, and so can mend an error that lies outside it.
 */
export function isCertain ({ pointer, rule }: Finding, plan: Plan, data: unknown): boolean {
  if (plan.volatile) return false
  const path = splitPointer(pointer)
  if (isContainer(valueAt(data, path)) && !['type', 'minItems', 'maxItems'].includes(rule)) return false
  return nodesAlong(plan.root, path).every((nodes, level) => nodes.every((node) => {
    const { schema } = node
    const isBranch = plan.branchNodes.has(node)
    if (level === path.length) return !isBranch || (schema.type === undefined && schema.default === undefined)
    const keepsProperty = valueAt(schema.properties, [path[level]!]) !== undefined
    if (schema.additionalProperties === false && !keepsProperty && rule !== 'required' && rule !== 'additionalProperties') return false
    return !isBranch || declaredTypes(schema).every((type) => type === 'object')
  }))
}
