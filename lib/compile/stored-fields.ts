import { RuleSetupError } from '../base/errors.js'
import { isFromPayload, isOtherField } from '../database/input.js'
import { inPlace, isUnconditional, unconditionalNodes, type SchemaNode } from './schema-graph.js'
import type { RuleSet, Site } from './site.js'
import { APPLICATORS } from './subschemas.js'

/** A rule on a field that also reads other fields, and so must run on an update that sends only those. */
export interface CrossFieldSite {
  site: Site
  /** The groups that must all be active. */
  groups: readonly string[]
}

function readsOtherFields ({ query }: Site): boolean {
  return query !== undefined && !query.traits.findsStoredRow && query.inputs.some(isOtherField)
}

export function crossFieldSites (field: SchemaNode, ruleSet: RuleSet, groups: readonly string[] = [], path: readonly SchemaNode[] = []): CrossFieldSite[] {
  if (path.includes(field)) return []
  return [
    ...ruleSet.sitesOf(field).filter(readsOtherFields).map((site) => ({ site, groups })),
    ...field.edges.filter((edge) => isUnconditional(edge) && !APPLICATORS[edge.keyword]?.child).flatMap(({ keyword, key, node }) =>
      crossFieldSites(node, ruleSet, keyword === 'groups' ? [...groups, key!] : groups, [...path, field]))
  ]
}

/** The fields of an object that its rules may have to take from the stored row. `nodes` are the object's schemas. */
export function storedFields (nodes: ReadonlySet<SchemaNode>, ruleSet: RuleSet): string[] {
  const fields = new Set<string>()
  const addReads = ({ query }: Site, up: number): void => {
    if (query?.traits.findsStoredRow) return
    for (const input of query?.inputs ?? []) if (isFromPayload(input) && input.up === up && input.path.length === 1) fields.add(input.path[0]!)
  }
  for (const node of nodes) {
    for (const site of ruleSet.sitesOf(node)) addReads(site, 0)
    for (const { keyword, key, node: field } of node.edges) {
      if (keyword !== 'properties') continue
      const reachable = crossFieldSites(field, ruleSet).map(({ site }) => site)
      for (const site of [...inPlace([field])].flatMap((part) => ruleSet.sitesOf(part)).filter(readsOtherFields)) {
        if (!reachable.includes(site)) {
          throw new RuleSetupError(`"${site.rule.keyword}" at ${site.location}: under storedRow it must also run when "${key}" is left out, ` +
            'which no branch of anyOf, oneOf, not or if can decide. Put it on the field\'s own schema.')
        }
        fields.add(key!)
        addReads(site, 1)
      }
    }
  }
  const required = [...unconditionalNodes([...nodes][0]!)].flatMap(({ schema }) => schema.required ?? [])
  return [...fields].filter((field) => !required.includes(field))
}
