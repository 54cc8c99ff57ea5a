import type { SchemaNode } from './schema-graph.js'
import { APPLICATORS } from './subschemas.js'

/**
 * `plain`: it always applies. `chosen`: it applies only sometimes, as under `then`. `branching`:
 * its outcome chooses what else applies, as under `if` or `anyOf`.
 */
type Role = 'plain' | 'chosen' | 'branching'

/** Where in a schema a node was reached. */
export interface SchemaPosition {
  /** The outermost schema of the value that the node applies to. */
  owner: SchemaNode
  /** How deep that value lies in the data. */
  level: number
  role: Role
}

/**
 * Visits each node that can apply, once for each role, as one schema can be both a plain part and a
 * branch. Gives how many levels of the data the schema looks into, which is Infinity if it is
 * recursive.
 *
 * With `removesFailing`, a failure under `additionalProperties` removes the property and passes, so
 * that keyword is a branching one too.
 */
export function walkSchema(
  root: SchemaNode,
  removesFailing: boolean,
  visit: (node: SchemaNode, position: SchemaPosition) => void
): number {
  const depths: Record<Role, Map<SchemaNode, number>> = {
    plain: new Map(),
    chosen: new Map(),
    branching: new Map()
  }

  function roleBelow(outer: Role, keyword: string): Role {
    const own = APPLICATORS[keyword]?.role
    if (
      outer === 'branching' ||
      own === 'branching' ||
      (removesFailing && keyword === 'additionalProperties')
    ) {
      return 'branching'
    }
    return own === 'chosen' ? 'chosen' : outer
  }

  function walk(node: SchemaNode, position: SchemaPosition): number {
    const known = depths[position.role]
    if (known.has(node)) {
      return known.get(node)!
    }
    // Meeting the node again before its walk ends means that it is recursive.
    known.set(node, Infinity)
    visit(node, position)

    let depth = 0
    for (const { keyword, node: next } of node.edges) {
      const step = APPLICATORS[keyword]?.child ? 1 : 0
      const below = {
        owner: step === 1 ? next : position.owner,
        level: position.level + step,
        role: roleBelow(position.role, keyword)
      }
      depth = Math.max(depth, step + walk(next, below))
    }
    known.set(node, depth)
    return depth
  }

  return walk(root, { owner: root, level: 0, role: 'plain' })
}
