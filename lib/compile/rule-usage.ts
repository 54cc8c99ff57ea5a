import { inspect } from 'node:util'
import { messageOf, RuleSetupError } from '../base/errors.js'
import type { Message, MessageVariants } from '../base/message.js'
import { validateOptions } from '../base/validate-options.js'
import { suggestNearest } from '../base/nearest.js'
import { isRecord, valueAt, type Container } from '../base/pointer.js'
import { InputList, isOwnValue, type Input } from '../database/filters/input.js'
import { checkDescription } from '../database/probes/index.js'
import { Query } from '../database/query/query.js'
import { isMessage, type QueryRule, type Rule } from '../rules/define-rule.js'
import { builtInRules } from '../rules/index.js'
import { fingerprint } from './fingerprint.js'
import { declaredTypes, type Schema } from './subschemas.js'

/** One use of a rule's keyword in a schema, with its value checked and taken apart. */
export interface RuleUsage {
  readonly id: number
  readonly rule: Rule
  /** As the schema spells it. */
  readonly keyword: string
  readonly schema: Schema
  readonly location: string
  readonly options: unknown
  readonly message?: Message | MessageVariants
  readonly payload?: unknown
  readonly status: number
  /** What messages may show beside an answer's `params`. */
  readonly placeholders: Container
  /** The types that the rule takes, if it is choosy. */
  readonly types?: readonly string[]
  /** Equal for rule usages that ask the same, so that their pending checks go out together. */
  readonly signature: string
  readonly query?: Query
  /** For a `check` that reads the fields beside its value. */
  readonly siblings?: readonly string[]
  /**
   * The values that its pending checks have to bring: those of its query, or else its own value and
   * then its siblings.
   */
  readonly inputs: readonly Input[]
  /** Whether it is an app's rule that may be handed a whole object. */
  readonly readsObject: boolean
  /** For a rule on an array that reads only some fields of its items. */
  readonly itemFields?: readonly string[]
}

/** Whether the rule usage is a `storedRow`, or an app's rule of that kind. */
export function findsStoredRow(usage: RuleUsage | undefined): boolean {
  return usage?.query?.traits.findsStoredRow === true
}

const COMMON_OPTIONS = ['message', 'payload', 'status']

/**
 * `queries` holds the queries of earlier rule usages by their signatures, so that equal ones share
 * their statements.
 */
export function createUsage(
  rule: Rule,
  origin: Pick<RuleUsage, 'id' | 'keyword' | 'schema' | 'location'>,
  queries: Map<string, Query>
): RuleUsage {
  const { id, keyword, schema, location } = origin
  try {
    const { options, message, payload, status } = readKeywordValue(rule, schema[keyword])
    const signature = `${rule.keyword} ${fingerprint(options, true) ?? id}`
    let query = queries.get(signature)
    if (query === undefined && 'query' in rule) {
      queries.set(signature, (query = queryOf(rule, options)))
    }
    const types = rule.type === undefined ? undefined : [rule.type].flat()
    const declared = declaredTypes(schema).filter((type) => type !== 'null')
    const siblings = 'check' in rule ? rule.siblings?.(options) : undefined
    const inputs = query?.inputs ?? inputsFor(siblings)
    checkTypes(types ?? typesReadBy(inputs), declared)
    const problem = rule.misfit?.(options, {
      types: declared,
      format: schema.format as string | undefined
    })
    if (problem !== undefined) {
      throw new Error(problem)
    }
    return {
      id,
      rule,
      keyword,
      schema,
      location,
      options,
      message,
      payload,
      types,
      signature,
      query,
      siblings,
      inputs,
      status: status ?? query?.description.status ?? 400,
      placeholders:
        query === undefined
          ? { options, ...(isRecord(options) ? options : {}) }
          : (query.description.placeholders ?? {}),
      itemFields: 'check' in rule ? rule.itemFields?.(options) : undefined,
      readsObject:
        query === undefined &&
        siblings === undefined &&
        !builtInRules.includes(rule) &&
        (types ?? (declared.length === 0 ? ['object'] : declared)).includes('object')
    }
  } catch (error) {
    throw new RuleSetupError(`"${keyword}" at ${location}: ${messageOf(error)}`)
  }
}

