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
import type { Site } from './site.js'
import { APPLICATORS } from './subschemas.js'

/**
 * A rule that stands on a field whatever its value is. It may have to run though the field is
 * absent.
 */
export interface FieldSite {
  site: Site
  /** The groups that must all be active. */
  groups: readonly string[]
}

/** A field that a rule on its object, or on one of that object's fields, reads. */
export interface ReadField {
  field: string
  site: Site
  input: Input
}

/** Such a rule must run on an update that sends only those other fields. */
export function readsOtherFields({ query, inputs }: Site): boolean {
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

export function fieldSites(
  field: SchemaNode,
  ruleSet: RuleSet,
  groups: readonly string[] = [],
  path: readonly SchemaNode[] = []
): FieldSite[] {
  if (path.includes(field)) {
    return []
  }
  const applying = field.edges.filter(
    (edge) =>
      (isUnconditional(edge) && !APPLICATORS[edge.keyword]?.child) ||
      isForAllButNull(edge, field, ruleSet)
  )
  return [
    ...ruleSet.sitesOf(field).map((site) => ({ site, groups })),
    ...applying.flatMap(({ keyword, key, node }) =>
      fieldSites(node, ruleSet, keyword === 'groups' ? [...groups, key!] : groups, [...path, field])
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
    const reachable = fieldSites(node, ruleSet).map(({ site }) => site)
    const sites = [...inPlace([node])].flatMap((part) => ruleSet.sitesOf(part))
    return sites
      .filter((site) => site.query?.rowFilter !== undefined && !reachable.includes(site))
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
  const addReads = (site: Site, up: number, key?: string): void => {
    if (site.query?.traits.findsStoredRow) {
      return
    }
    for (const input of site.inputs.filter(isFromPayload)) {
      if (input.up === up && input.path.length === 1) {
        fields.push({ field: input.path[0]!, site, input })
      } else if (key !== undefined && input.up === 0 && input.path.length === 0) {
        fields.push({ field: key, site, input })
      }
    }
  }
  for (const node of nodes) {
    for (const site of ruleSet.sitesOf(node)) {
      addReads(site, 0)
    }
    for (const { keyword, key, node: field } of node.edges) {
      if (keyword !== 'properties') {
        continue
      }
      const reachable = fieldSites(field, ruleSet).map(({ site }) => site)
      for (const site of [...inPlace([field])]
        .flatMap((part) => ruleSet.sitesOf(part))
        .filter(readsOtherFields)) {
        if (!reachable.includes(site)) {
          throw new RuleSetupError(
            `"${site.rule.keyword}" at ${site.location}: under storedRow it must also run when "${key}" is left out, ` +
              "which no branch of anyOf, oneOf, not or if can decide. Put it on the field's own schema."
          )
        }
        addReads(site, 1, key)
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
      .flatMap((part) => ruleSet.sitesOf(part))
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
  const isNeeded = ({ field, site, input }: ReadField): boolean =>
    site.siblings === undefined
      ? !input.optional && input.column === undefined && !required.includes(field)
      : !declared.includes(field)
  const needed = fieldsReadIn(nodes, ruleSet).filter(isNeeded)
  return [...new Set(needed.map(({ field }) => field))]
}
