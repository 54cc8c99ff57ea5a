import { toPointer } from '../base/pointer.js'
import { UNION_KEYWORDS } from './unions/branch.js'
import { childrenAt, isUnconditional, type Edge, type SchemaNode } from './schema-graph.js'
import { APPLICATORS, declaredTypes } from './subschemas.js'

/** Which of the subschemas that apply only sometimes do so now. */
export interface InForce {
  readonly groups: readonly string[]
  /**
   * Whether this `then`, `else` or entry of `dependencies` was applied to the value at `pointer`.
   */
  wasApplied(node: SchemaNode, pointer: string): boolean
}

/**
 * Whether a `type` that is in force at `path` leaves null out. In a union, that takes every branch.
 */
export function refusesNull(
  root: SchemaNode,
  path: readonly string[],
  { groups, wasApplied }: InForce
): boolean {
  function refuses(node: SchemaNode, level: number, outer: readonly SchemaNode[]): boolean {
    if (outer.includes(node)) {
      return false
    }
    const edgeRefuses = (edge: Edge): boolean => refuses(edge.node, level, [...outer, node])
    const unionRefuses = (union: string): boolean => {
      const branches = node.edges.filter(({ keyword }) => keyword === union)
      const listed = node.schema[union]
      return (
        Array.isArray(listed) && branches.length === listed.length && branches.every(edgeRefuses)
      )
    }
    return (
      refusesItself(node, level) ||
      node.edges.some((edge) => isInForce(edge, level) && edgeRefuses(edge)) ||
      UNION_KEYWORDS.some(unionRefuses)
    )
  }

  function refusesItself(node: SchemaNode, level: number): boolean {
    const segment = path[level]
    if (segment === undefined) {
      const types = declaredTypes(node.schema)
      return types.length > 0 && !types.includes('null')
    }
    const members = childrenAt(node, segment).filter(
      ({ schema }) => schema !== node.schema.contains
    )
    return members.some((member) => refuses(member, level + 1, []))
  }

  function isInForce(edge: Edge, level: number): boolean {
    const { keyword, key = '', node } = edge
    if (APPLICATORS[keyword]?.child) {
      return false
    }
    if (keyword === 'groups') {
      return groups.includes(key)
    }
    return isUnconditional(edge) || wasApplied(node, toPointer(path.slice(0, level)))
  }

  return refuses(root, 0, [])
}
