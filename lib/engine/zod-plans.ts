import type { Compiler } from '../compile/compiler.js'
import type { Plan } from '../compile/plan.js'
import type { ZodReader } from '../compile/zod/reader.js'
import { ZodStructure } from '../compile/zod/structure.js'
import type { ZodSchema } from '../compile/zod/zod-schema.js'

/**
 * Ajv only finds the rules in Zod's output. It must not change that, whatever the app's own Ajv
 * options are.
 */
export const ZOD_AJV = {
  customOptions: { coerceTypes: false, useDefaults: false, removeAdditional: false, strict: false }
}

/** The plans for the rules in Zod schemas. */
export class ZodPlans {
  readonly #plans = new WeakMap<ZodSchema, Plan>()

  constructor(
    private readonly reader: ZodReader,
    private readonly compiler: Compiler
  ) {}

  planFor(zod: ZodSchema): Plan {
    let plan = this.#plans.get(zod)
    if (plan === undefined) {
      const schema = new ZodStructure(this.reader, zod).toJsonSchema()
      this.#plans.set(
        zod,
        (plan = { ...this.compiler.compile(this.compiler.canonical(schema)), zod })
      )
    }
    return plan
  }
}
