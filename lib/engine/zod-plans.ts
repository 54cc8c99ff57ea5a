import type { Compiler } from '../compile/compiler.js'
import type { Plan } from '../compile/plan.js'
import type { RuleSet } from '../compile/rule-set.js'
import { ZodStructure } from '../compile/zod/structure.js'
import type { ZodSchema } from '../compile/zod/zod-schema.js'

/** Ajv only finds the rules in Zod's output. It must not change that, whatever the app's own Ajv options are. */
export const ZOD_AJV = { customOptions: { coerceTypes: false, useDefaults: false, removeAdditional: false, strict: false } }

/** The plans for the rules in Zod schemas. */
export class ZodPlans {
  readonly #plans = new WeakMap<ZodSchema, Plan>()

  constructor (private readonly ruleSet: RuleSet, private readonly compiler: Compiler) {}

  planFor (zod: ZodSchema): Plan {
    let plan = this.#plans.get(zod)
    if (plan === undefined) {
      const structure = new ZodStructure(this.ruleSet)
      const compiled = this.compiler.compile(this.compiler.canonical(structure.of(zod)))
      this.#plans.set(zod, plan = { ...compiled, zod, warnings: [...compiled.warnings, ...structure.warnings] })
    }
    return plan
  }
}
