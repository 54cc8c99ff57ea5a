// The types of release 0.1.0, which apps have compiled against. Compiled by test/types.test.mjs; nothing here runs.
// Add to it with each release. Having to change a line means that apps would have to as well.
import type { FastifyContextConfig, FastifyError, FastifyInstance, FastifyPluginAsync, FastifyRequest, FastifySchema } from 'fastify'
import schemaRules, * as api from 'fastify-schema-rules'
import type { Knex } from 'knex'
import type { Ajv, Options as AjvOptions, Plugin as AjvPlugin } from 'ajv'

/** Assignability alone would miss an optional member that is gone, and a type that has decayed to `any`. */
type Lost<Now, Then> = 0 extends 1 & Now ? 'everything' : Exclude<keyof Then, keyof Now>
type NothingLost<Now, Then> = [Lost<Now, Then>] extends [never] ? [] : [lost: Lost<Now, Then>]

/** For what apps pass in, which may come to allow more. */
declare function takes<Now, Then extends Now> (...proof: NothingLost<Now, Then>): void
/** For what apps get back, which may come to hold more. Write its methods as properties, whose parameters are checked strictly. */
declare function gives<Now extends Then, Then> (...proof: NothingLost<Now, Then>): void

// Options

interface Limits { violations: number, lookups: number, timeoutMs: number, depth: number, waiting: number }
interface EngineOptions {
  knex?: Knex | Knex.Config
  rules?: readonly api.Rule[]
  messages?: api.Messages
  defaultLocale?: string
  limits?: Partial<Limits>
  clock?: () => Date | number
}
interface AjvSettings { customOptions?: AjvOptions, plugins?: readonly (AjvPlugin<unknown> | readonly [AjvPlugin<unknown>, unknown])[], onCreate?: (ajv: Ajv) => void }
interface CallOptions { locale?: string, groups?: readonly string[], context?: unknown, transaction?: Knex.Transaction }
type AnySchema = object | boolean

gives<api.Limits, Limits>()
takes<api.SchemaRulesOptions, EngineOptions & { problemDetails?: boolean, precognition?: boolean, verify?: boolean, locale?: (request: FastifyRequest) => string | null | undefined }>()
takes<api.ValidatorOptions, EngineOptions & { schemas?: readonly object[], ajv?: AjvSettings, logger?: { warn: (message: string) => void } }>()
takes<NonNullable<api.ValidatorOptions['ajv']>, AjvSettings>()
takes<api.CallOptions, CallOptions>()
takes<api.Signature, Omit<CallOptions, 'transaction'> & { args?: readonly AnySchema[], returns?: AnySchema }>()
takes<api.TableOptions, { key?: string, schema: object }>()
takes<FastifyContextConfig, { groups?: readonly string[], precognition?: boolean }>()

// Functions

gives<typeof api.schemaRules, FastifyPluginAsync<api.SchemaRulesOptions>>()
gives<typeof schemaRules, FastifyPluginAsync<api.SchemaRulesOptions>>()
gives<typeof api.createValidator, (options?: api.ValidatorOptions) => Promise<api.Validator>>()
gives<typeof api.loadMessages, (directory: string | URL) => Promise<api.Messages>>()
gives<typeof api.defineRule<string, number>, (rule: api.Rule<string, number>) => api.Rule<string, number>>()
gives<typeof api.openApiTransform, (input: { schema: FastifySchema, url: string, route?: { config?: object }, openapiObject?: object, swaggerObject?: object }) => { schema: FastifySchema, url: string }>()
gives<typeof api.openApiTransformObject<{ openapiObject: User }>, (input: { openapiObject: User }) => User>()
gives<typeof api.openApiTransformObject<{ swaggerObject: User }>, (input: { swaggerObject: User }) => User>()

// Validating and writing

interface User { id: number, name: string }
interface Rules {
  validate: <T = unknown>(schema: AnySchema, value: unknown, options?: CallOptions) => Promise<api.ValidationResult<T>>
  validated: <Args extends unknown[], Result, This = unknown>(signature: api.Signature, fn: (this: This, ...args: Args) => Result) => (this: This, ...args: Args) => Promise<Awaited<Result>>
  invalidate: (table: string) => void
  verify: () => Promise<void>
}

