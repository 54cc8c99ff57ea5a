// Works out, when a schema is compiled, which fields its rules may need from the stored row. An
// update that sends only `name` still has to check `unique` on (shop, name), with the stored shop.
import { RuleSetupError } from '../base/errors.js'
import { isFromPayload, isOtherField, isOwnValue, type Input } from '../database/filters/input.js'
import { describeBranch, UNION_KEYWORDS } from './unions/branch.js'
import { declaredFields } from './field-names.js'
import {
  inPlace,
  isUnconditional,
  propertiesOf,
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

/** Whether a rule reads other fields, so that it must run on an update that sends only those. */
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

/** The rules that apply to a field whatever its value is. `groups` and `path` are for recursion. */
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

/** The rules on a field that apply only to some of its values, as under `anyOf` or `then`. */
function usagesInBranches(field: SchemaNode, ruleSet: RuleSet): RuleUsage[] {
  const always = fieldUsages(field, ruleSet).map(({ usage }) => usage)
  return ruleSet.usagesOnValue(field).filter((usage) => !always.includes(usage))
}

/**
 * Warns of a rule with a row filter in a branch. Take `unique` on `email`, with
 * `when: { deleted: null }`: an update that sends only `deleted: null` has no email to choose a
 * branch by, so the rule is not run.
 */
export function branchFilterWarnings(nodes: ReadonlySet<SchemaNode>, ruleSet: RuleSet): string[] {
  return propertiesOf(nodes).flatMap(({ name, node }) =>
    usagesInBranches(node, ruleSet)
      .filter(({ query }) => query?.rowFilter !== undefined)
      .map(
        ({ rule, location }) =>
          `"${rule.keyword}" at ${location} stands in a branch, so it is not run when an update ` +
          `leaves "${name}" out and brings the row into its filter. Put it on the field's own schema.`
      )
  )
}

/**
 * The fields of an object that its rules may take from the stored row. `nodes` are the object's
 * schemas.
 */
export function fieldsReadIn(nodes: ReadonlySet<SchemaNode>, ruleSet: RuleSet): ReadField[] {
  const fields: ReadField[] = []
  // `up` is 0 for a rule on the object, and 1 for a rule on its field `key`.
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
    for (const { name, node: field } of propertiesOf([node])) {
      refuseReadsInBranches(name, field, ruleSet)
      for (const usage of ruleSet.usagesOnValue(field).filter(readsOtherFields)) {
        addReads(usage, 1, name)
      }
    }
  }
  return fields
}

function refuseReadsInBranches(name: string, field: SchemaNode, ruleSet: RuleSet): void {
  const usage = usagesInBranches(field, ruleSet).find(readsOtherFields)
  if (usage !== undefined) {
    throw new RuleSetupError(
      `"${usage.rule.keyword}" at ${usage.location}: under storedRow it must also run when ` +
        `"${name}" is left out, which no branch of anyOf, oneOf, not or if can decide. ` +
        "Put it on the field's own schema."
    )
  }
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
  for (const { name: field, node } of propertiesOf(nodes)) {
    const inputs = inputsOn(inPlace([node]))
    if (inputs.some(isOwnValue)) {
      fields.add(field)
    }
    for (const name of namesAt(inputs, 1)) {
      fields.add(name)
    }
  }
  return fields
}

/** Those of `fieldsReadIn` that the stored row must have a column for. */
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
