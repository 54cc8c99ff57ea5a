import { Ajv, type AnySchema, type AsyncValidateFunction, type Options, type ValidateFunction } from 'ajv'
import addFormats from 'ajv-formats'
import { messageOf, RuleSetupError } from '../base/errors.js'
import type { Limits } from '../base/limits.js'
import { isRecord, valueAt } from '../base/pointer.js'
import { boundErrors, escapeKeysOnce, forgetContainsErrors, leaveFailedBranches, spareBadData } from './bounded-errors.js'
import { addErrorMessageKeyword, checkErrorMessage } from './error-message.js'
import { fingerprint } from './fingerprint.js'
import { leaveBranchesOpen } from './open-branches.js'
import { outlineOf, type Outline, type OutlineOptions } from './outline.js'
import { allowPatches } from './patches.js'
import { addRuleKeywords } from './rule-keywords.js'
import { SchemaGraph, type SchemaNode } from './schema-graph.js'
import type { RuleSet, Site } from './site.js'
import { withoutAsync, type Schema } from './subschemas.js'

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each plugin has options of its own
type AjvPlugin = (ajv: any, options?: any) => unknown

/** The same as Fastify's `ajv` server option. */
export interface AjvSettings {
  customOptions?: Options
  plugins?: readonly (AjvPlugin | readonly [AjvPlugin, unknown])[]
  onCreate? (ajv: Ajv): void
}

export type AjvValidator = ValidateFunction | AsyncValidateFunction

/** A compiled schema. */
export interface Plan extends Outline {
  readonly root: SchemaNode
  /** Gives the verdict, with the app's own Ajv options. */
  readonly judge: AjvValidator
  /** Lists all errors. It is compiled on first need, which keeps start-up at one compile for each schema. */
  lister (): AjvValidator
  /** Whether some rule waits for an answer. */
  readonly asks: boolean
  /** Whether an answer can steer validation itself. */
  readonly steered: boolean
  /** Whether a branch can remove or rewrite any value. */
  readonly volatile: boolean
  readonly hasStoredRow: boolean
}

// Fastify's defaults, which also hold outside routes so that one schema means one thing.
const AJV_DEFAULTS: Options = { coerceTypes: 'array', useDefaults: true, removeAdditional: true, addUsedSchema: false, allErrors: false }

export interface CompilerOptions {
  ruleSet: RuleSet
  limits: Limits
  ajv: AjvSettings
  sharedSchemas: readonly Schema[]
  /** Whether its schemas may validate the patch of a `table.update`. */
  patches?: boolean
}

/** Compiles schemas against one set of shared schemas. */
export class Compiler {
  readonly #judge: Ajv
  #lister?: Ajv
  readonly #shared: SchemaGraph
  /** The graph of the schema that Ajv is compiling. */
  #graph: SchemaGraph
  readonly #outlineOptions: OutlineOptions
  /** `$async` is dropped, unless the app has asynchronous keywords or formats that need it. */
  readonly #prepare: <T>(schema: T) => T
  readonly #sharedSchemas: readonly Schema[]
  readonly #plans = new WeakMap<object, Plan>()
  readonly #canonical = new Map<string, unknown>()

  constructor (private readonly options: CompilerOptions) {
    const ajv = this.#judge = this.#createAjv(false)
    const definitions = Object.entries(ajv.RULES.all).flatMap(([keyword, rule]) => typeof rule === 'object' ? [{ ...rule.definition, keyword }] : [])
    const needsAsync = [...definitions, ...Object.values(ajv.formats)].some((definition) => valueAt(definition, ['async']) === true)
    this.#prepare = needsAsync ? (schema) => schema : withoutAsync
    this.#sharedSchemas = options.sharedSchemas.map(this.#prepare)
    for (const schema of this.#sharedSchemas) ajv.addSchema(schema)

    // Ajv's own list, since the app's Ajv options and plugins can add schemas too.
    const known = Object.entries(ajv.schemas).filter(([, entry]) => !entry!.meta).map(([id, entry]) => [id, entry!.schema])
    this.#graph = this.#shared = SchemaGraph.of(Object.fromEntries(known), ajv.opts.uriResolver)
    this.#outlineOptions = {
      ruleSet: options.ruleSet,
      modifyingKeywords: definitions.filter((definition) => 'modifying' in definition && definition.modifying).map(({ keyword }) => keyword),
      removesFailing: ajv.opts.removeAdditional === 'failing'
    }
  }