gives<api.Rules, Rules>()
gives<api.Validator, Rules & { repository: api.Repository, close: () => Promise<void> }>()
gives<api.ValidationResult['valid'], boolean>()
gives<Extract<api.ValidationResult<User>, { valid: true }>, { value: User, violations?: undefined }>()
gives<Exclude<api.ValidationResult<User>, { valid: true }>, { valid: false, value?: undefined, violations: api.Violation[], truncated?: true }>()
gives<api.Repository, {
  knex: Knex
  getVendorAllowedCategories: (vendorId: number | string) => Promise<number[]>
  isCategoryAllowed: (vendorId: number | string, categoryId: number | string) => Promise<boolean>
  table: <Row extends object>(name: string, options: api.TableOptions) => api.ValidatedTable<Row>
}>()
gives<api.ValidatedTable<User>, {
  insert: (row: Partial<User>, options?: CallOptions) => Promise<User>
  update: (id: string | number | bigint, patch: Partial<User>, options?: CallOptions) => Promise<User>
}>()
gives<Awaited<ReturnType<api.ValidatedTable['insert']>>['anyColumn'][], number[]>()
gives<FastifyInstance, { rules: api.Rules, repository: api.Repository }>()
gives<FastifyError, { violations?: api.Violation[] }>()

export function classes (app: FastifyInstance, ctx: api.RuleContext, value: unknown): api.Repository[] {
  if (value instanceof api.Repository) gives<typeof value, api.Repository>()
  if (value instanceof api.ValidatedTable) gives<typeof value, api.ValidatedTable>()
  return [app.repository, ctx.repository]
}

// Errors and events

gives<api.RuleSetupError, Error & { code: 'FST_RULES_SETUP' }>()
gives<api.LookupUnavailableError, Error & { code: 'FST_RULES_UNAVAILABLE', statusCode: 503, headers: { 'retry-after': string } }>()
gives<api.TooManyLookupsError, Error & { code: 'FST_RULES_TOO_MANY_LOOKUPS', statusCode: 413 }>()
gives<api.RuleFailedError, Error & { code: 'FST_RULES_RULE_FAILED', statusCode: 500 }>()
gives<api.ConstraintViolationError, Error & { code: string, statusCode: number, violations: api.Violation[], truncated: boolean }>()
export const errors: Error[] = [
  new api.RuleSetupError('No'),
  new api.LookupUnavailableError(new Error('No')),
  new api.TooManyLookupsError('No'),
  new api.RuleFailedError('No'),
  new api.RuleFailedError('No', new Error('No')),
  new api.ConstraintViolationError('No', []),
  new api.ConstraintViolationError('No', [], { statusCode: 422, truncated: true, code: 'OWN' })
]

gives<api.StatementEvent, { rule: string, table: string, batchSize: number, requests: number, durationMs: number, cacheHits: number, error?: unknown }>()
gives<api.CacheEvent, { rule: string, table: string, hits: number, misses: number }>()

// Messages and violations

type Message = string | ((values: api.MessageValues) => string)
interface MessageBundle { readonly [key: string]: Message | MessageBundle }

takes<api.Message, Message>()
takes<api.MessageBundle, MessageBundle>()
takes<api.Messages, Readonly<Record<string, MessageBundle>>>()
gives<api.MessageValues, { field: string, value: unknown, locale: string }>()
gives<api.MessageValues['anyParam'][], number[]>()

