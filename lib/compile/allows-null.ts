import { UNION_KEYWORDS } from './unions/branch.js'
import { childrenAt, isUnconditional, type Edge, type SchemaNode } from './schema-graph.js'
import { APPLICATORS, declaredTypes, type Schema } from './subschemas.js'

/** What a schema says of a null at the path. It says nothing if it declares no value there. */
type Verdict = 'allows' | 'refuses' | 'says nothing'

/** For schemas that must all pass. */
function ofAll(verdicts: readonly Verdict[]): Verdict {
  if (verdicts.includes('refuses')) {
    return 'refuses'
  }
  return verdicts.includes('allows') ? 'allows' : 'says nothing'
}

/** For schemas of which one must pass. */
function ofAny(verdicts: readonly Verdict[]): Verdict {
  return verdicts.includes('allows') ? 'allows' : ofAll(verdicts)
}

function takesNull(schema: Schema): boolean {
  const types = declaredTypes(schema)
  const isListed = !Array.isArray(schema.enum) || schema.enum.includes(null)
  return (
    (types.length === 0 || types.includes('null')) &&
    isListed &&
    (schema.const ?? null) === null &&
    !schema.notNull &&
    !schema['x-notNull']
  )
}

/**
 * Whether the schema declares a value at `path`, and lets it be null. Of branches, one that does is
 * enough.
 */
export function allowsNull(
  root: SchemaNode,
  path: readonly string[],
  groups: readonly string[]
): boolean {
  function verdictOf(node: SchemaNode, level: number, outer: readonly SchemaNode[]): Verdict {
    if (outer.includes(node)) {
      return 'says nothing'
    }
    const through = (follows: (edge: Edge) => boolean): Verdict[] =>
      node.edges
        .filter((edge) => !APPLICATORS[edge.keyword]?.child && follows(edge))
        .map((edge) => verdictOf(edge.node, level, [...outer, node]))
    const own: Verdict[] =
      level === path.length
        ? [takesNull(node.schema) ? 'allows' : 'refuses']
        : childrenAt(node, path[level]!).map((child) => verdictOf(child, level + 1, []))
    const always = through(
      (edge) => isUnconditional(edge) && (edge.keyword !== 'groups' || groups.includes(edge.key!))
    )
    const unions = UNION_KEYWORDS.map((union) => ofAny(through(({ keyword }) => keyword === union)))
    const verdict = ofAll([...own, ...always, ...unions])
    if (verdict !== 'says nothing') {
      return verdict
    }
    // The value may be declared only under a `then`, an `else` or `dependencies`.
    return ofAny(through(({ keyword }) => APPLICATORS[keyword]?.role === 'chosen'))
  }
  return verdictOf(root, 0, []) === 'allows'
}
