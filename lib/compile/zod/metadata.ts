import { distance } from 'fastest-levenshtein'
import { isRecord, valueAt } from '../../base/pointer.js'
import type { Rule } from '../../rules/define-rule.js'
import { ruleMisspelt } from '../misspelt-rule.js'
import { EXTENSION, isMeantFor, type RuleSet } from '../rule-set.js'
import type { Schema } from '../subschemas.js'
import { metadataOf, type ZodSchema } from './zod-schema.js'

const isText = (value: unknown): boolean => typeof value === 'string'
const isErrorMessage = (value: unknown): boolean => isText(value) || isRecord(value)

/** What messages take from the metadata, each with a test of whether a value is meant for that. */
const FOR_MESSAGES: Record<string, (value: unknown) => boolean> = {
  title: isText,
  writeOnly: (value) => typeof value === 'boolean',
  errorMessage: isErrorMessage,
  'x-errorMessage': isErrorMessage
}
const GROUPS = ['groups', 'x-groups']

/** A shorter name is one letter away from too many words: `past` from `post`. */
const MIN_LENGTH_FOR_TYPO = 6

const FINE_IF_OWN = 'That is fine if it is your own.'

/** What a Zod schema's own metadata means to the rules. */
export interface Metadata {
  /** The rules and the groups, as JSON Schema keywords. */
  readonly rules: Schema
  readonly forMessages: Schema
  readonly warnings: readonly string[]
}

export const NO_METADATA: Metadata = { rules: {}, forMessages: {}, warnings: [] }

/** Metadata is also the app's own, so a name such as `unique` counts only with a rule's value. */
export function readMetadata(schema: ZodSchema, ruleSet: RuleSet): Metadata {
  const rules: Schema = {}
  const forMessages: Schema = {}
  const warnings: string[] = []
  for (const [name, value] of Object.entries(metadataOf(schema))) {
    if (value === undefined) {
      continue
    }
    const keyword = ruleSet.yielded.includes(name) ? EXTENSION + name : name
    const rule = ruleSet.rules.get(keyword)
    if (rule !== undefined) {
      if (isMeantFor(rule, value)) {
        rules[keyword] = value
      } else {
        warnings.push(wrongValueWarning(name, rule))
      }
    } else if (Object.hasOwn(FOR_MESSAGES, name)) {
      if (FOR_MESSAGES[name]?.(value)) {
        forMessages[name] = value
      }
    } else if (isGroups(name, value) || ruleMisspelt(name, value, ruleSet)) {
      rules[name] = value
    } else {
      warnings.push(...wrongNameWarnings(name, ruleSet))
    }
  }
  return { rules, forMessages, warnings }
}

function isGroups(name: string, value: unknown): boolean {
  if (!GROUPS.includes(name) || !isRecord(value)) {
    return false
  }
  return Object.values(value).some((group) => isRecord(group) || typeof group === 'boolean')
}

function wrongValueWarning(name: string, rule: Rule): string {
  const problem = 'is not enforced, as its value is not one that the rule takes'
  const advice = `For the rule, write ${name}: ${formOf(rule)}.`
  return `The Zod metadata "${name}" ${problem}. ${advice} ${FINE_IF_OWN}`
}

/** Such as `{ table, column }`. */
function formOf({ options }: Rule): string {
  if (valueAt(options, ['properties']) === undefined) {
    return JSON.stringify(options)
  }
  const required = valueAt(options, ['required'])
  return Array.isArray(required) && required.length > 0 ? `{ ${required.join(', ')} }` : 'true'
}

function wrongNameWarnings(name: string, ruleSet: RuleSet): string[] {
  const lettersOf = (word: string): string => word.toLowerCase().replace(/^x-|[-_]/g, '')
  const meant = [...ruleSet.rules.keys()].find((keyword) => {
    const typos = lettersOf(keyword).length < MIN_LENGTH_FOR_TYPO ? 0 : 1
    return distance(lettersOf(name), lettersOf(keyword)) <= typos
  })
  if (meant === undefined) {
    return []
  }
  return [`The Zod metadata "${name}" is no rule. Did you mean "${meant}"? ${FINE_IF_OWN}`]
}
