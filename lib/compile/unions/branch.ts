import { isContainer, valueAt } from '../../base/pointer.js'
import { inPlace, propertiesOf, unconditionalNodes, type SchemaNode } from '../schema-graph.js'
import type { RuleSet } from '../rule-set.js'
import { declaredTypes, hasType } from '../subschemas.js'

/**
 * What one branch of a union says of the values that it is meant for, as far as that shows without
 * running it.
 */
export interface Branch {
  /** Undefined if it does not say. */
  readonly types: readonly string[] | undefined
  /** Its tags: each field that has a `const` or an `enum`, such as `kind`, with those values. */
  readonly tags: ReadonlyMap<string, readonly unknown[]>
  /** Whether a rule stands on the value itself. */
  readonly hasRule: boolean
  /** Whether its `const` or `enum` comes from another field, which a message must not show. */
  readonly readsData: boolean
}

export const UNION_KEYWORDS = ['anyOf', 'oneOf']

/** `node` is undefined for the schemas `true` and `false`. */
export function describeBranch(node: SchemaNode | undefined, ruleSet: RuleSet): Branch {
  if (node === undefined) {
    return { types: undefined, tags: new Map(), hasRule: false, readsData: false }
  }
  const possible = [...inPlace([node])]
  return {
    types: typesOf(node, []),
    tags: tagsOf(node),
    hasRule: possible.some((part) => ruleSet.usagesOf(part).length > 0),
    readsData: possible.some(
      ({ schema }) => valueAt(schema.const ?? schema.enum, ['$data']) !== undefined
    )
  }
}

/** Whether the branch takes the value's type as it is, with no coercion. */
export function takesAsItIs({ types }: Branch, value: unknown): boolean {
  return types === undefined || hasType(value, types)
}

/**
 * Whether the object has another value in this field than the branch asks for. An earlier branch
 * may have coerced it.
 */
export function contradictsTag({ tags }: Branch, field: string, object: unknown): boolean {
  const value = valueAt(object, [field])
  if (value === undefined || !tags.has(field)) {
    return false
  }
  return !tags
    .get(field)!
    .some(
      (tag) =>
        isContainer(tag) || tag === value || (!isContainer(value) && String(tag) === String(value))
    )
}

function typesOf(node: SchemaNode, outer: readonly SchemaNode[]): string[] | undefined {
  if (outer.includes(node)) {
    return undefined
  }
  const parts = [...unconditionalNodes(node)]
  const declared = parts
    .map(({ schema }) => declaredTypes(schema))
    .find((types) => types.length > 0)
  if (declared !== undefined) {
    return declared
  }
  const nested = parts
    .flatMap(({ edges }) => edges.filter(({ keyword }) => UNION_KEYWORDS.includes(keyword)))
    .map((edge) => typesOf(edge.node, [...outer, node]))
  return nested.length === 0 || nested.includes(undefined) ? undefined : (nested.flat() as string[])
}

function tagsOf(node: SchemaNode): Map<string, readonly unknown[]> {
  const tags = new Map<string, readonly unknown[]>()
  for (const { name, node: field } of propertiesOf(unconditionalNodes(node))) {
    for (const { schema } of unconditionalNodes(field)) {
      if (Array.isArray(schema.enum)) {
        tags.set(name, schema.enum)
      } else if (schema.const !== undefined) {
        tags.set(name, [schema.const])
      }
    }
  }
  return tags
}
