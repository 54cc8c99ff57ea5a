import type { Ajv, AnySchema } from 'ajv'
import { messageOf, RuleSetupError } from '../base/errors.js'
import { isRecord } from '../base/pointer.js'
import { createAjv, type AjvPurpose } from './ajv/create-ajv.js'
import { findSchema, inspectAjv, sharedSchemasOf, type AjvFacts } from './ajv/inspect-ajv.js'
import { fingerprint } from './fingerprint.js'
import { createCompiledSchema, type AjvValidator, type CompiledSchema } from './compiled-schema.js'
import { SchemaGraph } from './schema-graph.js'
import { withoutAliases } from './aliases.js'
import { withoutAsync, type Schema } from './subschemas.js'

export interface CompilerOptions extends Omit<AjvPurpose, 'listsAllErrors' | 'findNode'> {
  sharedSchemas: readonly Schema[]
}

/** Compiles schemas against one set of shared schemas. */
export class Compiler {
  readonly #failFastAjv: Ajv
  #allErrorsAjv?: Ajv
  readonly #shared: SchemaGraph
  /** The graph of the schema that Ajv is compiling. */
  #graph: SchemaGraph
  readonly #facts: AjvFacts
  readonly #sharedSchemas: readonly Schema[]
  readonly #compiledSchemas = new WeakMap<object, CompiledSchema>()
  readonly #canonical = new Map<string, unknown>()

  constructor(private readonly options: CompilerOptions) {
    this.#failFastAjv = this.#createAjv(false)
    this.#facts = inspectAjv(this.#failFastAjv)
    this.#sharedSchemas = options.sharedSchemas.map((schema) => this.#prepare(schema))
    for (const schema of this.#sharedSchemas) {
      this.#failFastAjv.addSchema(schema)
    }
    this.#graph = this.#shared = SchemaGraph.of(
      sharedSchemasOf(this.#failFastAjv),
      this.#facts.resolveUri
    )
  }

  compile(schema: unknown): CompiledSchema {
    let compiled = isRecord(schema) ? this.#compiledSchemas.get(schema) : undefined
    if (compiled !== undefined) {
      return compiled
    }
    try {
      compiled = this.#compile(schema as AnySchema)
    } catch (error) {
      throw error instanceof RuleSetupError
        ? error
        : new RuleSetupError(messageOf(error), { cause: error })
    }
    if (isRecord(schema)) {
      this.#compiledSchemas.set(schema, compiled)
    }
    return compiled
  }

  /**
   * Ajv keeps all that it compiles, so a schema that is written out in a handler must not count as
   * a new one on each call.
   */
  canonical(schema: unknown): unknown {
    const text =
      isRecord(schema) && !this.#compiledSchemas.has(schema) ? fingerprint(schema) : undefined
    if (text === undefined) {
      return schema
    }
    if (!this.#canonical.has(text)) {
      this.#canonical.set(text, schema)
    }
    return this.#canonical.get(text)
  }

  #compile(given: AnySchema): CompiledSchema {
    // As in Fastify, a schema with the $id of a shared one is that one.
    const shared =
      isRecord(given) && typeof given.$id === 'string'
        ? findSchema(this.#failFastAjv, given.$id)
        : undefined
    const schema = shared ?? this.#prepare(given)
    const graph = this.#shared.extend()
    const root =
      (isRecord(shared) && this.#shared.nodeOf(shared)) ||
      graph.addDocument(isRecord(schema) ? schema : {})
    const compileWith = (ajv: Ajv): AjvValidator => {
      this.#graph = graph
      return ajv.compile(schema)
    }
    return createCompiledSchema(root, {
      ruleSet: this.options.ruleSet,
      patches: this.options.patches === true,
      emptyAsNull: this.options.emptyAsNull === true,
      facts: this.#facts,
      compileFailFast: () => compileWith(this.#failFastAjv),
      compileAllErrors: () => compileWith(this.#getAllErrorsAjv())
    })
  }

  /** `$async` is dropped, unless the app has asynchronous keywords or formats that need it. */
  #prepare<T>(schema: T): T {
    const plain = withoutAliases(schema, this.options.ruleSet)
    return this.#facts.isAsync ? plain : withoutAsync(plain)
  }

  #getAllErrorsAjv(): Ajv {
    if (this.#allErrorsAjv === undefined) {
      this.#allErrorsAjv = this.#createAjv(true)
      for (const schema of this.#sharedSchemas) {
        this.#allErrorsAjv.addSchema(schema)
      }
    }
    return this.#allErrorsAjv
  }

  #createAjv(listsAllErrors: boolean): Ajv {
    return createAjv({
      ...this.options,
      listsAllErrors,
      findNode: (schema) => this.#graph.nodeOf(schema)
    })
  }
}
