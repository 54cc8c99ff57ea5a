import type { FastifyInstance } from 'fastify'
import { isContainer, type Container } from '../../lib/base/pointer.js'
import { fitsRule, type RuleSet } from '../../lib/compile/rule-set.js'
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

/** Says whether there were any. */
function removeDatabaseRules(document: unknown, ruleSet: RuleSet): boolean {
  if (!isContainer(document) || cleaned.get(document)?.has(ruleSet)) {
    return false
  }
  cleaned.set(document, (cleaned.get(document) ?? new Set()).add(ruleSet))
  const isDatabaseRule = (keyword: string, value: unknown): boolean => {
    const rule = ruleSet.rules.get(keyword)
    return rule !== undefined && !('check' in rule) && fitsRule(rule, value)
  }
  let hadRules = false
  // Parts of the document are the routes' own schemas, so each is copied and none is changed.
  function copy(value: unknown, isFieldList: boolean): unknown {
    if (!isContainer(value) || value instanceof Date) {
      return value
    }
    if (Array.isArray(value)) {
      return value.map((item) => copy(item, false))
    }
    const kept = Object.entries(value).filter(
      ([key, member]) => isFieldList || !isDatabaseRule(key, member)
    )
    hadRules ||= kept.length < Object.keys(value).length
    return Object.fromEntries(
      kept.map(([key, member]) => [key, copy(member, !isFieldList && key === 'properties')])
    )
  }
  const without = copy(document, false)
  if (hadRules) {
    Object.assign(document, without)
  }
  return hadRules
}
