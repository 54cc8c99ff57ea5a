/**
 * Where the value was: a part of the request, the `value` of a call or write, or a function's
 * `args` or `result`.
 */
export type ViolationPlace =
  'body' | 'params' | 'querystring' | 'headers' | 'value' | 'args' | 'result'

type NoParams = Record<never, never>
type Limit = { limit: number }
type Bound = { comparison: string; limit: number }
type Reason = { reason: 'unknownMaster' | 'notAllowed' }

/**
 * These stand apart, as an app may have merged a rule of its own with the same name into
 * `RuleParams`.
 */
interface YieldingParams {
  constraint: NoParams
  inUse: NoParams
  compareField: { op: '<' | '<=' | '=' | '!=' | '>=' | '>'; to: string }
  distinctBy: NoParams
  noOverlap: NoParams
  /** Each is a string only if a number would lose some of its digits. */
  withinLimit: { limit: number | string; remaining: number | string }
}

/** The `params` of each rule's violations. Add your own rules by declaration merging. */
export interface RuleParams extends YieldingParams {
  oneOfIntegers: { values: number[] }
  supportedValues: { values: string[] }
  prefix: { prefix: string }
  notBlank: NoParams
  digits: { integer: number; fraction: number }
  past: NoParams
  future: NoParams
  exists: NoParams
  unique: NoParams
  compareTo: { limit: number | string | boolean }
  masterDetail: Reason
  vendorCategoryAllowed: Reason
  storedRow: NoParams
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

/** One thing that is wrong with a value. Narrow it by `rule` to type its `params`. */
export type Violation = {
  [Rule in keyof RuleParams]: ViolationOf<Rule, RuleParams[Rule]>
}[keyof RuleParams]
