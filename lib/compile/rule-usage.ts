// Reads one keyword of a schema, such as `exists: { table, column }`, when the schema is compiled.
// A value that the rule cannot take stops start-up here.
import { inspect } from 'node:util'
import { messageOf, RuleSetupError } from '../base/errors.js'
import type { Message, MessageVariants } from '../base/message.js'
import { validateOptions } from '../base/validate-options.js'
import { suggestNearest } from '../base/nearest.js'
import { isRecord, valueAt, type Container } from '../base/pointer.js'
import { InputList, isOwnValue, type Input } from '../database/filters/input.js'
import { checkDescription } from '../database/probes/index.js'
import { Query } from '../database/query/query.js'
import { isMessage, type CheckRule, type QueryRule, type Rule } from '../rules/define-rule.js'
import { builtInRules } from '../rules/index.js'
import { fingerprint } from './fingerprint.js'
import { declaredTypes, type Schema } from './subschemas.js'

/** One use of a rule's keyword in a schema, with its value checked and taken apart. */
export interface RuleUsage {
  readonly id: number
  readonly rule: Rule
  /** As the schema has it, which may be with `x-` in front. */
  readonly keyword: string
  readonly schema: Schema
  readonly location: string
  readonly options: unknown
  readonly message?: Message | MessageVariants
  readonly payload?: unknown
  readonly status: number
  /** What messages may show beside an answer's `params`. */
  readonly placeholders: Container
  /** The JSON types that the rule takes. Undefined if it takes any. */
  readonly types?: readonly string[]
  /** Equal for usages with the same rule and options, whose pending checks share a look-up. */
  readonly signature: string
  readonly query?: Query
  /** For a static rule that reads the fields beside its value, such as `compareField`. */
  readonly siblings?: readonly string[]
  /**
   * The values that its pending checks need: those of its query, or else its own value and then its
   * siblings.
   */
  readonly inputs: readonly Input[]
  /** Whether it is an app's rule that may be handed a whole object. */
  readonly readsObject: boolean
  /** For a rule on an array that reads only some fields of its items. */
  readonly itemFields?: readonly string[]
}

/** A static rule, such as `notBlank`, has a `check` function and needs no look-up of its own. */
export function isStaticRule(rule: Rule): rule is CheckRule {
  return 'check' in rule
}

/** Whether the rule usage is a `storedRow`, or an app's rule of that kind. */
export function findsStoredRow(usage: RuleUsage | undefined): boolean {
  return usage?.query?.traits.findsStoredRow === true
}

type UsageOrigin = Pick<RuleUsage, 'id' | 'keyword' | 'schema' | 'location'>

/** The options that every rule takes. */
const COMMON_OPTIONS = ['message', 'payload', 'status']

/**
 * `queries` holds the queries of earlier usages by their signatures, so that equal ones share their
 * statements.
 */
export function createUsage(
  rule: Rule,
  origin: UsageOrigin,
  queries: Map<string, Query>
): RuleUsage {
  try {
    return readUsage(rule, origin, queries)
  } catch (error) {
    throw new RuleSetupError(`"${origin.keyword}" at ${origin.location}: ${messageOf(error)}`)
  }
}

function readUsage(rule: Rule, origin: UsageOrigin, queries: Map<string, Query>): RuleUsage {
  const { id, keyword, schema, location } = origin
  const { options, message, payload, status } = readKeywordValue(rule, schema[keyword])
  const signature = `${rule.keyword} ${fingerprint(options, true) ?? id}`
  if ('query' in rule && !queries.has(signature)) {
    queries.set(signature, queryOf(rule, options))
  }
  const query = queries.get(signature)

  const types = rule.type === undefined ? undefined : [rule.type].flat()
  const declared = declaredTypes(schema).filter((type) => type !== 'null')
  const siblings = isStaticRule(rule) ? rule.siblings?.(options) : undefined
  const inputs = query?.inputs ?? inputsFor(siblings)
  checkTypes(types ?? typesReadBy(inputs), declared)
  const format = schema.format as string | undefined
  const problem = rule.misfit?.(options, { types: declared, format })
  if (problem !== undefined) {
    throw new Error(problem)
  }

  const namesItsInputs = query !== undefined || siblings !== undefined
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
    placeholders: placeholdersOf(options, query),
    itemFields: isStaticRule(rule) ? rule.itemFields?.(options) : undefined,
    readsObject: !namesItsInputs && !builtInRules.includes(rule) && mayGetObject(types, declared)
  }
}

