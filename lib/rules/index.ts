import type { Message, MessageVariants } from '../base/message.js'
import type { Rule } from './define-rule.js'
import type { Language } from './define-texts.js'
import * as list from './list.js'

/**
 * In the order that they run on one value. The CommonJS build keeps the order of the lines in
 * list.ts, where an ES module would sort them by name.
 */
export const builtInRules: readonly Rule[] = Object.values(list)

/** No app has had a rule of its own under one of these names. This list never grows. */
const FIRST_RELEASE = [
  'storedRow',
  'oneOfIntegers',
  'supportedValues',
  'notBlank',
  'prefix',
  'digits',
  'past',
  'future',
  'exists',
  'unique',
  'compareTo',
  'masterDetail',
  'vendorCategoryAllowed'
] as const

export type YieldingKeyword = Exclude<keyof typeof list, (typeof FIRST_RELEASE)[number]>

/**
 * Those that came after the first release. An app may have a rule or an Ajv keyword of the same
 * name, and then keeps its own.
 */
export const yieldingRules: readonly Rule[] = builtInRules.filter(
  (rule) => !FIRST_RELEASE.some((keyword) => keyword === rule.keyword)
)

/** The built-in rules' messages in one language, by keyword. */
export function ruleTextsIn(language: Language): Record<string, Message | MessageVariants> {
  const messages: Record<string, Message | MessageVariants> = {}
  for (const { keyword, texts } of Object.values(list)) {
    if (texts !== undefined) {
      messages[keyword] = texts[language]
    }
  }
  return messages
}