type Place = 'body' | 'params' | 'querystring' | 'headers' | 'value' | 'args' | 'result'
type RuleParams =
  Record<'notBlank' | 'past' | 'future' | 'exists' | 'unique' | 'storedRow' | 'anyOf' | 'not' | 'false schema', object> &
  Record<'depth' | 'minLength' | 'maxLength' | 'minItems' | 'maxItems' | 'additionalItems' | 'minProperties' | 'maxProperties', { limit: number }> &
  Record<'minimum' | 'maximum' | 'exclusiveMinimum' | 'exclusiveMaximum', { comparison: string, limit: number }> &
  Record<'masterDetail' | 'vendorCategoryAllowed', { reason: 'unknownMaster' | 'notAllowed' }> &
  {
    oneOfIntegers: { values: number[] }
    supportedValues: { values: string[] }
    prefix: { prefix: string }
    digits: { integer: number, fraction: number }
    compareTo: { limit: number | string | boolean }
    type: { type: string | string[] }
    required: { missingProperty: string }
    dependencies: { property: string, missingProperty: string, deps: string, depsCount: number }
    additionalProperties: { additionalProperty: string }
    propertyNames: { propertyName: string }
    enum: { allowedValues: unknown[] }
    const: { allowedValue: unknown }
    format: { format: string }
    pattern: { pattern: string }
    multipleOf: { multipleOf: number }
    uniqueItems: { i: number, j: number }
    contains: { minContains: number }
    oneOf: { passingSchemas: [number, number] | null }
    if: { failingKeyword: string }
  }

gives<api.RuleParams, RuleParams>()
gives<{ [Violation in api.Violation as Violation['rule']]: Violation['params'] }, RuleParams>()
gives<api.Violation, api.ViolationOf<string, object>>()
gives<api.ViolationOf<'own', User>, { in: string, pointer: string, field: string, rule: 'own', message: string, params: User, payload?: unknown }>()
takes<api.Violation['in'], Place>()

// An app's own rules

type FilterValue = string | number | boolean | bigint | null | readonly (string | number | boolean | bigint | null)[] | { not: FilterValue } | { $data: string } | { $request: string }
type Filter = Readonly<Record<string, FilterValue>>
type Operator = '<' | '<=' | '=' | '!=' | '>=' | '>'
type JsonType = 'string' | 'number' | 'integer' | 'boolean' | 'object' | 'array'
interface Refusal { field?: string | readonly string[], message?: Message, params?: Record<string, unknown> }
interface RuleBase {
  keyword: string
  type?: JsonType | readonly JsonType[]
  options?: object | boolean
  shorthand?: (value: unknown) => unknown
  message: Message | { readonly [reason: string]: Message | undefined }
  params?: readonly string[]
  openApi?: (options: number) => { schema?: Record<string, unknown>, description?: string }
}
type RuleWith<Member extends string> = Extract<api.Rule<string, number>, Record<Member, unknown>>
type Probe<Expect> = Extract<api.QueryDescription['probes'][number], { expect: Expect }>
interface ProbeBase<Expect> { expect: Expect, table: string, match?: readonly (readonly [string, readonly string[]])[], where?: Filter, refusal?: Refusal }

takes<api.FilterValue[], FilterValue[]>()
takes<api.Filter, Filter>()
takes<api.Refusal, Refusal>()
takes<api.Answer, boolean | Refusal>()
gives<api.RuleContext, { knex: Knex, repository: api.Repository, context: User, now: () => Date }>()
takes<RuleWith<'check'>, RuleBase & { check: (value: string, options: number, ctx: api.RuleContext) => boolean | Refusal }>()
takes<RuleWith<'lookup'>, RuleBase & { lookup: (values: string[], options: number, ctx: api.RuleContext) => Promise<readonly (boolean | Refusal)[]> }>()
takes<RuleWith<'query'>, RuleBase & { query: (options: number) => api.QueryDescription }>()
takes<api.QueryDescription, { probes: readonly ProbeBase<'row'>[], cacheMs?: number, compareNulls?: boolean, status?: number, placeholders?: Record<string, unknown> }>()
takes<Probe<'row'>, ProbeBase<'row'>>()
takes<Probe<'no row'>, ProbeBase<'no row'> & { except?: Filter, ignoreCase?: boolean }>()
takes<Probe<'comparison'>, ProbeBase<'comparison'> & { column: string, op: Operator }>()
takes<Probe<'stored row'>, ProbeBase<'stored row'> & { columns?: Readonly<Record<string, string>> }>()

// Keywords

