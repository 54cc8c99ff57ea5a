// Routes whose validator compiler is the app's own. On a Zod schema the rules run after it.
// Anywhere else they would be skipped.
import type { FastifyInstance } from 'fastify'
import { RuleSetupError } from '../../lib/base/errors.js'
import { isRecord } from '../../lib/base/pointer.js'
import { findRules, type FoundRule } from '../../lib/compile/foreign/index.js'
import { vendorOf } from '../../lib/compile/other-libraries.js'
import { isZodLoaded, isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import type { Engine } from '../../lib/engine/engine.js'
import type { ValidatorCompiler } from '../compat/fastify-internals.js'

export const REQUEST_PARTS = ['params', 'body', 'querystring', 'query', 'headers'] as const

/** The schema of each part of the request, and of the body one for each content type. */
export function requestSchemasOf(routeSchema: unknown): object[] {
  const schemasOf = (part: unknown): object[] => {
    if (typeof part === 'function') {
      return [part]
    }
    if (!isRecord(part)) {
      return []
    }
    return isRecord(part.content) && vendorOf(part) === undefined
      ? Object.values(part.content).flatMap((media) =>
          schemasOf(isRecord(media) ? media.schema : undefined)
        )
      : [part]
  }
  return isRecord(routeSchema) ? REQUEST_PARTS.flatMap((part) => schemasOf(routeSchema[part])) : []
}

export function rulesIn(schema: object, fastify: FastifyInstance, engine: Engine): FoundRule[] {
  const { ruleSet, zodReader } = engine
  return findRules(schema, { ruleSet, zodReader, sharedSchemas: () => fastify.getSchemas() })
}

/** Throws for a rule in the schema, which `reason` says cannot be enforced. */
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

/** Whether a compiler takes any schema for Zod's, and so could only fail on a JSON Schema. */
export function takesOnlyZod(compiler: ValidatorCompiler): boolean {
  if (!isZodLoaded()) {
    return false
  }
  try {
    const result = compiler({ schema: {}, method: 'POST', url: '/', httpPart: 'body' })({})
    // An asynchronous one fails too late to tell, and its rejection must not end the process.
    Promise.resolve(result).catch(() => {})
    return false
  } catch (error) {
    // This is Zod's parser, missing the inner parts of a schema.
    return (
      error instanceof TypeError &&
      /'run'|_zod|\b(safeP|p)arse is not a function/.test(error.message)
    )
  }
}
