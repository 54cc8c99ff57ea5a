// Routes whose validator compiler is the app's own. On a Zod schema the rules run after it.
// Anywhere else they would be skipped.
import type { FastifyInstance } from 'fastify'
import { RuleSetupError } from '../../lib/base/errors.js'
import { isRecord } from '../../lib/base/pointer.js'
import { ruleInMetadata, vendorOf } from '../../lib/compile/other-libraries.js'
import { fitsRule } from '../../lib/compile/rule-set.js'
import { SchemaGraph, type SchemaNode } from '../../lib/compile/schema-graph.js'
import { APPLICATORS } from '../../lib/compile/subschemas.js'
import { isZodLoaded, isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import type { Engine } from '../../lib/engine/engine.js'
import { yieldingRules } from '../../lib/rules/index.js'
import type { ValidatorCompiler } from '../compat/fastify-internals.js'

export const REQUEST_PARTS = ['params', 'body', 'querystring', 'query', 'headers'] as const

/** A rule that another compiler would not enforce. */
interface FoundRule {
  what: string
  /** Whether that compiler may have had a keyword of this name first. */
  mayBeItsOwn?: boolean
}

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
  const vendor = vendorOf(schema)
  const keyword = isZodSchema(schema)
    ? zodReader.findRule(schema)
    : vendor && ruleInMetadata(schema, ruleSet)
  if (keyword) {
    return [{ what: `"${keyword}" in the metadata of a schema of "${vendor}"` }]
  }
  if (isZodSchema(schema) || !isRecord(schema)) {
    return []
  }

  const found: FoundRule[] = []
  const nodes = new Set<SchemaNode>([
    SchemaGraph.of(fastify.getSchemas()).extend().addDocument(schema)
  ])
  for (const { schema: part, location, edges } of nodes) {
    for (const [name, value] of Object.entries(part)) {
      const rule = ruleSet.ruleFor(name, value)
      if ((rule === undefined && !APPLICATORS[name]?.isOurs) || typeof value === 'function') {
        continue
      }
      // Only an object in the form of our rule is surely meant for us.
      const isNewName =
        rule !== undefined && (yieldingRules.includes(rule) || name !== rule.keyword)
      found.push({
        what: `"${name}" at ${location}/${name}`,
        mayBeItsOwn: isNewName && !(isRecord(value) && fitsRule(rule, value))
      })
    }
    for (const { node } of edges) {
      nodes.add(node)
    }
  }
  return found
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
  for (const { what, mayBeItsOwn } of rulesIn(schema, fastify, engine)) {
    const problem = `${name}: ${what} cannot be enforced, as ${reason}`
    if (!mayBeItsOwn) {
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
