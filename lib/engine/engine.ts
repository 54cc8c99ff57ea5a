import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { messageOf, RuleSetupError } from '../base/errors.js'
import { resolveLimits, type Limits } from '../base/limits.js'
import { constraintKey, type Messages } from '../base/message.js'
import { suggestNearest } from '../base/nearest.js'
import { checkAjv } from '../compile/ajv/check-ajv.js'
import { appKeywordsOf, type AjvSettings } from '../compile/ajv/create-ajv.js'
import { Compiler } from '../compile/compiler.js'
import { DroppedRules, type Outline } from '../compile/dropped-rules/dropped-rules.js'
import { vendorOf } from '../compile/foreign/vendor.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import { EXTENSION, RuleSet } from '../compile/rule-set.js'
import { withAliasesWhereTaken } from '../compile/aliases.js'
import type { Schema } from '../compile/subschemas.js'
import { typeBoxOutlines } from '../compile/dropped-rules/typebox-outlines.js'
import { ZodReader } from '../compile/zod/reader.js'
import { isZodSchema, type ZodSchema } from '../compile/zod/zod-schema.js'
import { Database } from '../database/database.js'
import { Decider } from '../decide/decider.js'
import type { FromTableOptions, TableSchema } from '../derive/options.js'
import { deriveSchema } from '../derive/table-schema.js'
import { unexpressedWarnings } from '../derive/warnings.js'
import { Bundles } from '../report/bundles.js'
import { MessageChecker } from '../report/check-messages.js'
import type { Rule } from '../rules/define-rule.js'
import { ConstraintErrors, Rechecker } from '../write-errors/index.js'
import { Clock, type ClockOptions } from './clock.js'
import { Databases, type ChooseKnex } from './databases.js'
import { verifySchemas } from './verify.js'
import { ZOD_AJV, CompiledZodSchemas } from './compiled-zod-schemas.js'

export interface EngineOptions extends ClockOptions {
  /**
   * A knex instance, which the app closes, or a knex config, whose pool is closed for you. Not
   * needed for static rules.
   */
  knex?: Knex | Knex.Config
  /**
   * The knex instance for a request or a call: a tenant's database, or a replica. `knex` is the
   * default, and supplies the catalog.
   */
  chooseKnex?: ChooseKnex
  /** The app's own rules, from `defineRule`. */
  rules?: readonly Rule[]
  /** Bundles by locale, or what `await loadMessages(dir)` gives. */
  messages?: Messages
  /** Default `en`. */
  defaultLocale?: string
  limits?: Partial<Limits>
  /**
   * Turns '' into null wherever the schema allows null, as for the empty fields of an HTML form.
   */
  emptyAsNull?: boolean
  /**
   * Answers a write that the database refuses with a violation on its field, though no rule was
   * declared.
   */
  constraintErrors?: boolean
  /** With `false`, Zod's metadata is not read, for an app whose own has a rule's name. */
  zod?: boolean
}

const OPTIONS = ['knex', 'rules', 'messages', 'defaultLocale', 'limits', 'clock', 'timeZone']

/**
 * Refuses an option that is misspelt or of the wrong type. `types` maps each further option to its
 * `typeof`, or to `any`.
 */
export function checkOptions(options: object, types: Record<string, string>): void {
  const expected: Record<string, string> = {
    ...Object.fromEntries(OPTIONS.map((name) => [name, 'any'])),
    clock: 'function',
    chooseKnex: 'function',
    emptyAsNull: 'boolean',
    constraintErrors: 'boolean',
    zod: 'boolean',
    ...types
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(expected, name)) {
      throw new RuleSetupError(
        `There is no option "${name}".${suggestNearest(name, Object.keys(expected))}`
      )
    }
    if (value !== undefined && expected[name] !== 'any' && typeof value !== expected[name]) {
      throw new RuleSetupError(
        `The option "${name}" must be of type ${expected[name]}, got ${inspect(value)}`
      )
    }
  }
}

function allowsUnknownKeywords({ customOptions }: AjvSettings): boolean {
  return (customOptions?.strictSchema ?? customOptions?.strict ?? true) !== true
}

