import type { Compiler } from '../compile/compiler.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { ZodReader } from '../compile/zod/reader.js'
import { ZodStructure } from '../compile/zod/structure.js'
import type { ZodSchema } from '../compile/zod/zod-schema.js'

/**
 * For a Zod schema, Ajv only walks Zod's output to reach the rules. It must not change that output,
 * whatever the app's own Ajv options are.
 */
export const ZOD_AJV = {
  customOptions: { coerceTypes: false, useDefaults: false, removeAdditional: false, strict: false }
}

/** The compiled schemas for the rules in Zod schemas. */
export class CompiledZodSchemas {
  readonly #compiledSchemas = new WeakMap<ZodSchema, CompiledSchema>()

  constructor(
    private readonly reader: ZodReader,
    private readonly compiler: Compiler
  ) {}

  compiledFor(zod: ZodSchema): CompiledSchema {
    let compiled = this.#compiledSchemas.get(zod)
    if (compiled === undefined) {
      const schema = new ZodStructure(this.reader, zod).toJsonSchema()
      this.#compiledSchemas.set(
        zod,
        (compiled = { ...this.compiler.compile(this.compiler.canonical(schema)), zod })
      )
    }
    return compiled
  }
}
