import type { FastifyInstance, RouteOptions } from 'fastify'
import { messageOf, RuleSetupError } from '../lib/base/errors.js'
import { suggestNearest } from '../lib/base/nearest.js'
import { isRecord } from '../lib/base/pointer.js'
import type { Plan } from '../lib/compile/plan.js'
import { SchemaGraph, type SchemaNode } from '../lib/compile/schema-graph.js'
import { readKeywordValue } from '../lib/compile/site.js'
import type { Schema } from '../lib/compile/subschemas.js'
import { checkGroups } from '../lib/engine/scope.js'
import { yieldingRules } from '../lib/rules/index.js'
import { Installation, kDeclaredIn } from './installation.js'
import { createLookupHook, type LookupHook } from './lookup-step.js'

/** What Fastify hands a validator compiler. */
export interface CompiledPart {
  schema: unknown
  method: string | string[]
  url: string
  httpPart?: string
}

interface Route {
  name: string
  options: RouteOptions
  fastify: FastifyInstance
}

export const REQUEST_PARTS = ['params', 'body', 'querystring', 'query', 'headers'] as const

const nameOf = ({ method, url }: Pick<CompiledPart, 'method' | 'url'>): string => `${String(method)} ${url}`

/** Puts the look-up hook on each route, and makes sure at start-up that no route's rules are left without it or without the compiler. */
export class RouteRegistry {
  readonly #routes: Route[] = []
  readonly #hooked = new Set<string>()
  readonly #plans = new Map<string, Plan[]>()
  readonly #compilers = new WeakSet<object>()
  readonly #lookupHook: LookupHook

  constructor (private readonly installation: Installation) {
    this.#lookupHook = createLookupHook(installation)
  }

  /** The `onRoute` hook. */
  declared (options: RouteOptions, fastify: FastifyInstance): void {
    // A plugin further in may have registered its own.
    if (Installation.of(fastify) !== this.installation) return
    const lookupHook = this.#lookupHook
    const putHookLast = (): void => {
      options.preHandler = [...[options.preHandler ?? []].flat().filter((hook) => hook !== lookupHook), lookupHook]
    }
    // The onRoute hooks of later plugins may replace the config, and add hooks of their own, such as authentication.
    let config: object
    const setConfig = (given?: object): void => {
      config = { ...given, [kDeclaredIn]: fastify }
    }
    setConfig(options.config)
    Object.defineProperty(options, 'config', { enumerable: true, configurable: true, get: () => config, set: setConfig })
    putHookLast()
    queueMicrotask(putHookLast)
    const name = nameOf(options)
    this.#routes.push({ name, options, fastify })
    this.#hooked.add(name)
  }

  /** Notes a validator compiler as one that enforces the rules. */
  trust (compiler: object): object {
    this.#compilers.add(compiler)
    return compiler
  }

  compiled (part: CompiledPart, plan: Plan): void {
    const name = nameOf(part)
    if (plan.needsLookup && !this.#hooked.has(name)) {
      throw new RuleSetupError('its database rules cannot be enforced, as it was declared before the plugin had loaded. Write "await app.register(schemaRules, …)".')
    }
    this.#plans.set(name, [...this.#plans.get(name) ?? [], plan])
    this.installation.engine.declare(`${name} ${part.httpPart}`, plan)
  }

  /** Once all routes are compiled. */
  check (): void {
    const allGroups = [...new Set([...this.#plans.values()].flat().flatMap(({ groups }) => [...groups]))]
    for (const route of this.#routes.splice(0)) {
      if (route.options.config?.precognition === true && !this.installation.options.precognition) {
        throw new RuleSetupError(`${route.name}: config.precognition needs the plugin's option "precognition", or live validation would run the handler`)
      }
      if (!this.#compilers.has(route.options.validatorCompiler ?? route.fastify.validatorCompiler!)) this.#checkHasNoRules(route)
      else if (this.#plans.get(route.name)?.some(({ groups }) => groups.size > 0)) this.#checkGroups(route, allGroups)
    }
  }

  #checkGroups ({ name, options }: Route, allGroups: readonly string[]): void {
    const groups = options.config?.groups
    try {
      checkGroups(groups)
    } catch (error) {
      throw new RuleSetupError(`${name}: in its config, ${messageOf(error)}`)
    }
    for (const group of groups ?? []) {
      if (!allGroups.includes(group)) this.installation.engine.warn(`${name}: no route's schema has the group "${group}".${suggestNearest(group, allGroups)}`)
    }
  }

  /** Another compiler may ignore keywords that it does not know. */
  #checkHasNoRules ({ name, options, fastify }: Route): void {
    const schemas = REQUEST_PARTS.flatMap((part) => schemasOf((options.schema as Record<string, unknown> | undefined)?.[part]))
    if (schemas.length === 0) return
    const shared = SchemaGraph.of(fastify.getSchemas())
    const keywords = ['groups', ...this.installation.engine.ruleSet.rules.keys()]
    const nodes = new Set<SchemaNode>(schemas.map((schema) => shared.extend().addDocument(schema)))
    for (const { schema, location, edges } of nodes) {
      for (const keyword of keywords.filter((candidate) => Object.hasOwn(schema, candidate) && typeof schema[candidate] !== 'function')) {
        const problem = `${name}: "${keyword}" at ${location}/${keyword} cannot be enforced, as the route has a validator compiler of the app's own`
        if (!this.#mayBeCompilersOwn(keyword, schema)) throw new RuleSetupError(problem)
        this.installation.engine.warn(`${problem}. That is fine if the keyword is that compiler's.`)
      }
      for (const { node } of edges) nodes.add(node)
    }
  }

  /** That compiler may have had a keyword of this name first. Only an object in the form of our rule is surely meant for us. */
  #mayBeCompilersOwn (keyword: string, schema: Schema): boolean {
    const rule = this.installation.engine.ruleSet.rules.get(keyword)
    if (rule === undefined || !yieldingRules.includes(rule)) return false
    try {
      readKeywordValue(rule, schema[keyword])
      return !isRecord(schema[keyword])
    } catch {
      return true
    }
  }
}

/** A part's schema, or one for each content type. */
function schemasOf (part: unknown): Record<string, unknown>[] {
  if (!isRecord(part)) return []
  return isRecord(part.content) ? Object.values(part.content).flatMap((media) => schemasOf(isRecord(media) ? media.schema : undefined)) : [part]
}
