// The schemas of an OpenAPI document. There a value that does not fit the rule of its name is an
// extension, or Zod metadata, of the app's own.
import { isContainer, toPointer } from '../../base/pointer.js'
import type { Rule } from '../../rules/define-rule.js'
import { fitsRule, type RuleSet } from '../rule-set.js'
import { isStaticRule } from '../rule-usage.js'
import type { Schema } from '../subschemas.js'

/** The rules on the schema itself, not those of its subschemas, each with its keyword. */
export function rulesOnSchema(schema: Schema, rules: ReadonlyMap<string, Rule>): [string, Rule][] {
  return [...rules].filter(
    ([keyword, rule]) => schema[keyword] !== undefined && fitsRule(rule, schema[keyword])
  )
}

/**
 * The JSON pointer of each database rule in a document. Schemas lie in many places of a document,
 * so all of it is searched.
 */
export function databaseRulesInDocument(document: object, ruleSet: RuleSet): Set<string> {
  const pointers = new Set<string>()
  // The keys of `properties` are the names of fields, and a field may be called `unique`.
  function search(value: unknown, pointer: string, keysAreFields: boolean): void {
    if (!isContainer(value)) {
      return
    }
    for (const [key, member] of Object.entries(value)) {
      const memberPointer = pointer + toPointer([key])
      if (!keysAreFields && isDatabaseRule(key, member, ruleSet)) {
        pointers.add(memberPointer)
      } else {
        search(member, memberPointer, !keysAreFields && key === 'properties')
      }
    }
  }
  search(document, '', false)
  return pointers
}

function isDatabaseRule(keyword: string, value: unknown, ruleSet: RuleSet): boolean {
  const rule = ruleSet.rules.get(keyword)
  return rule !== undefined && !isStaticRule(rule) && fitsRule(rule, value)
}
