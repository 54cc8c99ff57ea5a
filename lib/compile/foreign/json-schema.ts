// JSON Schema, TypeBox's included, under a validator compiler of the app's.
import { isRecord } from '../../base/pointer.js'
import type { Rule } from '../../rules/define-rule.js'
import { yieldingRules } from '../../rules/index.js'
import { fitsRule, type RuleSet } from '../rule-set.js'
import { reachableFrom, SchemaGraph, type SchemaNode } from '../schema-graph.js'
import { APPLICATORS, type Schema } from '../subschemas.js'
import type { FoundRule } from './found-rule.js'

/** The rules and `groups` in the schema, and in the shared schemas that it refers to. */
export function rulesInJsonSchema(
  schema: Schema,
  sharedSchemas: Record<string, unknown>,
  ruleSet: RuleSet
): FoundRule[] {
  const root = SchemaGraph.of(sharedSchemas).extend().addDocument(schema)
  return [...reachableFrom([root])].flatMap((node) => rulesOn(node, ruleSet))
}

function rulesOn({ schema, location }: SchemaNode, ruleSet: RuleSet): FoundRule[] {
  const found: FoundRule[] = []
  for (const [keyword, value] of Object.entries(schema)) {
    const rule = ruleSet.ruleFor(keyword, value)
    const isOurKeyword = rule !== undefined || APPLICATORS[keyword]?.isOurs
    // A schema of a library that we do not know may have a method with a rule's name.
    if (isOurKeyword && typeof value !== 'function') {
      found.push({
        keyword,
        where: `at ${location}/${keyword}`,
        mayBeTheirs: rule !== undefined && mayBeTheirs(rule, keyword, value)
      })
    }
  }
  return found
}

/**
 * An app may have used an `x-` name, or the name of one of our later rules, before we did. Under
 * such a name, only an object in the form of our rule is surely meant for us.
 */
function mayBeTheirs(rule: Rule, keyword: string, value: unknown): boolean {
  const isNewName = yieldingRules.includes(rule) || keyword !== rule.keyword
  const hasOurForm = isRecord(value) && fitsRule(rule, value)
  return isNewName && !hasOurForm
}
