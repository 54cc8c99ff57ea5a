import { RuleSetupError } from '../base/errors.js'
import { isFromPayload, isOtherField, isOwnValue, type Input } from '../database/filters/input.js'
import { describeBranch, UNION_KEYWORDS } from './unions/branch.js'
import { declaredFields } from './field-names.js'
import {
  inPlace,
  isUnconditional,
  unconditionalNodes,
  type Edge,
  type SchemaNode
} from './schema-graph.js'
import type { RuleSet } from './rule-set.js'
import type { RuleUsage } from './rule-usage.js'
import { APPLICATORS } from './subschemas.js'

/**
 * A rule that stands on a field whatever its value is. It may have to run though the field is
 * absent.
 */
export interface FieldUsage {
  usage: RuleUsage
  /** The groups that must all be active. */
  groups: readonly string[]
}

/** A field that a rule on its object, or on one of that object's fields, reads. */
export interface ReadField {
  field: string
  usage: RuleUsage
  input: Input
}

/** Such a rule must run on an update that sends only those other fields. */
export function readsOtherFields({ query, inputs }: RuleUsage): boolean {
  return !query?.traits.findsStoredRow && inputs.some(isOtherField)
}

/**
 * Whether the edge leads to the one branch of a union whose others are for null, where no rule
 * runs. TypeBox writes a nullable field so.
 */
function isForAllButNull(edge: Edge, { edges }: SchemaNode, ruleSet: RuleSet): boolean {
  if (!UNION_KEYWORDS.includes(edge.keyword)) {
    return false
  }
  const others = edges.filter((other) => other.keyword === edge.keyword && other !== edge)
  return (
    others.length > 0 &&
    others.every(({ node }) => describeBranch(node, ruleSet).types?.join() === 'null')
  )
}

export function fieldUsages(
  field: SchemaNode,
  ruleSet: RuleSet,
  groups: readonly string[] = [],
  path: readonly SchemaNode[] = []
): FieldUsage[] {
  if (path.includes(field)) {
    return []
  }
  const applying = field.edges.filter(
    (edge) =>
      (isUnconditional(edge) && !APPLICATORS[edge.keyword]?.child) ||
      isForAllButNull(edge, field, ruleSet)
  )
  return [
    ...ruleSet.usagesOf(field).map((usage) => ({ usage, groups })),
    ...applying.flatMap(({ keyword, key, node }) =>
      fieldUsages(node, ruleSet, keyword === 'groups' ? [...groups, key!] : groups, [
        ...path,
        field
      ])
    )
  ]
}

/**
 * An update that restores a row sends no value for such a rule's field, so nothing says which
 * branch applies.
 */
export function branchFilterWarnings(nodes: ReadonlySet<SchemaNode>, ruleSet: RuleSet): string[] {
  const fields = [...nodes]
    .flatMap(({ edges }) => edges)
    .filter(({ keyword }) => keyword === 'properties')
  return fields.flatMap(({ key, node }) => {
    const reachable = fieldUsages(node, ruleSet).map(({ usage }) => usage)
    const usages = [...inPlace([node])].flatMap((part) => ruleSet.usagesOf(part))
    return usages
      .filter((usage) => usage.query?.rowFilter !== undefined && !reachable.includes(usage))
      .map(
        ({ rule, location }) =>
          `"${rule.keyword}" at ${location} stands in a branch, so it is not run when an update leaves "${key}" out and brings the row into its filter. Put it on the field's own schema.`
      )
  })
}

/**
 * The fields of an object that its rules may take from the stored row. `nodes` are the object's
 * schemas.
 */
export function fieldsReadIn(nodes: ReadonlySet<SchemaNode>, ruleSet: RuleSet): ReadField[] {
  const fields: ReadField[] = []
  const addReads = (usage: RuleUsage, up: number, key?: string): void => {
    if (usage.query?.traits.findsStoredRow) {
      return
    }
    for (const input of usage.inputs.filter(isFromPayload)) {
      if (input.up === up && input.path.length === 1) {
        fields.push({ field: input.path[0]!, usage, input })
      } else if (key !== undefined && input.up === 0 && input.path.length === 0) {
        fields.push({ field: key, usage, input })
      }
    }
  }
  for (const node of nodes) {
    for (const usage of ruleSet.usagesOf(node)) {
      addReads(usage, 0)
    }
    for (const { keyword, key, node: field } of node.edges) {
      if (keyword !== 'properties') {
        continue
      }
      const reachable = fieldUsages(field, ruleSet).map(({ usage }) => usage)
      for (const usage of [...inPlace([field])]
        .flatMap((part) => ruleSet.usagesOf(part))
        .filter(readsOtherFields)) {
        if (!reachable.includes(usage)) {
          throw new RuleSetupError(
            `"${usage.rule.keyword}" at ${usage.location}: under storedRow it must also run when "${key}" is left out, ` +
              "which no branch of anyOf, oneOf, not or if can decide. Put it on the field's own schema."
          )
        }
        addReads(usage, 1, key)
      }
    }
  }
  return fields
}

/**
 * The fields of an object that its database rules look up, whichever branch they are in. `nodes`
 * are the object's schemas.
 */
export function fieldsLookedUpIn(nodes: ReadonlySet<SchemaNode>, ruleSet: RuleSet): Set<string> {
  const inputsOn = (parts: Iterable<SchemaNode>): Input[] =>
    [...parts]
      .flatMap((part) => ruleSet.usagesOf(part))
      .flatMap(({ query }) =>
        query === undefined || query.traits.findsStoredRow ? [] : query.inputs
      )
      .filter(({ source }) => source === 'match' || source === '$data')
  const namesAt = (inputs: readonly Input[], level: number): string[] =>
    inputs.flatMap(({ up, path }) =>
      (up === level || up === Infinity) && path.length === 1 ? path : []
    )

  const fields = new Set(namesAt(inputsOn(nodes), 0))
  for (const { keyword, key, node } of [...nodes].flatMap(({ edges }) => edges)) {
    if (keyword !== 'properties') {
      continue
    }
    const inputs = inputsOn(inPlace([node]))
    if (inputs.some(isOwnValue)) {
      fields.add(key!)
    }
    for (const name of namesAt(inputs, 1)) {
      fields.add(name)
    }
  }
  return fields
}

/** Those of them that the stored row must have a column for. */
export function storedFields(nodes: ReadonlySet<SchemaNode>, ruleSet: RuleSet): string[] {
  const required = [...unconditionalNodes([...nodes][0]!)].flatMap(
    ({ schema }) => schema.required ?? []
  )
  const declared = declaredFields(nodes)
  const isNeeded = ({ field, usage, input }: ReadField): boolean =>
    usage.siblings === undefined
      ? !input.optional && input.column === undefined && !required.includes(field)
      : !declared.includes(field)
  const needed = fieldsReadIn(nodes, ruleSet).filter(isNeeded)
  return [...new Set(needed.map(({ field }) => field))]
}