  compile (schema: unknown): Plan {
    let plan = isRecord(schema) ? this.#plans.get(schema) : undefined
    if (plan !== undefined) return plan
    try {
      plan = this.#compile(schema as AnySchema)
    } catch (error) {
      throw error instanceof RuleSetupError ? error : new RuleSetupError(messageOf(error), { cause: error })
    }
    if (isRecord(schema)) this.#plans.set(schema, plan)
    return plan
  }

  /** Ajv keeps all that it compiles, so a schema that is written out in a handler must not count as a new one on each call. */
  canonical (schema: unknown): unknown {
    const text = isRecord(schema) && !this.#plans.has(schema) ? fingerprint(schema) : undefined
    if (text === undefined) return schema
    if (!this.#canonical.has(text)) this.#canonical.set(text, schema)
    return this.#canonical.get(text)
  }

  #compile (given: AnySchema): Plan {
    // As in Fastify, a schema with the $id of a shared one is that one.
    const shared = isRecord(given) && typeof given.$id === 'string' ? this.#judge.schemas[given.$id.replace(/#$/, '')] : undefined
    const schema = shared?.schema ?? this.#prepare(given)
    const graph = this.#shared.extend()
    const root = (isRecord(schema) && shared && this.#shared.nodeOf(schema)) || graph.addDocument(isRecord(schema) ? schema : {})
    const outline = outlineOf(root, this.#outlineOptions)
    for (const [errorMessage, location] of outline.errorMessages) checkErrorMessage(errorMessage, location)
    const ignored = this.#judge.opts.ignoreKeywordsWithRef ? [...outline.sites].find((site) => '$ref' in site.schema) : undefined
    if (ignored !== undefined) throw new RuleSetupError(`"${ignored.rule.keyword}" at ${ignored.location}: Ajv's ignoreKeywordsWithRef would skip it`)

    const compileWith = (ajv: Ajv): AjvValidator => {
      this.#graph = graph
      return ajv.compile(schema)
    }
    const hasStoredRow = outline.storedFields.size > 0
    const asks = (site: Site): boolean => !('check' in site.rule) || (site.readsObject && (hasStoredRow || this.options.patches === true))
    let lister: AjvValidator | undefined
    return {
      ...outline,
      root,
      hasStoredRow,
      judge: compileWith(this.#judge),
      lister: () => lister ??= compileWith(this.#listerAjv()),
      asks: [...outline.sites].some(asks),
      steered: [...outline.steeringSites].some(asks),
      volatile: outline.modifies || typeof this.#judge.opts.removeAdditional === 'string'
    }
  }

  #listerAjv (): Ajv {
    if (this.#lister === undefined) {
      this.#lister = this.#createAjv(true)
      for (const schema of this.#sharedSchemas) this.#lister.addSchema(schema)
    }
    return this.#lister
  }

  #createAjv (listing: boolean): Ajv {
    const { ruleSet, limits, patches, ajv: { customOptions, plugins = [], onCreate } } = this.options
    // The judge has already logged what there is to say of each schema.
    const listerOptions: Options = listing ? { allErrors: true, logger: false } : {}
    const options = { ...AJV_DEFAULTS, ...customOptions, ...listerOptions, dynamicRef: true }
    // Errors are matched to values by JSON pointer.
    delete options.jsPropertySyntax
    const ajv = new Ajv(options)
    const calls = plugins.map((plugin) => typeof plugin === 'function' ? [plugin] as const : plugin)
    for (const [plugin, pluginOptions] of calls) plugin(ajv, pluginOptions)
    if (!calls.some(([plugin]) => plugin.name === 'formatsPlugin')) addFormats(ajv)
    onCreate?.(ajv)

    addRuleKeywords(ajv, ruleSet, (schema) => this.#graph.nodeOf(schema), listing)
    addErrorMessageKeyword(ajv, listing)
    forgetContainsErrors(ajv)
    escapeKeysOnce(ajv)
    if (patches) allowPatches(ajv)
    if (ajv.opts.allErrors) boundErrors(ajv, limits.violations)
    if (listing) {
      spareBadData(ajv)
      leaveBranchesOpen(ajv)
      leaveFailedBranches(ajv)
    }
    return ajv
  }
}
