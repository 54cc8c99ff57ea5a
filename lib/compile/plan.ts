import type { AsyncValidateFunction, ValidateFunction } from 'ajv'
import { RuleSetupError } from '../base/errors.js'
import { checkErrorMessage } from './ajv/error-message.js'
import type { AjvFacts } from './ajv/inspect-ajv.js'
import { keepAsWritten } from './as-written.js'
import { checkFieldNames, namesFields, undeclaredFieldWarnings } from './field-names.js'
import { inPlace, type SchemaNode } from './schema-graph.js'
import type { RuleSet } from './rule-set.js'
import { findsStoredRow, type Site } from './site.js'
import { branchFilterWarnings, storedFields } from './stored-fields.js'
import { checkAllEnforced } from './unenforced.js'
import { walkSchema, type Place } from './walk-schema.js'
import type { ZodSchema } from './zod/zod-schema.js'

export type AjvValidator = ValidateFunction | AsyncValidateFunction

/**
 * A compiled schema, with what it needs of the engine worked out once, so that a request does no
 * more than that.
 */
export interface Plan {
  readonly root: SchemaNode
  /** For the rules of a Zod schema: that schema, whose output they run on. */
  readonly zod?: ZodSchema
  /** Gives the verdict, with the app's own Ajv options. */
  readonly judge: AjvValidator
  /**
   * Lists all errors. It is compiled on first need, which keeps start-up at one compile for each
   * schema.
   */
  lister(): AjvValidator

  readonly sites: ReadonlySet<Site>
  /** The sites under `anyOf`, `oneOf`, `not`, `if` or `contains`. */
  readonly steeringSites: ReadonlySet<Site>
  /** The nodes that apply, or not, by the outcome of a steering keyword. */
  readonly branchNodes: ReadonlySet<SchemaNode>
  /** For each `storedRow`, the fields that may come from the row. */
  readonly storedFields: ReadonlyMap<Site, readonly string[]>
  readonly groups: ReadonlySet<string>
  /** Each `errorMessage` with its location. */
  readonly errorMessages: ReadonlyMap<unknown, string>
  /** How many levels of the data the schema looks into. Infinity if it is recursive. */
  readonly depth: number
  /** The most schemas that an `items` lists. */
  readonly longestTuple: number
  readonly emptyAsNull: boolean
  /** What start-up is to log. */
  readonly warnings: readonly string[]

  /** Whether some rule waits for an answer. */
  readonly needsLookup: boolean
  /** Whether an answer can steer validation itself. */
  readonly steered: boolean
  /** Whether one of the app's Ajv keywords changes the data, which may not bear doing twice. */
  readonly modifies: boolean
  /** Whether a branch can remove or rewrite any value. */
  readonly volatile: boolean
  readonly hasStoredRow: boolean
}

export interface PlanOptions {
  ruleSet: RuleSet
  facts: AjvFacts
  /** Whether the schema may validate the patch of a `table.update`. */
  patches: boolean
  emptyAsNull: boolean
  compileJudge(): AjvValidator
  compileLister(): AjvValidator
}

export function createPlan(
  root: SchemaNode,
  { ruleSet, facts, patches, emptyAsNull, compileJudge, compileLister }: PlanOptions
): Plan {
  const nodes = new Set<SchemaNode>()
  const sites = new Set<Site>()
  const steeringSites = new Set<Site>()
  const branchNodes = new Set<SchemaNode>()
  const fieldsBySite = new Map<Site, readonly string[]>()
  const groups = new Set<string>()
  const errorMessages = new Map<unknown, string>()
  let modifies = false
  let longestTuple = 0

  const depth = walkSchema(root, facts.removeAdditional === 'failing', (node, place) => {
    const { schema, location, edges } = node
    nodes.add(node)
    if (place.role !== 'plain') {
      branchNodes.add(node)
    }
    if (schema.errorMessage !== undefined) {
      errorMessages.set(schema.errorMessage, location)
    }
    for (const { keyword, key } of edges) {
      if (keyword === 'groups') {
        groups.add(key!)
      }
    }
    if (Array.isArray(schema.items)) {
      longestTuple = Math.max(longestTuple, schema.items.length)
    }
    modifies ||= facts.modifyingKeywords.some((keyword) => keyword in schema)
    for (const site of ruleSet.sitesOf(node)) {
      sites.add(site)
      if (place.role === 'steering') {
        steeringSites.add(site)
      }
      if (findsStoredRow(site)) {
        fieldsBySite.set(site, storedFields(inPlace([place.owner]), ruleSet))
      }
      checkSite(site, place, facts)
    }
  })
  for (const [errorMessage, location] of errorMessages) {
    checkErrorMessage(errorMessage, location)
  }

  const hasStoredRow = fieldsBySite.size > 0
  if ([...sites].some(namesFields)) {
    checkFieldNames(nodes, ruleSet, hasStoredRow || patches)
  }
  // A check that reads fields has to wait too, if they may come from a stored row.
  const waits = (site: Site): boolean =>
    !('check' in site.rule) ||
    ((site.readsObject || site.siblings !== undefined) && (hasStoredRow || patches))
  const warnings = [
    ...checkAllEnforced(nodes, ruleSet, facts.activeKeywords),
    ...(hasStoredRow || patches
      ? branchFilterWarnings(nodes, ruleSet)
      : undeclaredFieldWarnings(nodes, ruleSet))
  ]
  const asWritten = keepAsWritten(
    [...nodes]
      .map(({ schema }) => schema)
      .filter((schema) => facts.compilingKeywords.some((keyword) => keyword in schema))
  )
  let lister: AjvValidator | undefined
  return {
    root,
    judge: compileJudge(),
    lister: () => (lister ??= asWritten(compileLister)),
    sites,
    steeringSites,
    branchNodes,
    storedFields: fieldsBySite,
    groups,
    errorMessages,
    depth,
    longestTuple,
    emptyAsNull,
    warnings,
    needsLookup: [...sites].some(waits),
    // Siblings are only final once the run is over, so even with no look-up their rule's answer
    // comes later.
    steered: [...steeringSites].some((site) => waits(site) || site.siblings !== undefined),
    modifies,
    volatile: modifies || typeof facts.removeAdditional === 'string',
    hasStoredRow
  }
}

function checkSite(
  { rule, location, inputs, siblings, schema }: Site,
  { level }: Place,
  facts: AjvFacts
): void {
  const refuse = (problem: string): never => {
    throw new RuleSetupError(`"${rule.keyword}" at ${location}: ${problem}`)
  }
  if (siblings !== undefined && level === 0) {
    refuse('the value has no fields beside it. Put the rule on a field')
  }
  const tooHigh = inputs.find(
    ({ source, up }) => source === '$data' && up > level && up !== Infinity
  )
  if (tooHigh !== undefined) {
    refuse(`$data climbs ${tooHigh.up} levels, but the value is only ${level} deep`)
  }
  if (facts.ignoresKeywordsWithRef && '$ref' in schema) {
    refuse("Ajv's ignoreKeywordsWithRef would skip it")
  }
}
