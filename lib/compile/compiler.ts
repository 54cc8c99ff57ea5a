import type { Ajv, AnySchema } from 'ajv'
import { messageOf, RuleSetupError } from '../base/errors.js'
import { isRecord } from '../base/pointer.js'
import { createAjv, type AjvPurpose } from './ajv/create-ajv.js'
import { findSchema, inspectAjv, sharedSchemasOf, type AjvFacts } from './ajv/inspect-ajv.js'
import { fingerprint } from './fingerprint.js'
import { createPlan, type AjvValidator, type Plan } from './plan.js'
import { SchemaGraph } from './schema-graph.js'
import { withPlainSpellings } from './spellings.js'
import { withoutAsync, type Schema } from './subschemas.js'

export interface CompilerOptions extends Omit<AjvPurpose, 'listing' | 'findNode'> {
  sharedSchemas: readonly Schema[]
}

/** Compiles schemas against one set of shared schemas. */
export class Compiler {
  readonly #judge: Ajv
  #lister?: Ajv
  readonly #shared: SchemaGraph
  /** The graph of the schema that Ajv is compiling. */
  #graph: SchemaGraph
  readonly #facts: AjvFacts
  readonly #sharedSchemas: readonly Schema[]
  readonly #plans = new WeakMap<object, Plan>()
  readonly #canonical = new Map<string, unknown>()

  constructor(private readonly options: CompilerOptions) {
    this.#judge = this.#createAjv(false)
    this.#facts = inspectAjv(this.#judge)
    this.#sharedSchemas = options.sharedSchemas.map((schema) => this.#prepare(schema))
    for (const schema of this.#sharedSchemas) {
      this.#judge.addSchema(schema)
    }
    this.#graph = this.#shared = SchemaGraph.of(
      sharedSchemasOf(this.#judge),
      this.#facts.resolveUri
    )
  }

  compile(schema: unknown): Plan {
    let plan = isRecord(schema) ? this.#plans.get(schema) : undefined
    if (plan !== undefined) {
      return plan
    }
    try {
      plan = this.#compile(schema as AnySchema)
    } catch (error) {
      throw error instanceof RuleSetupError
        ? error
        : new RuleSetupError(messageOf(error), { cause: error })
    }
    if (isRecord(schema)) {
      this.#plans.set(schema, plan)
    }
    return plan
  }

  /**
   * Ajv keeps all that it compiles, so a schema that is written out in a handler must not count as
   * a new one on each call.
   */
  canonical(schema: unknown): unknown {
    const text = isRecord(schema) && !this.#plans.has(schema) ? fingerprint(schema) : undefined
    if (text === undefined) {
      return schema
    }
    if (!this.#canonical.has(text)) {
      this.#canonical.set(text, schema)
    }
    return this.#canonical.get(text)
  }

  #compile(given: AnySchema): Plan {
    // As in Fastify, a schema with the $id of a shared one is that one.
    const shared =
      isRecord(given) && typeof given.$id === 'string'
        ? findSchema(this.#judge, given.$id)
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
    return createPlan(root, {
      ruleSet: this.options.ruleSet,
      patches: this.options.patches === true,
      emptyAsNull: this.options.emptyAsNull === true,
      facts: this.#facts,
      compileJudge: () => compileWith(this.#judge),
      compileLister: () => compileWith(this.#listerAjv())
    })
  }

  /** `$async` is dropped, unless the app has asynchronous keywords or formats that need it. */
  #prepare<T>(schema: T): T {
    const plain = withPlainSpellings(schema, this.options.ruleSet)
    return this.#facts.isAsync ? plain : withoutAsync(plain)
  }

  #listerAjv(): Ajv {
    if (this.#lister === undefined) {
      this.#lister = this.#createAjv(true)
      for (const schema of this.#sharedSchemas) {
        this.#lister.addSchema(schema)
      }
    }
    return this.#lister
  }

  #createAjv(listing: boolean): Ajv {
    return createAjv({ ...this.options, listing, findNode: (schema) => this.#graph.nodeOf(schema) })
  }
}
