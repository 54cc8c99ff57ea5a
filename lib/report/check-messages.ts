import { RuleSetupError } from '../base/errors.js'
import { suggestNearest } from '../base/nearest.js'
import { isRecord, valueAt } from '../base/pointer.js'
import type { RuleSet } from '../compile/rule-set.js'
import type { RuleUsage } from '../compile/rule-usage.js'
import type { Rule } from '../rules/define-rule.js'
import type { Bundles } from './bundles.js'
import { placeholdersOf } from './template.js'

/**
 * The names that a message may use, beside bundle keys. It is `open`, and so allows any name, for
 * a rule that does not list its `params`.
 */
interface Vocabulary {
  names: readonly string[]
  open: boolean
}

const ALWAYS = ['field', 'value', 'locale']

/** The params of each of Ajv's keywords. Both are written as lists with spaces between. */
const STANDARD_PARAMS = new Map<string, readonly string[]>(
  Object.entries({
    'minLength maxLength minItems maxItems additionalItems minProperties maxProperties depth':
      'limit',
    'minimum maximum exclusiveMinimum exclusiveMaximum formatMinimum formatMaximum formatExclusiveMinimum formatExclusiveMaximum':
      'limit comparison',
    type: 'type reason',
    required: 'missingProperty',
    dependencies: 'property missingProperty deps depsCount',
    additionalProperties: 'additionalProperty',
    propertyNames: 'propertyName',
    enum: 'allowedValues values',
    const: 'allowedValue',
    format: 'format',
    pattern: 'pattern',
    multipleOf: 'multipleOf',
    uniqueItems: 'i j',
    contains: 'minContains',
    discriminator: 'error tag tagValue',
    'anyOf oneOf not if': 'passingSchemas failingKeyword'
  }).flatMap(([keywords, names]) =>
    keywords.split(' ').map((keyword) => [keyword, names.split(' ')] as const)
  )
)

function vocabularyOf(rule: Rule): Vocabulary {
  const options =
    'query' in rule
      ? ['op']
      : ['options', ...Object.keys(valueAt(rule.options, ['properties']) ?? {})]
  return {
    names: [
      ...ALWAYS,
      ...(rule.params ?? []),
      ...options,
      ...('siblings' in rule ? ['toLabel'] : [])
    ],
    open: rule.params === undefined
  }
}

/** Finds unknown placeholders and cycles of keys before any client can. */
export class MessageChecker {
  /** For a message that any rule may use. */
  readonly #anyVocabulary: Vocabulary

  constructor(
    private readonly bundles: Bundles,
    private readonly ruleSet: RuleSet
  ) {
    const vocabularies = [...ruleSet.rules.values()].map(vocabularyOf)
    this.#anyVocabulary = {
      names: [
        ...vocabularies.flatMap(({ names }) => names),
        ...[...STANDARD_PARAMS.values()].flat()
      ],
      open: vocabularies.some(({ open }) => open)
    }
  }

  checkBundles(): void {
    for (const [locale, bundle] of this.bundles.byLocale) {
      for (const [key, message] of bundle) {
        const what = `The message "${key}" (${locale})`
        this.#check(message, locale, this.#vocabularyForKey(key), what, [key])
      }
    }
  }

  /** A key such as `unique.email` starts with its keyword. Any other may be used by any rule. */
  #vocabularyForKey(key: string): Vocabulary {
    const [keyword = ''] = key.split('.')
    const rule = this.ruleSet.rules.get(keyword)
    if (rule !== undefined) {
      return vocabularyOf(rule)
    }
    const params = STANDARD_PARAMS.get(keyword)
    return params === undefined
      ? this.#anyVocabulary
      : { names: [...ALWAYS, ...params], open: false }
  }

  checkUsage({ rule, message, placeholders, location }: RuleUsage): void {
    const { names, open } = vocabularyOf(rule)
    const vocabulary = { names: [...names, ...Object.keys(placeholders)], open }
    this.#checkEverywhere(message, vocabulary, `"${rule.keyword}" at ${location}: its message`)
    this.#checkEverywhere(rule.message, vocabulary, `The message of the rule "${rule.keyword}"`)
  }

  checkErrorMessage(errorMessage: unknown, location: string): void {
    this.#checkEverywhere(
      errorMessage,
      this.#anyVocabulary,
      `"errorMessage" at ${location}/errorMessage`
    )
  }

  #checkEverywhere(message: unknown, vocabulary: Vocabulary, what: string): void {
    if (isRecord(message) || Array.isArray(message)) {
      for (const part of Object.values(message)) {
        this.#checkEverywhere(part, vocabulary, what)
      }
    } else if (typeof message === 'string' && message.includes('{')) {
      for (const locale of new Set([this.bundles.defaultLocale, ...this.bundles.byLocale.keys()])) {
        this.#check(message, locale, vocabulary, what, [])
      }
    }
  }

  /** `keys` are the bundle keys that have led to this message, for finding a cycle. */
  #check(
    message: unknown,
    locale: string,
    vocabulary: Vocabulary,
    what: string,
    keys: readonly string[]
  ): void {
    if (typeof message !== 'string') {
      return
    }
    for (const name of placeholdersOf(message)) {
      if (vocabulary.names.includes(name)) {
        continue
      }
      const referenced = this.bundles.referenced(locale, name)
      if (name === 'label' && referenced === undefined) {
        continue
      }
      if (keys.includes(name)) {
        throw new RuleSetupError(
          `${what} is part of a cycle of keys: ${[...keys, name].join(' → ')}`
        )
      }
      if (referenced !== undefined) {
        this.#check(referenced, locale, vocabulary, what, [...keys, name])
      } else if (!vocabulary.open || name.includes('.')) {
        const nearest = suggestNearest(name, [
          ...vocabulary.names,
          ...(this.bundles.byLocale.get(locale)?.keys() ?? [])
        ])
        throw new RuleSetupError(
          `${what} has the placeholder {${name}}, which is neither a value of its rule nor a key in the "${locale}" bundle.${nearest}`
        )
      }
    }
  }
}
