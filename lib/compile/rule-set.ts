import { inspect } from 'node:util'
import { RuleSetupError } from '../base/errors.js'
import { isRecord, valueAt } from '../base/pointer.js'
import type { Query } from '../database/query/query.js'
import { defineRule, type Rule } from '../rules/define-rule.js'
import { builtInRules, yieldingRules } from '../rules/index.js'
import { inPlace, type SchemaNode } from './schema-graph.js'
import { createUsage, readKeywordValue, type RuleUsage } from './rule-usage.js'
import type { Schema } from './subschemas.js'

/** An OpenAPI 3.0 document allows a keyword of ours only with this in front. */
export const EXTENSION = 'x-'

/** The built-in rules and the app's, and their usages in the schemas compiled so far. */
export class RuleSet {
  /** By each keyword that they can be written with, in the order in which they run on one value. */
  readonly rules = new Map<string, Rule>()
  /** The keywords of rules that are the app's own Ajv keywords, and so are left to it. */
  readonly yielded: string[] = []
  readonly #usages = new WeakMap<Schema, readonly RuleUsage[]>()
  readonly #queries = new Map<string, Query>()
  #usageCount = 0

  /**
   * `ajvKeywords` are those that the app's Ajv options and plugins add. With `allowsUnknown`, as
   * when Ajv's `strict` is off, its schemas may also have annotations of any name.
   */
  constructor(
    own: readonly Rule[] = [],
    readonly ajvKeywords: readonly string[] = [],
    private readonly allowsUnknown = false
  ) {
    if (!Array.isArray(own)) {
      throw new RuleSetupError(
        `"rules" must be a list of rules from defineRule, got ${inspect(own)}`
      )
    }
    const ownKeywords = own.map((rule) => defineRule(rule).keyword)
    for (const rule of [...builtInRules, ...own]) {
      const isBuiltIn = !own.includes(rule)
      const isReplacedByOwn =
        isBuiltIn && yieldingRules.includes(rule) && ownKeywords.includes(rule.keyword)
      if (!isReplacedByOwn) {
        this.#register(rule, isBuiltIn, ownKeywords)
      }
    }
  }

  /** Registers a rule as `exists` and as `x-exists`, but under no name that the app has taken. */
  #register(rule: Rule, isBuiltIn: boolean, ownKeywords: readonly string[]): void {
    if (this.rules.has(rule.keyword)) {
      throw new RuleSetupError(`There is already a rule "${rule.keyword}"`)
    }
    if (isBuiltIn && this.ajvKeywords.includes(rule.keyword)) {
      this.yielded.push(rule.keyword)
    } else {
      this.rules.set(rule.keyword, rule)
    }

    const extension = EXTENSION + rule.keyword
    if (this.ajvKeywords.includes(extension)) {
      this.yielded.push(extension)
    } else if (!ownKeywords.includes(extension)) {
      this.rules.set(extension, rule)
    }
  }

  /**
   * The rule that a schema means by this keyword and value, if any. Apps have had extensions of
   * their own, such as `x-unique: true`.
   */
  ruleFor(keyword: string, value: unknown): Rule | undefined {
    const rule = value === undefined ? undefined : this.rules.get(keyword)
    if (rule === undefined) {
      return undefined
    }
    const mayBeAnnotation = this.allowsUnknown && yieldingRules.includes(rule)
    const isSurelyOurs = keyword === rule.keyword && !mayBeAnnotation
    return isSurelyOurs || isMeantFor(rule, value) ? rule : undefined
  }

  usagesOf({ schema, location }: Pick<SchemaNode, 'schema' | 'location'>): readonly RuleUsage[] {
    let usages = this.#usages.get(schema)
    if (usages === undefined) {
      usages = Object.keys(schema).flatMap((keyword) => {
        const rule = this.ruleFor(keyword, schema[keyword])
        if (rule === undefined) {
          return []
        }
        const id = this.#usageCount++
        const origin = { id, keyword, schema, location: `${location}/${keyword}` }
        return [createUsage(rule, origin, this.#queries)]
      })
      this.#usages.set(schema, usages)
    }
    return usages
  }

  /** The usages on the value that `node` is for, also those behind `$ref`, `allOf` or a branch. */
  usagesOnValue(node: SchemaNode): RuleUsage[] {
    return [...inPlace([node])].flatMap((part) => this.usagesOf(part))
  }
}

export function fitsRule(rule: Rule, value: unknown): boolean {
  try {
    readKeywordValue(rule, value)
    return true
  } catch {
    return false
  }
}

/**
 * Whether a value under a name that may also be someone else's is for this rule: it fits, or it is
 * an attempt at its options.
 */
export function isMeantFor(rule: Rule, value: unknown): boolean {
  return (
    fitsRule(rule, value) ||
    (isRecord(value) &&
      Object.keys(value).some(
        (option) => valueAt(rule.options, ['properties', option]) !== undefined
      ))
  )
}