/** All that one set of options comes to, shared by routes and by calls outside them. */
export class Engine {
  readonly limits: Limits
  readonly ruleSet: RuleSet
  readonly zodReader: ZodReader
  readonly bundles: Bundles
  readonly decider: Decider
  readonly rechecker: Rechecker
  readonly clock: Clock
  readonly databases: Databases | undefined
  readonly constraintErrors: ConstraintErrors | undefined
  readonly #messageChecker: MessageChecker
  readonly #compilers = new Map<string, Compiler>()
  readonly #compiledZodSchemas = new Map<boolean, CompiledZodSchemas>()
  readonly #schemaIds = new WeakMap<object, number>()
  readonly #admitted = new WeakSet<CompiledSchema>()
  readonly #inspected = new WeakSet<ZodSchema>()
  readonly #droppedRules = new DroppedRules()
  readonly #declared = new Map<CompiledSchema, string>()
  readonly #afterVerify: (() => void)[] = []
  readonly #warned = new Set<string>()
  #schemaCount = 0

  private constructor(
    private readonly options: EngineOptions,
    readonly database: Database | undefined,
    private readonly ajv: AjvSettings,
    private readonly log: (warning: string) => void
  ) {
    this.limits = resolveLimits(options.limits)
    this.ruleSet = new RuleSet(options.rules, appKeywordsOf(ajv), allowsUnknownKeywords(ajv))
    this.zodReader = new ZodReader(this.ruleSet, options.zod !== false)
    for (const keyword of this.ruleSet.yielded) {
      const other = keyword.startsWith(EXTENSION)
        ? keyword.slice(EXTENSION.length)
        : EXTENSION + keyword
      this.warn(
        `The app's Ajv has a keyword "${keyword}", which stays. For the rule of that name, write "${other}".`
      )
    }
    this.bundles = new Bundles(options.messages, options.defaultLocale)
    this.decider = new Decider(this.limits)
    this.rechecker = new Rechecker(this.decider, this.limits)
    this.clock = new Clock(options)
    this.#messageChecker = new MessageChecker(this.bundles, this.ruleSet)
    this.#messageChecker.checkBundles()
    const dependent = (['constraintErrors', 'chooseKnex'] as const).find((name) => options[name])
    if (dependent !== undefined && database === undefined) {
      throw new RuleSetupError(
        `The option "${dependent}" needs a database, but the option "knex" was not given`
      )
    }
    this.databases =
      database &&
      new Databases(database, options.chooseKnex, (knex) => this.constraintErrors?.listenTo(knex))
    this.constraintErrors = options.constraintErrors
      ? new ConstraintErrors(database!, this.limits, (warning) => this.warn(warning))
      : undefined
  }

  static async create(
    options: EngineOptions,
    ajv: AjvSettings,
    log: (warning: string) => void
  ): Promise<Engine> {
    checkAjv()
    const database =
      options.knex === undefined
        ? undefined
        : await Database.open(options.knex, options.chooseKnex !== undefined)
    try {
      return new Engine(options, database, ajv, log)
    } catch (error) {
      await database?.close()
      throw error
    }
  }