/** A keyword's value, with the options that every rule takes set apart from the rule's own. */
export function readKeywordValue(
  rule: Rule,
  given: unknown
): Pick<RuleUsage, 'options' | 'message' | 'payload'> & { status?: number } {
  const common: Container = {}
  let options = given
  if (isRecord(given)) {
    // A rule that declares one of these names as an option of its own keeps it.
    const shared = COMMON_OPTIONS.filter(
      (name) => name in given && valueAt(rule.options, ['properties', name]) === undefined
    )
    for (const name of shared) {
      common[name] = given[name]
    }
    if (shared.length > 0) {
      options = Object.fromEntries(Object.entries(given).filter(([name]) => !shared.includes(name)))
    }
  } else if (rule.shorthand !== undefined) {
    options = rule.shorthand(given)
  }

  const { message, payload, status } = common
  if (message !== undefined && !isMessage(message)) {
    throw new Error(`message must be a string or a function, got ${inspect(message)}`)
  }
  if (isRecord(message) && isRecord(rule.message)) {
    const unknown = Object.keys(message).find(
      (variant) => !Object.hasOwn(rule.message as object, variant)
    )
    if (unknown !== undefined) {
      throw new Error(
        `message has the unknown key "${unknown}".${suggestNearest(unknown, Object.keys(rule.message))}`
      )
    }
  } else if (isRecord(message) && rule.params !== undefined && !rule.params.includes('reason')) {
    throw new Error(`message must be a string or a function, got ${inspect(message)}`)
  }
  if (
    status !== undefined &&
    !(typeof status === 'number' && Number.isInteger(status) && status >= 400 && status <= 599)
  ) {
    throw new Error(`status must be an integer from 400 to 599, got ${inspect(status)}`)
  }
  return { options: checkRuleOptions(rule, options, given), message, payload, status }
}

/**
 * `true` and `{}` both mean "no options", and each stands in for the other where the rule's schema
 * wants that.
 */
function checkRuleOptions(rule: Rule, options: unknown, given: unknown): unknown {
  if (rule.options === undefined) {
    return options
  }
  const problem = validateOptions(options, rule.options, {
    name: 'its value',
    given,
    otherOptions: COMMON_OPTIONS
  })
  if (problem === undefined) {
    return options
  }
  const twin = otherFormOfNoOptions(options)
  if (twin !== undefined && validateOptions(twin, rule.options, { name: '' }) === undefined) {
    return twin
  }
  throw new Error(problem)
}

function otherFormOfNoOptions(options: unknown): object | true | undefined {
  if (options === true) {
    return {}
  }
  return isRecord(options) && Object.keys(options).length === 0 ? true : undefined
}

function queryOf(rule: QueryRule, options: unknown): Query {
  const description = rule.query(options)
  // The compiler has checked the built-in rules' descriptions, which spares start-up the schemas.
  if (!builtInRules.includes(rule)) {
    checkDescription(description)
  }
  return new Query(rule.keyword, description)
}

/**
 * All are optional, since a field such as a password's confirmation has no column in a stored row.
 */
function inputsFor(siblings: readonly string[] | undefined): Input[] {
  if (siblings === undefined) {
    return []
  }
  const list = new InputList()
  const common = { onNull: 'skip', optional: true, probe: 0 } as const
  return [
    list.add({ ...common, source: 'match', up: 0, path: [] }),
    ...siblings.map((field) => list.add({ ...common, source: '$data', up: 1, path: [field] }))
  ]
}

/** The types that a rule can read its `match` values from, if it has any. */
function typesReadBy(inputs: readonly Input[]): string[] | undefined {
  if (inputs.some(isOwnValue)) {
    return ['string', 'number', 'boolean']
  }
  return inputs.some(({ source }) => source === 'match') ? ['object', 'array'] : undefined
}

function checkTypes(accepted: readonly string[] | undefined, declared: readonly string[]): void {
  const family = (type: string): string => (type === 'integer' ? 'number' : type)
  if (
    accepted === undefined ||
    declared.length === 0 ||
    declared.some((type) => accepted.map(family).includes(family(type)))
  ) {
    return
  }
  throw new Error(
    `it checks a value of type ${accepted.join(' or ')}, but the schema's type is ${declared.join(' or ')}${declared.includes('array') ? '. Put it under "items"' : ''}`
  )
}
