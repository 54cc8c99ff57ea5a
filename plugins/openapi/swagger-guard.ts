import type { FastifyInstance } from 'fastify'
import { isContainer, toPointer, type Container } from '../../lib/base/pointer.js'
import { databaseRulesInDocument } from '../../lib/compile/foreign/index.js'
import type { RuleSet } from '../../lib/compile/rule-set.js'
import type { Engine } from '../../lib/engine/engine.js'
import { childrenOf } from '../compat/fastify-internals.js'

type Swagger = (...args: [options?: { yaml?: boolean }, ...others: unknown[]]) => unknown

const OTHER_DECORATOR =
  '@fastify/swagger has a decorator of another name here. ' +
  "Give it openApiTransform, or its document shows the rules' tables and columns."

const guardedBy = new WeakMap<object, Set<Engine>>()

/** A document lists the shared schemas, even if it was registered after all the routes. */
export function guardSwaggerBelow(fastify: FastifyInstance, engine: Engine): void {
  guardSwagger(fastify, engine)
  for (const child of childrenOf(fastify)) {
    guardSwaggerBelow(child, engine)
  }
}

/**
 * Keeps the names of tables and columns out of the document of @fastify/swagger, also where the app
 * has not set our transform.
 */
export function guardSwagger(fastify: FastifyInstance, engine: Engine): void {
  if (engine.database === undefined) {
    return
  }
  // The decorator tells, since the plugin may be a fork or have a new name.
  let owner: Container | null = fastify as unknown as Container
  while (owner !== null && !Object.hasOwn(owner, 'swagger')) {
    owner = Object.getPrototypeOf(owner)
  }
  if (
    owner === null ||
    typeof Object.getOwnPropertyDescriptor(owner, 'swagger')?.value !== 'function'
  ) {
    if (fastify.hasPlugin('@fastify/swagger')) {
      engine.warn(OTHER_DECORATOR)
    }
    return
  }
  const engines = guardedBy.get(owner) ?? new Set()
  if (engines.has(engine)) {
    return
  }
  guardedBy.set(owner, engines.add(engine))

  const swagger = owner.swagger as Swagger
  let hadRules = false
  owner.swagger = function (this: unknown, ...args) {
    const wantsYaml = args[0]?.yaml
    const document = wantsYaml ? swagger.call(this) : swagger.apply(this, args)
    hadRules = removeDatabaseRules(document, engine.ruleSet) || hadRules
    if (!wantsYaml) {
      return document
    }
    // Its YAML is made from the schemas anew. JSON is YAML too.
    return hadRules ? JSON.stringify(document, undefined, 2) : swagger.apply(this, args)
  } satisfies Swagger
}

const cleaned = new WeakMap<object, Set<RuleSet>>()

/** Gives whether it has removed any. */
function removeDatabaseRules(document: unknown, ruleSet: RuleSet): boolean {
  if (!isContainer(document) || cleaned.get(document)?.has(ruleSet)) {
    return false
  }
  cleaned.set(document, (cleaned.get(document) ?? new Set()).add(ruleSet))
  const pointers = databaseRulesInDocument(document, ruleSet)
  if (pointers.size === 0) {
    return false
  }
  // Parts of the document are the routes' own schemas, so each is copied and none is changed.
  Object.assign(document, copyWithout(pointers, document, ''))
  return true
}

/** A deep copy of `value`, which lies at `pointer`, with nothing at the pointers in `leftOut`. */
function copyWithout(leftOut: ReadonlySet<string>, value: unknown, pointer: string): unknown {
  if (!isContainer(value) || value instanceof Date) {
    return value
  }
  if (Array.isArray(value)) {
    return value.map((item, index) => copyWithout(leftOut, item, `${pointer}/${index}`))
  }
  const kept: [string, unknown][] = []
  for (const [key, member] of Object.entries(value)) {
    const memberPointer = pointer + toPointer([key])
    if (!leftOut.has(memberPointer)) {
      kept.push([key, copyWithout(leftOut, member, memberPointer)])
    }
  }
  return Object.fromEntries(kept)
}
