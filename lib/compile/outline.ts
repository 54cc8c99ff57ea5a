import { RuleSetupError } from '../base/errors.js'
import { inPlace, type SchemaNode } from './schema-graph.js'
import { findsStoredRow, type RuleSet, type Site } from './site.js'
import { storedFields } from './stored-fields.js'
import { APPLICATORS } from './subschemas.js'

/** What a schema needs of the engine, worked out once so that a request does no more than that. */
export interface Outline {
  sites: Set<Site>
  /** The sites under `anyOf`, `oneOf`, `not`, `if` or `contains`. */
  steeringSites: Set<Site>
  /** The nodes that apply, or not, by the outcome of a steering keyword. */
  branchNodes: Set<SchemaNode>
  /** For each `storedRow`, the fields that may come from the row. */
  storedFields: Map<Site, readonly string[]>
  groups: Set<string>
  /** Each `errorMessage` with its location. */
  errorMessages: Map<unknown, string>
  /** How many levels of the data the schema looks into. Infinity if it is recursive. */
  depth: number
  /** Whether one of the app's Ajv keywords changes the data, which may not bear doing twice. */
  modifies: boolean
}

export interface OutlineOptions {
  ruleSet: RuleSet
  modifyingKeywords: readonly string[]
  /** With `removeAdditional: 'failing'`, a failure under `additionalProperties` removes the property and passes. */
  removesFailing: boolean
}

interface Place {
  /** The schemas of the value that the node applies to start at this one. */
  owner: SchemaNode
  level: number
  steering: boolean
  branch: boolean
}

export function outlineOf (root: SchemaNode, { ruleSet, modifyingKeywords, removesFailing }: OutlineOptions): Outline {
  const outline: Outline = {
    sites: new Set(),
    steeringSites: new Set(),
    branchNodes: new Set(),
    storedFields: new Map(),
    groups: new Set(),
    errorMessages: new Map(),
    depth: 0,
    modifies: false
  }
  // A node is visited once for each kind of place, as one schema can be both a plain part and a branch.
  const depths = new Map<SchemaNode, (number | undefined)[]>()

  function visit (node: SchemaNode, place: Place): number {
    const kind = Number(place.steering) + Number(place.branch)
    const known = depths.get(node) ?? []
    if (known[kind] !== undefined) return known[kind]
    depths.set(node, known)
    // Meeting the node again before its visit ends means that it is recursive.
    known[kind] = Infinity
    note(node, place)

    let depth = 0
    for (const { keyword, key, node: next } of node.edges) {
      const { child = false, role } = APPLICATORS[keyword] ?? {}
      if (keyword === 'groups') outline.groups.add(key!)
      const steering = place.steering || role === 'steers' || (removesFailing && keyword === 'additionalProperties')
      const branch = place.branch || steering || role === 'chosen'
      depth = Math.max(depth, Number(child) + visit(next, { owner: child ? next : place.owner, level: place.level + Number(child), steering, branch }))
    }
    return (known[kind] = depth)
  }

  function note (node: SchemaNode, { owner, level, steering, branch }: Place): void {
    const { schema, location } = node
    if (branch) outline.branchNodes.add(node)
    if (schema.errorMessage !== undefined) outline.errorMessages.set(schema.errorMessage, location)
    outline.modifies ||= modifyingKeywords.some((keyword) => keyword in schema)
    for (const site of ruleSet.sitesOf(node)) {
      outline.sites.add(site)
      if (steering) outline.steeringSites.add(site)
      if (findsStoredRow(site)) outline.storedFields.set(site, storedFields(inPlace([owner]), ruleSet))
      const tooHigh = site.query?.inputs.find(({ up }) => up > level && up !== Infinity)
      if (tooHigh !== undefined) {
        throw new RuleSetupError(`"${site.rule.keyword}" at ${site.location}: $data climbs ${tooHigh.up} levels, but the value is only ${level} deep`)
      }
    }
  }

  outline.depth = visit(root, { owner: root, level: 0, steering: false, branch: false })
  return outline
}
