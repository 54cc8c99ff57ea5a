// The engine is what one set of options is turned into. Each registration of the plugin has one,
// and so has each `createValidator`. It compiles schemas, checks them against the database at
// start-up, and holds the parts that all requests share. A validation reaches it through a `Scope`.
import { Deadline } from '../base/deadline.js'
import { messageOf, RuleSetupError } from '../base/errors.js'
import { resolveLimits, type Limits } from '../base/limits.js'
import { constraintKey } from '../base/message.js'
import { checkAjv } from '../compile/ajv/check-ajv.js'
import { appKeywordsOf, type AjvSettings } from '../compile/ajv/create-ajv.js'
import type { Compiler } from '../compile/compiler.js'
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
import { ConstraintErrors, Rechecker } from '../write-errors/index.js'
import { Clock } from './clock.js'
import { CompilerCache } from './compiler-cache.js'
import { Databases } from './databases.js'
import type { EngineOptions } from './options.js'
import { verifySchemas } from './verify.js'

const MIN_CLOSE_TIMEOUT_MS = 1000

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
  readonly #compilers: CompilerCache
  readonly #droppedRules = new DroppedRules()
  readonly #checkedSchemas = new WeakSet<CompiledSchema>()
  readonly #inspectedZodSchemas = new WeakSet<ZodSchema>()
  /** The schemas that `verify` covers, each with what to call it in an error. */
  readonly #declared = new Map<CompiledSchema, string>()
  readonly #afterVerify: (() => void)[] = []
  readonly #loggedWarnings = new Set<string>()

  private constructor(
    options: EngineOptions,
    readonly database: Database | undefined,
    ajv: AjvSettings,
    private readonly log: (warning: string) => void
  ) {
    this.limits = resolveLimits(options.limits)
    this.ruleSet = new RuleSet(options.rules, appKeywordsOf(ajv), allowsUnknownKeywords(ajv))
    this.zodReader = new ZodReader(this.ruleSet, options.zod !== false)
    this.#compilers = new CompilerCache(
      { ruleSet: this.ruleSet, limits: this.limits, ajv, emptyAsNull: options.emptyAsNull },
      this.zodReader
    )
    this.#warnAll(this.ruleSet.yielded.map(takenKeywordWarning))
    this.bundles = new Bundles(options.messages, options.defaultLocale)
    this.decider = new Decider(this.limits)
    this.rechecker = new Rechecker(this.decider, this.limits)
    this.clock = new Clock(options)
    this.#messageChecker = new MessageChecker(this.bundles, this.ruleSet)
    this.#messageChecker.checkBundles()

    if (database === undefined) {
      refuseOptionsThatNeedDatabase(options)
      return
    }
    this.databases = new Databases(database, options.chooseKnex, (knex) =>
      this.constraintErrors?.listenTo(knex)
    )
    if (options.constraintErrors) {
      this.constraintErrors = new ConstraintErrors(database, this.limits, (warning) =>
        this.warn(warning)
      )
    }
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
    return this.#compilers.forJsonSchema(sharedSchemas, patches)
  }

  /** Compiles a schema and checks all that can be checked without the database. */
  compile(compiler: Compiler, schema: unknown): CompiledSchema {
    const vendor = isZodSchema(schema) ? 'zod' : vendorOf(schema)
    if (vendor !== undefined) {
      throw new RuleSetupError(
        `it is a schema of "${vendor}", which needs that library's validator compiler. Rules run on JSON Schema and on Zod 4.`
      )
    }
    const compiled = compiler.compile(schema)
    this.#checkOnce(compiled)
    return compiled
  }

  /** The same for the rules in a Zod schema's metadata. */
  compileZod(schema: ZodSchema, patches = false): CompiledSchema {
    const compiledSchemas = this.#compilers.forZod(patches)
    this.inspectZod(schema)
    const compiled = compiledSchemas.compiledFor(schema)
    this.#checkOnce(compiled)
    return compiled
  }

  /** Warns of rules that were meant for a Zod schema and will not run, such as misspelt ones. */
  inspectZod(schema: ZodSchema): void {
    if (this.#inspectedZodSchemas.has(schema)) {
      return
    }
    this.#inspectedZodSchemas.add(schema)
    this.#warnAll(this.zodReader.warningsFor(schema))
    this.#warnOfDroppedRules(this.zodReader.outlinesIn(schema))
  }

  #warnOfDroppedRules(outlines: readonly Outline[]): void {
    this.#warnAll(outlines.flatMap((outline) => this.#droppedRules.add(outline)))
  }

  /** A schema that fails is not remembered, so it throws each time that it is used. */
  #checkOnce(compiled: CompiledSchema): void {
    if (this.#checkedSchemas.has(compiled)) {
      return
    }
    this.#warnAll(compiled.warnings)
    this.#warnOfDroppedRules(typeBoxOutlines(compiled.root, this.ruleSet))
    for (const usage of compiled.usages) {
      if (usage.query !== undefined && this.database === undefined) {
        throw needsDatabase(`"${usage.rule.keyword}" at ${usage.location}`)
      }
      this.#messageChecker.checkUsage(usage)
    }
    this.#warnOfBadErrorMessages(compiled)
    this.#checkedSchemas.add(compiled)
  }

  /** Braces are plain text to ajv-errors, so an app that used it before must still start. */
  #warnOfBadErrorMessages({ errorMessages }: CompiledSchema): void {
    for (const [errorMessage, location] of errorMessages) {
      try {
        this.#messageChecker.checkErrorMessage(errorMessage, location)
      } catch (error) {
        this.warn(
          `${messageOf(error)} It is shown as it is; write {{name}} to say that this is meant.`
        )
      }
    }
  }

  async fromTable(table: string, options: FromTableOptions): Promise<TableSchema> {
    if (this.database === undefined) {
      throw needsDatabase('fromTable')
    }
    const { schema, unexpressed } = await deriveSchema(
      this.database,
      table,
      options,
      (constraint) => this.bundles.templateFor(constraintKey(constraint))
    )
    this.#warnAll(unexpressedWarnings(table, unexpressed))
    return withAliasesWhereTaken(schema, this.ruleSet) as TableSchema
  }

  /** Adds a schema to those that `verify` checks. `name` is for errors: `POST /items body`. */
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
    const missingIndexes = await verifySchemas(this.#declared, this.database, this.limits.timeoutMs)
    for (const [sql, warning] of missingIndexes) {
      this.warn(warning, sql)
    }
    for (const check of this.#afterVerify) {
      check()
    }
  }

  /** Logs only the first warning that has this key. */
  warn(warning: string, key = warning): void {
    if (this.#loggedWarnings.has(key)) {
      return
    }
    this.#loggedWarnings.add(key)
    this.log(warning)
  }

  #warnAll(warnings: Iterable<string>): void {
    for (const warning of warnings) {
      this.warn(warning)
    }
  }

  async close(): Promise<void> {
    await this.decider.idle()
    this.constraintErrors?.close()
    if (this.database === undefined) {
      return
    }
    // knex would wait half a minute for a server that has stopped answering.
    await new Deadline(Math.max(this.limits.timeoutMs, MIN_CLOSE_TIMEOUT_MS))
      .enforce(this.database.close())
      .catch((error: Error) => {
        this.warn(`The database's pool did not close: ${messageOf(error.cause ?? error)}`)
      })
  }
}

function allowsUnknownKeywords({ customOptions }: AjvSettings): boolean {
  return (customOptions?.strictSchema ?? customOptions?.strict ?? true) !== true
}

/** Each rule has two names, such as `unique` and `x-unique`. The app's Ajv has taken one. */
function takenKeywordWarning(keyword: string): string {
  const other = keyword.startsWith(EXTENSION)
    ? keyword.slice(EXTENSION.length)
    : EXTENSION + keyword
  return `The app's Ajv has a keyword "${keyword}", which stays. For the rule of that name, write "${other}".`
}

function refuseOptionsThatNeedDatabase(options: EngineOptions): void {
  for (const name of ['constraintErrors', 'chooseKnex'] as const) {
    if (options[name]) {
      throw needsDatabase(`The option "${name}"`)
    }
  }
}

function needsDatabase(what: string): RuleSetupError {
  return new RuleSetupError(`${what} needs a database, but the option "knex" was not given`)
}
