// Ajv coerces a value, and fills in defaults, for one schema after another. So where a value has
// several, a later one can rewrite what a rule has already passed:
//
//   allOf: [{ type: ['integer', 'null'], exists }, { type: 'integer' }]    null becomes 0
import type { CompiledSchema } from './compiled-schema.js'
import { reachableFrom, type Edge, type SchemaNode } from './schema-graph.js'
import type { RuleUsage } from './rule-usage.js'
import { APPLICATORS } from './subschemas.js'

/** What it takes to tell whether a run has rewritten a value after a rule passed it. */
export interface LateRewrites {
  /**
   * The rules that only test a value, as under `if`, or that are about a field's name. The final
   * value need not pass them.
   */
  readonly askingUsages: ReadonlySet<RuleUsage>
}

const known = new WeakMap<CompiledSchema, LateRewrites | null>()

/** Undefined if each rule sees the final value, as it does in most schemas. */
export function lateRewritesOf(compiled: CompiledSchema): LateRewrites | undefined {
  let found = known.get(compiled)
  if (found === undefined) {
    found = mayRewriteLate(compiled) ? describe(compiled) : null
    known.set(compiled, found)
  }
  return found ?? undefined
}

function mayRewriteLate({ root, usages, zod, modifies }: CompiledSchema): boolean {
  // Ajv changes nothing in Zod's output.
  if (usages.size === 0 || zod !== undefined) {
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

function describe({ root, usages }: CompiledSchema): LateRewrites {
  const vouching = new Set(
    [...reachableFrom([root], ({ keyword }) => !APPLICATORS[keyword]?.onlyAsks)].map(
      ({ schema }) => schema
    )
  )
  return { askingUsages: new Set([...usages].filter(({ schema }) => !vouching.has(schema))) }
}
