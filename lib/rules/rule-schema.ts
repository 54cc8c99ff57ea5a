import type { Message } from '../base/message.js'
import type { CompareFieldOptions } from './compare-field/rule.js'
import type { CompareToOptions } from './compare-to/rule.js'
import type { DigitsOptions } from './digits/rule.js'
import type { DistinctByOptions } from './distinct-by/rule.js'
import type { ExistsOptions } from './exists/rule.js'
import type { MasterDetailOptions } from './master-detail/rule.js'
import type { NoOverlapOptions } from './no-overlap/rule.js'
import type { OneOfIntegersOptions } from './one-of-integers/rule.js'
import type { TimeOptions } from './past-future.js'
import type { PrefixOptions } from './prefix/rule.js'
import type { StoredRowOptions } from './stored-row/rule.js'
import type { SupportedValuesOptions } from './supported-values/rule.js'
import type { UniqueOptions } from './unique/rule.js'
import type { VendorCategoryOptions } from './vendor-category-allowed/rule.js'
import type { WithinLimitOptions } from './within-limit/rule.js'

/** What the object form of every rule takes. */
export interface CommonRuleOptions<RuleMessage = Message> {
  message?: RuleMessage
  /** Any JSON, copied onto the violation. */
  payload?: unknown
  /** The response's status if this is its first violation. Default 400. */
  status?: number
}

type PairOptions = CommonRuleOptions<Message | { unknownMaster?: Message; notAllowed?: Message }>

/**
 * The keywords of `yieldingRules`. They stand apart, as an app may have merged its own of the same
 * name into `RuleKeywords`.
 */
interface YieldingKeywords {
  /** The value was not sent as null, which Fastify would coerce to '', 0 or false. */
  notNull?: true | CommonRuleOptions
  /** `value op sibling` holds. */
  compareField?: CompareFieldOptions & CommonRuleOptions
  /** No earlier item of the array has the same values in these fields. */
  distinctBy?: string | readonly string[] | (DistinctByOptions & CommonRuleOptions)
  /** No stored row, and no earlier item of the payload, shares any of the object's range. */
  noOverlap?: NoOverlapOptions & CommonRuleOptions
  /** The number, with the payload's earlier ones and what is used already, is at most the limit. */
  withinLimit?: WithinLimitOptions & CommonRuleOptions
}

/** The rules' keywords. Add your own by declaration merging. */
export interface RuleKeywords extends YieldingKeywords {
  /** The value is one of these integers. */
  oneOfIntegers?: readonly number[] | (OneOfIntegersOptions & CommonRuleOptions)
  /** The value is one of these strings. */
  supportedValues?: readonly string[] | (SupportedValuesOptions & CommonRuleOptions)
  /** The string starts with this. */
  prefix?: string | (PrefixOptions & CommonRuleOptions)
  /** The string holds more than white space. */
  notBlank?: true | CommonRuleOptions
  /** The number or decimal string has no more digits than this. */
  digits?: DigitsOptions & CommonRuleOptions
  /** The date or date-time lies before now. */
  past?: true | (TimeOptions & CommonRuleOptions)
  /** The date or date-time lies after now. */
  future?: true | (TimeOptions & CommonRuleOptions)
  /** A row has this value. */
  exists?: ExistsOptions & CommonRuleOptions
  /** No other row, and no earlier item of the payload, has this value. */
  unique?: UniqueOptions & CommonRuleOptions
  /** `value op column` holds for the row found. */
  compareTo?: CompareToOptions & CommonRuleOptions
  /** The master exists, and the link table has the pair. */
  masterDetail?: MasterDetailOptions & PairOptions
  /** The vendor exists and may sell the category. */
  vendorCategoryAllowed?: true | (VendorCategoryOptions & PairOptions)
  /** The row that this object updates. */
  storedRow?: StoredRowOptions & CommonRuleOptions
}

type TypeName = 'string' | 'number' | 'integer' | 'boolean' | 'object' | 'array' | 'null'
type Subschema<Own> = RuleSchema<Own> | boolean
type Named<T> = { readonly [name: string]: T }

interface StandardKeywords<Own> {
  $id?: string
  $ref?: string
  $schema?: string
  $comment?: string
  /** Accepted, and never needed. */
  $async?: boolean
  $defs?: Named<Subschema<Own>>
  definitions?: Named<Subschema<Own>>
  title?: string
  description?: string
  default?: unknown
  examples?: readonly unknown[]
  deprecated?: boolean
  readOnly?: boolean
  /** The value is never echoed in a message. */
  writeOnly?: boolean
  type?: TypeName | readonly TypeName[]
  nullable?: boolean
  enum?: readonly unknown[]
  const?: unknown
  minimum?: number
  maximum?: number
  exclusiveMinimum?: number
  exclusiveMaximum?: number
  multipleOf?: number
  minLength?: number
  maxLength?: number
  pattern?: string
  format?: string
  formatMinimum?: string
  formatMaximum?: string
  formatExclusiveMinimum?: string
  formatExclusiveMaximum?: string
  contentEncoding?: string
  contentMediaType?: string
  items?: Subschema<Own> | readonly Subschema<Own>[]
  additionalItems?: Subschema<Own>
  contains?: Subschema<Own>
  minItems?: number
  maxItems?: number
  uniqueItems?: boolean
  properties?: Named<Subschema<Own>>
  patternProperties?: Named<Subschema<Own>>
  additionalProperties?: Subschema<Own>
  propertyNames?: Subschema<Own>
  dependencies?: Named<Subschema<Own> | readonly string[]>
  required?: readonly string[]
  minProperties?: number
  maxProperties?: number
  allOf?: readonly Subschema<Own>[]
  anyOf?: readonly Subschema<Own>[]
  oneOf?: readonly Subschema<Own>[]
  discriminator?: { propertyName: string }
  not?: Subschema<Own>
  if?: Subschema<Own>
  then?: Subschema<Own>
  else?: Subschema<Own>
  /** Subschemas that apply only where their group is active. */
  groups?: Named<Subschema<Own>>
  /** As in ajv-errors. */
  errorMessage?: string | Named<string | Named<string> | readonly string[]>
  [extension: `x-${string}`]: unknown
}

/** A JSON Schema with the rules' keywords. `Own` adds keywords for this use alone. */
export type RuleSchema<Own = object> = StandardKeywords<Own> & RuleKeywords & Partial<Own>
