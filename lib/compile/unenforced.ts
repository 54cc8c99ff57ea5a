// With its option `strict` off, Ajv passes over what it does not know. A rule in such a place would
// never run.
import { RuleSetupError } from '../base/errors.js'
import { isContainer, isRecord, toPointer } from '../base/pointer.js'
import { ruleUnderIgnoredKeyword } from './foreign/index.js'
import { ruleMisspelt } from './misspelt-rule.js'
import type { RuleSet } from './rule-set.js'
import type { SchemaNode } from './schema-graph.js'
import { APPLICATORS, NOT_APPLIED, type Schema } from './subschemas.js'

const DRAFT_07_ADVICE = new Map([
  ['prefixItems', 'Write "items" with a list of schemas'],
  ['dependentSchemas', 'Write "dependencies"']
])

/**
 * Stops start-up for a rule that Ajv would pass over. Gives a warning for each keyword that may or
 * may not be meant as one.
 */
export function checkAllEnforced(
  nodes: ReadonlySet<SchemaNode>,
  ruleSet: RuleSet,
  activeKeywords: ReadonlySet<string>
): string[] {
  const applied = new Set([...nodes].map(({ schema }) => schema))
  const warnings: string[] = []
  for (const { schema, location } of nodes) {
    for (const [keyword, value] of Object.entries(schema)) {
      const where = (): string => `"${keyword}" at ${location}${toPointer([keyword])}`
      const isRuleName = ruleSet.rules.has(keyword)
      if (isRuleName && value !== undefined && ruleSet.ruleFor(keyword, value) === undefined) {
        warnings.push(
          `${where()} is not enforced, as its value is not one that the rule takes. ` +
            'That is fine if it is your own.'
        )
      }
      const problem = isRuleName ? undefined : problemUnder(schema, keyword)
      if (problem !== undefined) {
        throw new RuleSetupError(`${where()}: ${problem}`)
      }
    }
  }
  return warnings

  function problemUnder(schema: Schema, keyword: string): string | undefined {
    const value = schema[keyword]
    if (!isContainer(value)) {
      return undefined
    }
    if (Object.hasOwn(APPLICATORS, keyword)) {
      return problemUnderApplicator(schema, keyword, applied, ruleSet)
    }
    return activeKeywords.has(keyword)
      ? undefined
      : problemUnderUnknown(keyword, value, applied, ruleSet)
  }
}

function problemUnderApplicator(
  schema: Schema,
  keyword: string,
  applied: ReadonlySet<unknown>,
  ruleSet: RuleSet
): string | undefined {
  const value = schema[keyword] as Schema
  if (keyword === 'properties') {
    const stray = Object.keys(value).find(
      (name) =>
        isRecord(value[name]) &&
        typeof value[name].table === 'string' &&
        ruleSet.ruleFor(name, value[name]) !== undefined
    )
    return (
      stray &&
      `its "${stray}" looks like a rule, but stands where a field's name belongs. Put it on a field, or beside "properties"`
    )
  }
  const lacks = missingPartnerOf(keyword, schema)
  const rule = lacks && ruleUnderIgnoredKeyword(keyword, value, applied, ruleSet)
  return rule && `it does nothing with no ${lacks} beside it, so its "${rule}" cannot be enforced`
}

/** Some keywords do nothing alone. Gives what is missing beside this one. */
function missingPartnerOf(keyword: string, schema: Schema): string | undefined {
  if ((keyword === 'then' || keyword === 'else') && schema.if === undefined) {
    return '"if"'
  }
  if (keyword === 'additionalItems' && !Array.isArray(schema.items)) {
    return 'list of "items"'
  }
  return undefined
}

function problemUnderUnknown(
  keyword: string,
  value: object,
  applied: ReadonlySet<unknown>,
  ruleSet: RuleSet
): string | undefined {
  if (NOT_APPLIED.includes(keyword) || ruleSet.yielded.includes(keyword)) {
    return undefined
  }
  const meant = ruleMisspelt(keyword, value, ruleSet)
  if (meant !== undefined) {
    return `there is no such rule. Did you mean "${meant}"?`
  }
  const rule = ruleUnderIgnoredKeyword(keyword, value, applied, ruleSet)
  const advice = DRAFT_07_ADVICE.get(keyword) ?? 'Move it'
  return (
    rule &&
    `JSON Schema draft-07 has no such keyword, so the "${rule}" under it cannot be enforced. ${advice}`
  )
}
