/**
 * Where the value was: a part of the request, the `value` of a call or write, or a function's
 * `args` or `result`.
 */
export type ViolationPlace =
  'body' | 'params' | 'querystring' | 'headers' | 'value' | 'args' | 'result'

export type NoParams = Record<never, never>
type Limit = { limit: number }
type Bound = { comparison: string; limit: number }

/** lib/rules/built-in-types.ts adds the params of each built-in rule. */
export interface BuiltInParams {
  constraint: NoParams
  inUse: NoParams
}

/* eslint-disable @typescript-eslint/ban-ts-comment, @typescript-eslint/no-empty-object-type */
// As with `RuleKeywords`, an app may have merged a rule of its own under a built-in one's name.
/** @ts-ignore */
export interface RuleParams extends BuiltInParams {}
/* eslint-enable */

/**
 * The `params` of each rule's violations. Add your own rules by declaration merging.
 * @example
 * declare module 'fastify-schema-rules' {
 *   interface RuleParams {
 *     isbn: { checksum: number }
 *   }
 * }
 */
export interface RuleParams {
  depth: Limit
  /** `reason` marks a value of the right JSON type that its column cannot store. */
  type: { type: string | string[]; reason?: 'doesNotFit' }
  required: { missingProperty: string }
  dependencies: { property: string; missingProperty: string; deps: string; depsCount: number }
  additionalProperties: { additionalProperty: string }
  propertyNames: { propertyName: string }
  enum: { allowedValues: unknown[] }
  const: { allowedValue: unknown }
  format: { format: string }
  pattern: { pattern: string }
  minimum: Bound
  maximum: Bound
  exclusiveMinimum: Bound
  exclusiveMaximum: Bound
  multipleOf: { multipleOf: number }
  minLength: Limit
  maxLength: Limit
  minItems: Limit
  maxItems: Limit
  additionalItems: Limit
  minProperties: Limit
  maxProperties: Limit
  uniqueItems: { i: number; j: number }
  contains: { minContains: number }
  anyOf: NoParams
  oneOf: { passingSchemas: [number, number] | null }
  not: NoParams
  if: { failingKeyword: string }
  'false schema': NoParams
}

/**
 * A violation of one rule.
 * @example
 * type IsbnViolation = ViolationOf<'isbn', { checksum: number }>
 */
export interface ViolationOf<Rule extends string, Params> {
  in: ViolationPlace
  /** A JSON pointer, such as `/lines/2/itemCategoryId`. */
  pointer: string
  /** The same with dots: `lines.2.itemCategoryId`. */
  field: string
  rule: Rule
  message: string
  params: Params
  /** The rule's `payload` option. */
  payload?: unknown
}

/**
 * One thing that is wrong with a value. Narrow it by `rule` to type its `params`.
 * @example
 * if (violation.rule === 'withinLimit') {
 *   console.log(violation.field, violation.params.remaining)
 * }
 */
export type Violation = {
  [Rule in keyof RuleParams]: ViolationOf<Rule, RuleParams[Rule]>
}[keyof RuleParams]
