import { UNION_KEYWORDS } from './unions/branch.js'
import { childrenAt, isUnconditional, type Edge, type SchemaNode } from './schema-graph.js'
import { APPLICATORS, declaredTypes, type Schema } from './subschemas.js'

/** Undefined where the schema says nothing of the value. */
type Verdict = boolean | undefined

const ofAll = (verdicts: readonly Verdict[]): Verdict =>
  verdicts.includes(false) ? false : verdicts.includes(true) || undefined
const ofAny = (verdicts: readonly Verdict[]): Verdict =>
  verdicts.includes(true) || (verdicts.includes(false) ? false : undefined)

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
      return undefined
    }
    const through = (follows: (edge: Edge) => boolean): Verdict[] =>
      node.edges
        .filter((edge) => !APPLICATORS[edge.keyword]?.child && follows(edge))
        .map((edge) => verdictOf(edge.node, level, [...outer, node]))
    const own =
      level === path.length
        ? [takesNull(node.schema)]
        : childrenAt(node, path[level]!).map((child) => verdictOf(child, level + 1, []))
    const always = through(
      (edge) => isUnconditional(edge) && (edge.keyword !== 'groups' || groups.includes(edge.key!))
    )
    const unions = UNION_KEYWORDS.map((union) => ofAny(through(({ keyword }) => keyword === union)))
    return (
      ofAll([...own, ...always, ...unions]) ??
      ofAny(through(({ keyword }) => APPLICATORS[keyword]?.role === 'chosen'))
    )
  }
  return verdictOf(root, 0, []) === true
}
