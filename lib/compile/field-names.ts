// A rule passes where a field is absent, so one that misspells a field's name would never run.
import { RuleSetupError } from '../base/errors.js'
import { isSlipFor, suggestNearest } from '../base/nearest.js'
import { isRecord } from '../base/pointer.js'
import type { Input } from '../database/filters/input.js'
import { inPlace, type SchemaNode } from './schema-graph.js'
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
  const mayBeAbsent = ({ source, optional, path }: Input): boolean =>
    path.length > 0 && (source === 'match' || (source === '$data' && optional === true))
  const warnings: string[] = []
  let anywhere: string[] | undefined
  for (const node of nodes) {
    for (const { rule, location, inputs } of ruleSet.usagesOf(node)) {
      for (const { source, path } of inputs.filter(mayBeAbsent)) {
        anywhere ??= declaredFields(nodes)
        const field = path[0]!
        if (anywhere.includes(field) || anywhere.includes(field.toLowerCase())) {
          continue
        }
        const others =
          source === 'match'
            ? declaredFields(inPlace([node]))
            : anywhere.filter((name) => isSlipFor(field, name))
        if (others.length > 0) {
          warnings.push(
            `"${rule.keyword}" at ${location} reads "${field}", which the schema does not declare.${suggestNearest(field, others)}`
          )
        }
      }
    }
  }
  return warnings
}

export function namesFields({ siblings, itemFields, query }: RuleUsage): boolean {
  return (
    siblings !== undefined || itemFields !== undefined || query?.probes[0]!.fields !== undefined
  )
}

/**
 * Stops start-up for a field that its object does not declare, though it declares others. One
 * object can be described in several places, so a name from anywhere in `nodes` counts. With
 * `mayBeStored` an object's field may come from a row alone, and then the catalog is asked.
 */
export function checkFieldNames(
  nodes: ReadonlySet<SchemaNode>,
  ruleSet: RuleSet,
  mayBeStored: boolean
): void {
  const anywhere = new Set(declaredFields(nodes))
  const refuse = ({ rule, location }: RuleUsage, problem: string): never => {
    throw new RuleSetupError(`"${rule.keyword}" at ${location}: ${problem}`)
  }
  function check(
    usage: RuleUsage,
    named: readonly string[] = [],
    objects: Iterable<SchemaNode>,
    own?: string
  ): void {
    const parts = [...inPlace(objects)]
    const others = declaredFields(parts).filter((field) => field !== own)
    const takesAnyName = parts.some(
      ({ schema }) =>
        schema.patternProperties !== undefined || isRecord(schema.additionalProperties)
    )
    // In a schema for headers, Fastify has put such a name as X-Since in lower case.
    const unknown = named.find(
      (field) => !anywhere.has(field) && !(field.includes('-') && anywhere.has(field.toLowerCase()))
    )
    if (unknown !== undefined && others.length > 0 && !takesAnyName) {
      refuse(usage, `the schema has no field "${unknown}".${suggestNearest(unknown, others)}`)
    }
  }

  for (const node of nodes) {
    const items = node.edges.filter(({ keyword }) => LIST_KEYWORDS.includes(keyword))
    for (const usage of ruleSet.usagesOf(node)) {
      check(
        usage,
        usage.itemFields,
        items.map((edge) => edge.node)
      )
      if (!mayBeStored) {
        check(usage, usage.query?.probes[0]!.fields, [node])
      }
    }
    for (const edge of node.edges.filter(
      (edge) => edge.keyword === 'properties' || items.includes(edge)
    )) {
      for (const usage of [...inPlace([edge.node])]
        .flatMap((part) => ruleSet.usagesOf(part))
        .filter(({ siblings }) => siblings !== undefined)) {
        if (edge.key === undefined) {
          refuse(usage, 'the items of a list have no fields beside them')
        }
        if (usage.siblings!.includes(edge.key!)) {
          refuse(usage, 'it compares the field with itself')
        }
        if (!mayBeStored) {
          check(usage, usage.siblings, [node], edge.key)
        }
      }
    }
  }
}