  /**
   * The same compiler for the same shared schemas. With `patches`, its schemas can validate a
   * `table.update`.
   */
  compilerFor(sharedSchemas: readonly Schema[], patches = false): Compiler {
    const key =
      sharedSchemas
        .map((schema) => {
          if (!this.#schemaIds.has(schema)) {
            this.#schemaIds.set(schema, this.#schemaCount++)
          }
          return this.#schemaIds.get(schema)
        })
        .join() + String(patches)
    let compiler = this.#compilers.get(key)
    const {
      ruleSet,
      limits,
      ajv,
      options: { emptyAsNull }
    } = this
    if (compiler === undefined) {
      this.#compilers.set(
        key,
        (compiler = new Compiler({ ruleSet, limits, ajv, sharedSchemas, patches, emptyAsNull }))
      )
    }
    return compiler
  }

  /** Compiles a schema and checks all that can be checked without the database. */
  compile(compiler: Compiler, schema: unknown): CompiledSchema {
    const vendor = isZodSchema(schema) ? 'zod' : vendorOf(schema)
    if (vendor !== undefined) {
      throw new RuleSetupError(
        `it is a schema of "${vendor}", which needs that library's validator compiler. Rules run on JSON Schema and on Zod 4.`
      )
    }
    return this.#admit(compiler.compile(schema))
  }

  /** The same for the rules in a Zod schema's metadata. */
  compileZod(schema: ZodSchema, patches = false): CompiledSchema {
    const { ruleSet, limits } = this
    if (!this.#compiledZodSchemas.has(patches)) {
      this.#compiledZodSchemas.set(
        patches,
        new CompiledZodSchemas(
          this.zodReader,
          new Compiler({ ruleSet, limits, ajv: ZOD_AJV, sharedSchemas: [], patches })
        )
      )
    }
    this.inspectZod(schema)
    return this.#admit(this.#compiledZodSchemas.get(patches)!.compiledFor(schema))
  }

  /** Warns of rules that a Zod schema seems to be meant to have, and has not. */
  inspectZod(schema: ZodSchema): void {
    if (this.#inspected.has(schema)) {
      return
    }
    this.#inspected.add(schema)
    for (const warning of this.zodReader.warningsFor(schema)) {
      this.warn(warning)
    }
    this.#warnOfDroppedRules(this.zodReader.outlinesIn(schema))
  }

  #warnOfDroppedRules(outlines: readonly Outline[]): void {
    const warnings = outlines.flatMap((outline) => this.#droppedRules.add(outline))
    for (const warning of warnings) {
      this.warn(warning)
    }
  }

  #admit(compiled: CompiledSchema): CompiledSchema {
    if (this.#admitted.has(compiled)) {
      return compiled
    }
    for (const warning of compiled.warnings) {
      this.warn(warning)
    }
    this.#warnOfDroppedRules(typeBoxOutlines(compiled.root, this.ruleSet))
    for (const usage of compiled.usages) {
      if (usage.query !== undefined && this.database === undefined) {
        throw new RuleSetupError(
          `"${usage.rule.keyword}" at ${usage.location} needs a database, but the option "knex" was not given`
        )
      }
      this.#messageChecker.checkUsage(usage)
    }
    for (const [errorMessage, location] of compiled.errorMessages) {
      try {
        this.#messageChecker.checkErrorMessage(errorMessage, location)
      } catch (error) {
        // Braces are plain text to ajv-errors, so an app that used it before must still start.
        this.warn(
          `${messageOf(error)} It is shown as it is; write {{name}} to say that this is meant.`
        )
      }
    }
    this.#admitted.add(compiled)
    return compiled
  }

  async fromTable(table: string, options: FromTableOptions): Promise<TableSchema> {
    if (this.database === undefined) {
      throw new RuleSetupError('fromTable needs a database, but the option "knex" was not given')
    }
    const { schema, unexpressed } = await deriveSchema(
      this.database,
      table,
      options,
      (constraint) => this.bundles.templateFor(constraintKey(constraint))
    )
    for (const warning of unexpressedWarnings(table, unexpressed)) {
      this.warn(warning)
    }
    return withAliasesWhereTaken(schema, this.ruleSet) as TableSchema
  }

  /** Has `verify` cover this compiled schema. */
  declare(name: string, compiled: CompiledSchema, afterVerify?: () => void): void {
    if (!compiled.needsLookup || this.#declared.has(compiled)) {
      return
    }
    this.#declared.set(compiled, name)
    if (afterVerify !== undefined) {
      this.#afterVerify.push(afterVerify)
    }
  }

  /** Reads the catalog anew and checks every declared schema against it. */
  async verify(): Promise<void> {
    if (this.database === undefined) {
      return
    }
    this.database.forget()
    for (const [sql, warning] of await verifySchemas(
      this.#declared,
      this.database,
      this.limits.timeoutMs
    )) {
      this.warn(warning, sql)
    }
    for (const check of this.#afterVerify) {
      check()
    }
  }

  warn(warning: string, key = warning): void {
    if (this.#warned.has(key)) {
      return
    }
    this.#warned.add(key)
    this.log(warning)
  }

  async close(): Promise<void> {
    await this.decider.idle()
    this.constraintErrors?.close()
    if (this.database === undefined) {
      return
    }
    // knex would wait half a minute for a server that has stopped answering.
    await new Deadline(Math.max(this.limits.timeoutMs, 1000))
      .enforce(this.database.close())
      .catch((error: Error) => {
        this.warn(`The database's pool did not close: ${messageOf(error.cause ?? error)}`)
      })
  }
}
