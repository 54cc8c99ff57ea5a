import { distance } from 'fastest-levenshtein'
import { isRecord } from '../base/pointer.js'
import { fitsRule, type RuleSet } from './rule-set.js'

const MAX_TYPOS = 2

/**
 * The rule that a keyword is a misspelling of. Only a value that names a table or fits the rule's
 * options is surely no annotation.
 */
export function ruleMisspelt(
  keyword: string,
  value: unknown,
  ruleSet: RuleSet
): string | undefined {
  if (!isRecord(value) || Object.keys(value).length === 0) {
    return undefined
  }
  return [...ruleSet.rules].find(
    ([known, rule]) =>
      distance(keyword.toLowerCase(), known.toLowerCase()) <= MAX_TYPOS &&
      (typeof value.table === 'string' || (rule.options !== undefined && fitsRule(rule, value)))
  )?.[0]
}
