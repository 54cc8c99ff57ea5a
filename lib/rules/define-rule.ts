import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { RuleSetupError } from '../base/errors.js'
import type { Message, MessageVariants } from '../base/message.js'
import { isRecord } from '../base/pointer.js'
import type { Answer, CheckAnswer } from './answer.js'
import type { QueryDescription } from './query-description.js'
import type { Repository } from './repository.js'

// A rule's author knows the shapes that its `type` and `options` guarantee; the compiler cannot.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Unchecked = any

export type JsonType = 'string' | 'number' | 'integer' | 'boolean' | 'object' | 'array'

/**
 * What a rule is handed beside the value and its options.
 * @example
 * const check = (year: number, _options: unknown, ctx: RuleContext) =>
 *   year <= ctx.now().getFullYear()
 */
export interface RuleContext {
  /** The open transaction if there is one, else the app's knex. */
  readonly knex: Knex
  /** The repository, on the same transaction. */
  readonly repository: Repository
  /** The request in a route, or the `context` option of a call. */
  readonly context: Unchecked
  /** The time by the `clock` option. */
  now(): Date
  /**
   * The IANA name by the `timeZone` option. The plugin always gives one; a context made by hand for
   * a test need not.
   */
  readonly timeZone?: string
}

/** How a rule shows in an OpenAPI document. */
export interface RuleDocumentation {
  /** Standard keywords that say the same. */
  schema?: Record<string, unknown>
  /** A sentence for the description. */
  description?: string
}

interface RuleBase<Options> {
  keyword: string
  /** The types of value that the rule is called with. */
  type?: JsonType | readonly JsonType[]
  /** A JSON Schema for the keyword's value, without `message`, `payload` and `status`. */
  options?: object | boolean
  /** Turns a short form of the keyword's value, one that is no object, into its object form. */
  shorthand?(value: unknown): unknown
  /** The default message, or one for each `params.reason`. */
  message: Message | MessageVariants
  /**
   * The names in the answers' `params`. With them, a message's unknown placeholders are found at
   * start-up.
   */
  params?: readonly string[]
  /**
   * Why the keyword cannot stand in a schema with these `types`, null left out, and this `format`.
   * That stops start-up.
   */
  misfit?(
    options: Options,
    schema: { types: readonly string[]; format?: string }
  ): string | undefined
  openApi?(options: Options): RuleDocumentation
}

export interface CheckRule<Value = Unchecked, Options = Unchecked> extends RuleBase<Options> {
  /**
   * Decides at once. It may be called more than once for a value, so it must have no side effects.
   */
  check(
    value: Value,
    options: Options,
    ctx: RuleContext,
    siblings?: readonly Unchecked[]
  ): CheckAnswer
  /**
   * The fields beside the value that it reads. It gets their values in this order, from the stored
   * row if need be, and is not run while one is absent, null or invalid.
   */
  siblings?(options: Options): readonly string[]
  /**
   * For a rule on an array, the only fields of its items that it reads. It then also runs while
   * other fields are invalid, and gets undefined for an item in which one of these is.
   */
  itemFields?(options: Options): readonly string[]
}

export interface LookupRule<Value = Unchecked, Options = Unchecked> extends RuleBase<Options> {
  /** Gets all of a request's distinct values, and gives one answer for each, in their order. */
  lookup(values: Value[], options: Options, ctx: RuleContext): Promise<readonly Answer[]>
}

export interface QueryRule<Options = Unchecked> extends RuleBase<Options> {
  /**
   * Describes the rows to look for. The engine writes the SQL, batches it across requests and
   * checks it against the catalog.
   */
  query(options: Options): QueryDescription
}

/**
 * A keyword, as `defineRule` makes it.
 * @example
 * const rules: Rule[] = [even, maxWords]
 * await app.register(schemaRules, { rules })
 */
export type Rule<Value = Unchecked, Options = Unchecked> =
  CheckRule<Value, Options> | LookupRule<Value, Options> | QueryRule<Options>

const TYPES: readonly unknown[] = ['string', 'number', 'integer', 'boolean', 'object', 'array']

/**
 * Makes a keyword, for the `rules` option. Give it one of `check`, `lookup` and `query`.
 * @example
 * const even = defineRule<number>({
 *   keyword: 'even',
 *   type: 'integer',
 *   message: 'Must be even',
 *   check: (value) => value % 2 === 0
 * })
 */
export function defineRule<Value = Unchecked, Options = Unchecked>(
  rule: Rule<Value, Options>
): Rule<Value, Options> {
  const given: unknown = rule
  if (
    !isRecord(given) ||
    typeof given.keyword !== 'string' ||
    !/^[a-z_$][\w$:-]*$/i.test(given.keyword)
  ) {
    throw new RuleSetupError(
      `A rule needs a "keyword" of letters, digits, "_" and "-", got ${inspect(given)}`
    )
  }
  const refuse = (problem: string): never => {
    throw new RuleSetupError(`The rule "${rule.keyword}" ${problem}`)
  }
  const forms = ['check', 'lookup', 'query'].filter((form) => form in given)
  if (forms.length !== 1 || typeof given[forms[0]!] !== 'function') {
    refuse(`needs one function, "check" or "lookup", got ${forms.join(' and ') || 'neither'}`)
  }
  if (given.check?.constructor.name === 'AsyncFunction') {
    refuse('has an async "check". Use "lookup" for a rule that waits')
  }
  if (!isMessage(given.message)) {
    refuse(`needs a "message" that is a string or a function, got ${inspect(given.message)}`)
  }
  if (![given.type ?? []].flat().every((type) => TYPES.includes(type))) {
    refuse(`has the type ${inspect(given.type)}, expected some of ${TYPES.join(', ')}`)
  }
  return rule
}

export function isMessage(value: unknown): value is Message | MessageVariants {
  const variants = isRecord(value) ? Object.values(value) : [value]
  return (
    variants.length > 0 &&
    variants.every((variant) => typeof variant === 'string' || typeof variant === 'function')
  )
}