interface Common<Text = Message> { message?: Text, payload?: unknown, status?: number }
type PairCommon = Common<Message | { unknownMaster?: Message, notAllowed?: Message }> & { cacheMs?: number }
type OptionsOf<Keyword extends keyof api.RuleKeywords> = Exclude<api.RuleKeywords[Keyword], undefined | boolean | string | readonly unknown[]>
interface Column { table: string, column: string }
interface Link { table: string, masterColumn: string, detailColumn: string, where?: Filter }

takes<api.CommonRuleOptions, Common>()
takes<api.CommonRuleOptions<number>, Common<number>>()
takes<api.RuleKeywords, { oneOfIntegers: readonly number[], supportedValues: readonly string[], prefix: string, notBlank: true, past: true, future: true, vendorCategoryAllowed: true }>()
takes<OptionsOf<'oneOfIntegers'>, Common & { values: readonly number[] }>()
takes<OptionsOf<'supportedValues'>, Common & { values: readonly string[], ignoreCase?: boolean }>()
takes<OptionsOf<'prefix'>, Common & { value: string }>()
takes<OptionsOf<'notBlank'>, Common>()
takes<OptionsOf<'digits'>, Common & { integer: number, fraction: number }>()
takes<OptionsOf<'past'>, Common & { orPresent?: boolean }>()
takes<OptionsOf<'future'>, Common & { orPresent?: boolean }>()
takes<OptionsOf<'exists'>, Common & Column & { where?: Filter, cacheMs?: number }>()
takes<OptionsOf<'unique'>, Common & Column & { where?: Filter, except?: Filter, ignoreCase?: boolean, nullsDistinct?: boolean }>()
takes<OptionsOf<'compareTo'>, Common & Column & { op: Operator, where: Filter, cacheMs?: number }>()
takes<OptionsOf<'masterDetail'>, PairCommon & { master: Column & { field: string }, detail: { field: string }, link: Link }>()
takes<OptionsOf<'masterDetail'>['link'], Link>()
takes<OptionsOf<'vendorCategoryAllowed'>, PairCommon & { vendorField?: string, categoryField?: string }>()
takes<OptionsOf<'storedRow'>, Common & { table: string, where: Filter, columns?: Readonly<Record<string, string>> }>()

type Subschema = api.RuleSchema | boolean
type Named<T> = Readonly<Record<string, T>>

takes<api.RuleSchema<{ own: number }>, { own?: number, items?: { own?: number } }>()
takes<api.RuleSchema, Pick<api.RuleKeywords, keyof api.RuleKeywords>>()
takes<api.RuleSchema, Partial<
  Record<'$id' | '$ref' | '$schema' | '$comment' | 'title' | 'description' | 'pattern' | 'contentEncoding' | 'contentMediaType', string> &
  Record<'format' | 'formatMinimum' | 'formatMaximum' | 'formatExclusiveMinimum' | 'formatExclusiveMaximum', string> &
  Record<'$async' | 'deprecated' | 'readOnly' | 'writeOnly' | 'nullable' | 'uniqueItems', boolean> &
  Record<'minimum' | 'maximum' | 'exclusiveMinimum' | 'exclusiveMaximum' | 'multipleOf', number> &
  Record<'minLength' | 'maxLength' | 'minItems' | 'maxItems' | 'minProperties' | 'maxProperties', number> &
  Record<'default' | 'const' | 'x-own', unknown> &
  Record<'examples' | 'enum', readonly unknown[]> &
  Record<'additionalItems' | 'contains' | 'additionalProperties' | 'propertyNames' | 'not' | 'if' | 'then' | 'else', Subschema> &
  Record<'allOf' | 'anyOf' | 'oneOf', readonly Subschema[]> &
  Record<'$defs' | 'definitions' | 'properties' | 'patternProperties' | 'groups', Named<Subschema>> &
  {
    type: JsonType | 'null' | readonly (JsonType | 'null')[]
    items: Subschema | readonly Subschema[]
    dependencies: Named<Subschema | readonly string[]>
    required: readonly string[]
    discriminator: { propertyName: string }
    errorMessage: string | Named<string | Named<string> | readonly string[]>
  }
>>()
