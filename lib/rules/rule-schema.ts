import type { BuiltInKeywords } from './built-in-types.js'
import type { YieldingKeyword } from './index.js'

/* eslint-disable @typescript-eslint/ban-ts-comment, @typescript-eslint/no-empty-object-type */
// An app may have merged a keyword of its own, with another type, under the name of a built-in one.
// That is allowed only over an inherited property, and only if the mismatch with the base is
// ignored. The directive is a doc comment so that it reaches the declaration file.
/** @ts-ignore */
export interface RuleKeywords extends BuiltInKeywords {}

/**
 * The rules' keywords. Add your own by declaration merging.
 * @example
 * declare module 'fastify-schema-rules' {
 *   interface RuleKeywords {
 *     isbn?: true | CommonRuleOptions
 *   }
 * }
 */
export interface RuleKeywords {}
/* eslint-enable */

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

/** The rules' keywords, except for those that yield to one of `Own`. */
type KeywordsBeside<Own> = Omit<RuleKeywords, YieldingKeyword> &
  Omit<Pick<RuleKeywords, YieldingKeyword>, keyof Own>

/**
 * A JSON Schema with the rules' keywords. `Own` adds keywords for this use alone.
 * @example
 * const name: RuleSchema = { type: 'string', notBlank: true }
 * const pairs: RuleSchema<{ even: true }> = { type: 'integer', even: true }
 */
export type RuleSchema<Own = object> = StandardKeywords<Own> & KeywordsBeside<Own> & Partial<Own>
