import type { AsyncValidateFunction, ValidateFunction } from 'ajv'
import { RuleSetupError } from '../base/errors.js'
import { checkErrorMessage } from './ajv/error-message.js'
import type { AjvFacts } from './ajv/inspect-ajv.js'
import { keepAsWritten } from './as-written.js'
import { checkFieldNames, namesFields, undeclaredFieldWarnings } from './field-names.js'
import { inPlace, type SchemaNode } from './schema-graph.js'
import type { RuleSet } from './rule-set.js'
import { findsStoredRow, isStaticRule, type RuleUsage } from './rule-usage.js'
import { branchFilterWarnings, storedFields } from './stored-fields.js'
import { checkAllEnforced } from './unenforced.js'
import { walkSchema, type SchemaPosition } from './walk-schema.js'
import type { ZodSchema } from './zod/zod-schema.js'

export type AjvValidator = ValidateFunction | AsyncValidateFunction

/**
 * A compiled schema, with what it needs of the engine worked out once, so that a request does no
 * more than that.
 */
export interface CompiledSchema {
  readonly root: SchemaNode
  /** For the rules of a Zod schema: that schema, whose output they run on. */
  readonly zod?: ZodSchema
  /** Gives the verdict, with the app's own Ajv options. */
  readonly validateFailFast: AjvValidator
  /**
   * Lists all errors. It is compiled on first need, which keeps start-up at one compile for each
   * schema.
   */
  validateAllErrors(): AjvValidator

  readonly usages: ReadonlySet<RuleUsage>
  /** The rule usages under `anyOf`, `oneOf`, `not`, `if` or `contains`. */
  readonly branchingUsages: ReadonlySet<RuleUsage>
  /** The nodes under a branching keyword, `then`, `else` or `dependencies`. */
  readonly branchNodes: ReadonlySet<SchemaNode>
  /** For each `storedRow`, the fields that may come from the row. */
  readonly storedFields: ReadonlyMap<RuleUsage, readonly string[]>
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
  /** Whether a rule's answer can decide which branch applies. */
  readonly hasBranchingRules: boolean
  /** Whether one of the app's Ajv keywords changes the data, so that a second run may differ. */
  readonly modifies: boolean
  /** Whether a branch can remove or rewrite any value. */
  readonly volatile: boolean
  readonly hasStoredRow: boolean
}

export interface CompiledSchemaOptions {
  ruleSet: RuleSet
  facts: AjvFacts
  /** Whether the schema may validate the patch of a `table.update`. */
  patches: boolean
  emptyAsNull: boolean
  compileFailFast(): AjvValidator
  compileAllErrors(): AjvValidator
}

export function createCompiledSchema(
  root: SchemaNode,
  { ruleSet, facts, patches, emptyAsNull, compileFailFast, compileAllErrors }: CompiledSchemaOptions
): CompiledSchema {
  const nodes = new Set<SchemaNode>()
  const usages = new Set<RuleUsage>()
  const branchingUsages = new Set<RuleUsage>()
  const branchNodes = new Set<SchemaNode>()
  const fieldsByUsage = new Map<RuleUsage, readonly string[]>()
  const groups = new Set<string>()
  const errorMessages = new Map<unknown, string>()
  let modifies = false
  let longestTuple = 0

  const depth = walkSchema(root, facts.removeAdditional === 'failing', (node, position) => {
    const { schema, location, edges } = node
    nodes.add(node)
    if (position.role !== 'plain') {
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
    for (const usage of ruleSet.usagesOf(node)) {
      usages.add(usage)
      if (position.role === 'branching') {
        branchingUsages.add(usage)
      }
      if (findsStoredRow(usage)) {
        fieldsByUsage.set(usage, storedFields(inPlace([position.owner]), ruleSet))
      }
      checkUsage(usage, position, facts)
    }
  })
  for (const [errorMessage, location] of errorMessages) {
    checkErrorMessage(errorMessage, location)
  }

  const hasStoredRow = fieldsByUsage.size > 0
  if ([...usages].some(namesFields)) {
    checkFieldNames(nodes, ruleSet, hasStoredRow || patches)
  }
  // A check that reads fields has to wait too, if they may come from a stored row.
  const waits = (usage: RuleUsage): boolean =>
    !isStaticRule(usage.rule) ||
    ((usage.readsObject || usage.siblings !== undefined) && (hasStoredRow || patches))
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
  let validateAllErrors: AjvValidator | undefined
  return {
    root,
    validateFailFast: compileFailFast(),
    validateAllErrors: () => (validateAllErrors ??= asWritten(compileAllErrors)),
    usages,
    branchingUsages,
    branchNodes,
    storedFields: fieldsByUsage,
    groups,
    errorMessages,
    depth,
    longestTuple,
    emptyAsNull,
    warnings,
    needsLookup: [...usages].some(waits),
    // Ajv may still coerce a sibling later in the run. So a rule that reads one answers only after
    // the run, even with no look-up.
    hasBranchingRules: [...branchingUsages].some(
      (usage) => waits(usage) || usage.siblings !== undefined
    ),
    modifies,
    volatile: modifies || typeof facts.removeAdditional === 'string',
    hasStoredRow
  }
}

function checkUsage(
  { rule, location, inputs, siblings, schema }: RuleUsage,
  { level }: SchemaPosition,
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
