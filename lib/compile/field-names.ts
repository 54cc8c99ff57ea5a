// A rule passes where a field is absent, so one that misspells a field's name would never run.
import { RuleSetupError } from '../base/errors.js'
import { isSlipFor, suggestNearest } from '../base/nearest.js'
import { isRecord } from '../base/pointer.js'
import type { Input } from '../database/filters/input.js'
import { inPlace, type Edge, type SchemaNode } from './schema-graph.js'
import type { RuleSet } from './rule-set.js'
import type { RuleUsage } from './rule-usage.js'

const LIST_KEYWORDS = ['items', 'additionalItems', 'contains']

export function declaredFields(nodes: Iterable<SchemaNode>): string[] {
  return [...nodes].flatMap(({ schema }) => [
    ...Object.keys(schema.properties ?? {}),
    ...(Array.isArray(schema.required) ? schema.required : [])
  ])
}

/**
 * A database rule's field that no part of the schema declares. It may still be sent, so this is
 * only a warning. An optional `$data` is often left undeclared on purpose, as an id is for a new
 * row, and counts only if it is a letter or two from another name.
 */
export function undeclaredFieldWarnings(
  nodes: ReadonlySet<SchemaNode>,
  ruleSet: RuleSet
): string[] {
  const reads = [...nodes].flatMap((node) =>
    ruleSet
      .usagesOf(node)
      .flatMap((usage) => usage.inputs.filter(mayBeAbsent).map((input) => ({ node, usage, input })))
  )
  const anywhere = reads.length === 0 ? [] : declaredFields(nodes)
  return reads.flatMap(({ node, usage, input }) => {
    const field = input.path[0]!
    if (anywhere.includes(field) || anywhere.includes(field.toLowerCase())) {
      return []
    }
    const others =
      input.source === 'match'
        ? declaredFields(inPlace([node]))
        : anywhere.filter((name) => isSlipFor(field, name))
    if (others.length === 0) {
      return []
    }
    return (
      `"${usage.rule.keyword}" at ${usage.location} reads "${field}", ` +
      `which the schema does not declare.${suggestNearest(field, others)}`
    )
  })
}

/** Whether the input is a field without which its rule passes. */
function mayBeAbsent({ source, optional, path }: Input): boolean {
  return path.length > 0 && (source === 'match' || (source === '$data' && optional === true))
}

export function namesFields(usage: RuleUsage): boolean {
  return (
    usage.siblings !== undefined ||
    usage.itemFields !== undefined ||
    queryFields(usage) !== undefined
  )
}

/** The fields of its own object that a database rule names, such as the two ends of a range. */
function queryFields({ query }: RuleUsage): readonly string[] | undefined {
  return query?.probes[0]!.fields
}

/**
 * Stops start-up for a field that its object does not declare, though it declares others. Several
 * schemas can describe one object, so a name from anywhere in `nodes` counts. With `mayBeStored`,
 * a field may be only a column of the stored row, and is checked against the catalog later.
 */
export function checkFieldNames(
  nodes: ReadonlySet<SchemaNode>,
  ruleSet: RuleSet,
  mayBeStored: boolean
): void {
  const anywhere = new Set(declaredFields(nodes))
  // In a schema for headers, Fastify has put such a name as X-Since in lower case.
  const isDeclared = (field: string): boolean =>
    anywhere.has(field) || (field.includes('-') && anywhere.has(field.toLowerCase()))
  const firstUndeclared = (fields: readonly string[] = []): string | undefined =>
    fields.find((field) => !isDeclared(field))

  for (const node of nodes) {
    const items = node.edges.filter(isToItems).map((edge) => edge.node)
    for (const usage of ruleSet.usagesOf(node)) {
      refuseUndeclared(usage, firstUndeclared(usage.itemFields), items)
      if (!mayBeStored) {
        refuseUndeclared(usage, firstUndeclared(queryFields(usage)), [node])
      }
    }
    for (const { usage, siblings, field } of siblingReadersIn(node, ruleSet)) {
      if (field === undefined) {
        refuse(usage, 'the items of a list have no fields beside them')
      }
      if (siblings.includes(field)) {
        refuse(usage, 'it compares the field with itself')
      }
      if (!mayBeStored) {
        refuseUndeclared(usage, firstUndeclared(siblings), [node], field)
      }
    }
  }
}

function isToItems({ keyword }: Edge): boolean {
  return LIST_KEYWORDS.includes(keyword)
}

/** A rule that reads the fields beside its own, as `compareField` does. */
interface SiblingReader {
  usage: RuleUsage
  siblings: readonly string[]
  /** The field that it is on. Undefined if it is on all the items of a list. */
  field: string | undefined
}

function siblingReadersIn({ edges }: SchemaNode, ruleSet: RuleSet): SiblingReader[] {
  const members = edges.filter((edge) => edge.keyword === 'properties' || isToItems(edge))
  return members.flatMap(({ key, node }) =>
    ruleSet.usagesOnValue(node).flatMap((usage) => {
      const { siblings } = usage
      return siblings === undefined ? [] : { usage, siblings, field: key }
    })
  )
}

/**
 * Refuses `undeclared`, unless the object's schemas take any name, or declare no field other than
 * the one that the rule is on.
 */
function refuseUndeclared(
  usage: RuleUsage,
  undeclared: string | undefined,
  objectSchemas: readonly SchemaNode[],
  ownField?: string
): void {
  if (undeclared === undefined) {
    return
  }
  const parts = [...inPlace(objectSchemas)]
  const others = declaredFields(parts).filter((field) => field !== ownField)
  const takesAnyName = parts.some(
    ({ schema }) => schema.patternProperties !== undefined || isRecord(schema.additionalProperties)
  )
  if (others.length > 0 && !takesAnyName) {
    refuse(usage, `the schema has no field "${undeclared}".${suggestNearest(undeclared, others)}`)
  }
}

function refuse({ rule, location }: RuleUsage, problem: string): never {
  throw new RuleSetupError(`"${rule.keyword}" at ${location}: ${problem}`)
}
