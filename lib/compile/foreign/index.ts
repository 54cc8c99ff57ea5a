// A foreign schema is one that our Ajv does not compile, so a rule in it could be skipped in
// silence. This folder only finds such rules. Its callers decide whether to refuse, warn or strip.
import { isRecord } from '../../base/pointer.js'
import { vendorOf } from './vendor.js'
import type { RuleSet } from '../rule-set.js'
import type { ZodReader } from '../zod/reader.js'
import { isZodSchema } from '../zod/zod-schema.js'
import type { FoundRule } from './found-rule.js'
import { rulesInJsonSchema } from './json-schema.js'
import { ruleInMetadata } from './standard-schema.js'

export type { FoundRule }
export { databaseRulesInDocument, rulesOnSchema } from './openapi.js'
export { ruleUnderIgnoredKeyword } from './ignored-keyword.js'

export interface SearchContext {
  ruleSet: RuleSet
  zodReader: ZodReader
  /** The schemas that a `$ref` can lead to, by their ids. */
  sharedSchemas(): Record<string, unknown>
}

/**
 * The rules in a schema of any library. Of a library's metadata it gives only the first rule. A
 * TypeBox schema is JSON Schema.
 */
export function findRules(schema: object, context: SearchContext): FoundRule[] {
  const keyword = firstRuleInMetadata(schema, context)
  if (keyword !== undefined) {
    const where = `in the metadata of a schema of "${vendorOf(schema)}"`
    return [{ keyword, where, mayBeTheirs: false }]
  }
  if (isZodSchema(schema) || !isRecord(schema)) {
    return []
  }
  return rulesInJsonSchema(schema, context.sharedSchemas(), context.ruleSet)
}

function firstRuleInMetadata(schema: object, context: SearchContext): string | undefined {
  if (isZodSchema(schema)) {
    return context.zodReader.findRule(schema)
  }
  return vendorOf(schema) ? ruleInMetadata(schema, context.ruleSet) : undefined
}
