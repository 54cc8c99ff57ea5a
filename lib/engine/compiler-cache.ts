import type { Limits } from '../base/limits.js'
import type { AjvSettings } from '../compile/ajv/create-ajv.js'
import { Compiler } from '../compile/compiler.js'
import type { RuleSet } from '../compile/rule-set.js'
import type { Schema } from '../compile/subschemas.js'
import type { ZodReader } from '../compile/zod/reader.js'
import { CompiledZodSchemas, ZOD_AJV } from './compiled-zod-schemas.js'

interface CompilerSettings {
  ruleSet: RuleSet
  limits: Limits
  ajv: AjvSettings
  emptyAsNull: boolean | undefined
}

/**
 * An engine's compilers, each made on first need. A compiler remembers what it has compiled, so
 * routes and calls that share one compile each schema once.
 */
export class CompilerCache {
  /** By the numbers of the shared schemas and by `patches`, as in `0,1,4 false`. */
  readonly #forJsonSchema = new Map<string, Compiler>()
  /** By `patches`. */
  readonly #forZod = new Map<boolean, CompiledZodSchemas>()
  readonly #schemaNumbers = new WeakMap<Schema, number>()
  #nextNumber = 0

  constructor(
    private readonly settings: CompilerSettings,
    private readonly zodReader: ZodReader
  ) {}

  forJsonSchema(sharedSchemas: readonly Schema[], patches: boolean): Compiler {
    const key = `${sharedSchemas.map((schema) => this.#numberOf(schema)).join()} ${patches}`
    let compiler = this.#forJsonSchema.get(key)
    if (compiler === undefined) {
      compiler = new Compiler({ ...this.settings, sharedSchemas, patches })
      this.#forJsonSchema.set(key, compiler)
    }
    return compiler
  }

  forZod(patches: boolean): CompiledZodSchemas {
    let compiledSchemas = this.#forZod.get(patches)
    if (compiledSchemas === undefined) {
      const { ruleSet, limits } = this.settings
      const compiler = new Compiler({ ruleSet, limits, ajv: ZOD_AJV, sharedSchemas: [], patches })
      compiledSchemas = new CompiledZodSchemas(this.zodReader, compiler)
      this.#forZod.set(patches, compiledSchemas)
    }
    return compiledSchemas
  }

  #numberOf(schema: Schema): number {
    let number = this.#schemaNumbers.get(schema)
    if (number === undefined) {
      number = this.#nextNumber++
      this.#schemaNumbers.set(schema, number)
    }
    return number
  }
}