function placeholdersOf(options: unknown, query: Query | undefined): Container {
  if (query !== undefined) {
    return query.description.placeholders ?? {}
  }
  return isRecord(options) ? { options, ...options } : { options }
}

/** `accepted` are the rule's types, and `declared` the schema's. */
function mayGetObject(
  accepted: readonly string[] | undefined,
  declared: readonly string[]
): boolean {
  if (accepted !== undefined) {
    return accepted.includes('object')
  }
  return declared.length === 0 || declared.includes('object')
}

/** A keyword's value, with the options that every rule takes set apart from the rule's own. */
export function readKeywordValue(
  rule: Rule,
  given: unknown
): Pick<RuleUsage, 'options' | 'message' | 'payload'> & { status?: number } {
  const { common, options } = splitOptions(rule, given)
  const { message, payload, status } = common
  checkMessage(rule, message)
  checkStatus(status)
  return { options: checkRuleOptions(rule, options, given), message, payload, status }
}

/** Splits `{ table: 'users', status: 409 }` into `{ status: 409 }` and `{ table: 'users' }`. */
function splitOptions(rule: Rule, given: unknown): { common: Container; options: unknown } {
  if (!isRecord(given)) {
    return { common: {}, options: rule.shorthand === undefined ? given : rule.shorthand(given) }
  }
  // A rule that declares one of these names as an option of its own keeps it.
  const names = COMMON_OPTIONS.filter(
    (name) => name in given && valueAt(rule.options, ['properties', name]) === undefined
  )
  if (names.length === 0) {
    return { common: {}, options: given }
  }
  return {
    common: Object.fromEntries(names.map((name) => [name, given[name]])),
    options: Object.fromEntries(Object.entries(given).filter(([name]) => !names.includes(name)))
  }
}

/** A message is a text, a function, or an object with one of those for each way to fail. */
function checkMessage(rule: Rule, message: unknown): asserts message is RuleUsage['message'] {
  if (message === undefined) {
    return
  }
  const mayHaveVariants =
    isRecord(rule.message) || rule.params === undefined || rule.params.includes('reason')
  if (!isMessage(message) || (isRecord(message) && !mayHaveVariants)) {
    throw new Error(`message must be a string or a function, got ${inspect(message)}`)
  }
  if (isRecord(message) && isRecord(rule.message)) {
    const variants = Object.keys(rule.message)
    const unknown = Object.keys(message).find((variant) => !variants.includes(variant))
    if (unknown !== undefined) {
      throw new Error(
        `message has the unknown key "${unknown}".${suggestNearest(unknown, variants)}`
      )
    }
  }
}

function checkStatus(status: unknown): asserts status is number | undefined {
  const isErrorStatus =
    typeof status === 'number' && Number.isInteger(status) && status >= 400 && status <= 599
  if (status !== undefined && !isErrorStatus) {
    throw new Error(`status must be an integer from 400 to 599, got ${inspect(status)}`)
  }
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
  // TypeScript has checked the built-in rules' descriptions, so start-up need not spend time on it.
  if (!builtInRules.includes(rule)) {
    checkDescription(description)
  }
  return new Query(rule.keyword, description)
}

/**
 * The inputs of a rule that reads its siblings. All are optional, since a field such as a
 * password's confirmation has no column in a stored row.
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
  if (accepted === undefined || declared.length === 0) {
    return
  }
  const family = (type: string): string => (type === 'integer' ? 'number' : type)
  if (declared.some((type) => accepted.map(family).includes(family(type)))) {
    return
  }
  const advice = declared.includes('array') ? '. Put it under "items"' : ''
  throw new Error(
    `it checks a value of type ${accepted.join(' or ')}, ` +
      `but the schema's type is ${declared.join(' or ')}${advice}`
  )
}
