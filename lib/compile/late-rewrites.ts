// Ajv coerces a value, and fills in defaults, for each of its schemas in turn. So where a value has
// several, a later one can rewrite what a rule has already passed:
//
//   allOf: [{ type: ['integer', 'null'], exists }, { type: 'integer' }]    null becomes 0
import type { Plan } from './plan.js'
import { reachableFrom, type Edge, type SchemaNode } from './schema-graph.js'
import type { Site } from './site.js'
import { APPLICATORS } from './subschemas.js'

/**
 * What it takes to tell whether a run of such a plan has rewritten a value behind a rule's back.
 */
export interface LateRewrites {
  /**
   * The rules that only ask about a value, as under `if`, or that are about a field's name. They
   * vouch for no value.
   */
  readonly askingSites: ReadonlySet<Site>
}

const known = new WeakMap<Plan, LateRewrites | null>()

/** Undefined for a plan in which each rule sees the final value, which is most. */
export function lateRewritesOf(plan: Plan): LateRewrites | undefined {
  let found = known.get(plan)
  if (found === undefined) {
    found = mayRewriteLate(plan) ? describe(plan) : null
    known.set(plan, found)
  }
  return found ?? undefined
}

function mayRewriteLate({ root, sites, zod, modifies }: Plan): boolean {
  // Ajv changes nothing in Zod's output.
  if (sites.size === 0 || zod !== undefined) {
    return false
  }
  if (modifies) {
    return true
  }
  const further = [...reachableFrom([root])].flatMap(furtherSchemasOf)
  return [...reachableFrom(further)].some(
    ({ schema }) => schema.type !== undefined || schema.default !== undefined
  )
}

/** The subschemas that can meet a value which another schema meets too. */
function furtherSchemasOf({ edges }: SchemaNode): SchemaNode[] {
  const isFurther = ({ keyword }: Edge): boolean => {
    if (keyword === '$ref' || APPLICATORS[keyword]?.overlaps) {
      return edges.length > 1
    }
    return APPLICATORS[keyword]?.child !== true
  }
  return edges.filter(isFurther).map(({ node }) => node)
}

function describe({ root, sites }: Plan): LateRewrites {
  const vouching = new Set(
    [...reachableFrom([root], ({ keyword }) => !APPLICATORS[keyword]?.onlyAsks)].map(
      ({ schema }) => schema
    )
  )
  return { askingSites: new Set([...sites].filter(({ schema }) => !vouching.has(schema))) }
}
