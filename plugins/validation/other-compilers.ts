// Under a validator compiler of the app's, only the rules of a Zod schema can run. Any other would
// be skipped, so it stops start-up.
import type { FastifyInstance } from 'fastify'
import { RuleSetupError } from '../../lib/base/errors.js'
import { findRules, type FoundRule } from '../../lib/compile/foreign/index.js'
import { isZodLoaded, isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import type { Engine } from '../../lib/engine/engine.js'
import type { ValidatorCompiler } from '../compat/fastify-internals.js'

/** What the TypeError says when a compiler for Zod reaches into a schema that is not Zod's. */
const NOT_A_ZOD_SCHEMA = /'run'|_zod|\b(safeP|p)arse is not a function/

export function rulesIn(schema: object, fastify: FastifyInstance, engine: Engine): FoundRule[] {
  const { ruleSet, zodReader } = engine
  return findRules(schema, { ruleSet, zodReader, sharedSchemas: () => fastify.getSchemas() })
}

/**
 * Throws for a rule in the schema, and only warns of a keyword that may be the other compiler's.
 * `reason` completes the sentence "… cannot be enforced, as".
 */
export function refuseRules(
  name: string,
  schema: object,
  fastify: FastifyInstance,
  engine: Engine,
  reason: string
): void {
  if (isZodSchema(schema)) {
    engine.inspectZod(schema)
  }
  for (const { keyword, where, mayBeTheirs } of rulesIn(schema, fastify, engine)) {
    const problem = `${name}: "${keyword}" ${where} cannot be enforced, as ${reason}`
    if (!mayBeTheirs) {
      throw new RuleSetupError(problem)
    }
    engine.warn(`${problem}. That is fine if the keyword is that compiler's.`)
  }
}

/**
 * Whether a compiler treats every schema as Zod's, and so could only fail on a JSON Schema. It is
 * tried on the empty JSON Schema.
 */
export function takesOnlyZod(compiler: ValidatorCompiler): boolean {
  if (!isZodLoaded()) {
    return false
  }
  try {
    const validate = compiler({ schema: {}, method: 'POST', url: '/', httpPart: 'body' })
    const result = validate({})
    // An asynchronous one fails too late to tell, and its rejection must not end the process.
    Promise.resolve(result).catch(() => {})
    return false
  } catch (error) {
    return error instanceof TypeError && NOT_A_ZOD_SCHEMA.test(error.message)
  }
}
