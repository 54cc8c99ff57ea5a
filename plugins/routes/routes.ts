import type { FastifyInstance, RouteOptions } from 'fastify'
import { expectInternal, messageOf, RuleSetupError } from '../../lib/base/errors.js'
import { suggestNearest } from '../../lib/base/nearest.js'
import type { CompiledSchema } from '../../lib/compile/compiled-schema.js'
import { checkGroups } from '../../lib/engine/scope.js'
import { nameOf, type CompiledPart, type Routes } from '../validation/compiled-part.js'
import { Compilers } from '../validation/compilers.js'
import type { ValidatorCompiler } from '../compat/fastify-internals.js'
import { PluginState } from '../plugin-state.js'
import { createLookupHook, type LookupHook } from '../validation/lookup-step.js'
import { refuseRules } from '../validation/other-compilers.js'
import { requestSchemasOf } from '../validation/request-schemas.js'
import { adaptCompiler, keepHookLast, markConfig } from './route-options.js'
import { guardSwagger } from '../openapi/swagger-guard.js'

interface Route {
  name: string
  options: RouteOptions
  fastify: FastifyInstance
  hasHook: boolean
  /** Whether its `preHandler` hooks were read once ours was among them. */
  wasHookRead?: boolean
  /** Our wrapper around the app's compiler, if the route needs one. */
  compiler?: ValidatorCompiler
}

const UNDER_OTHER_COMPILER =
  "the route has a validator compiler of the app's own. Rules run on Zod 4, and on JSON Schema where no other compiler is set"

/**
 * Puts the look-up hook on each route, and makes sure at start-up that no route's rules are left
 * without it or without a compiler.
 */
export class RouteRegistry implements Routes {
  readonly compilers: Compilers
  readonly #routes: Route[] = []
  readonly #hooked = new Set<string>()
  readonly #compiledSchemas = new Map<string, CompiledSchema[]>()
  readonly #lookupHook: LookupHook

  constructor(private readonly pluginState: PluginState) {
    this.compilers = new Compilers(pluginState, this)
    this.#lookupHook = createLookupHook(pluginState)
  }

  /** The `onRoute` hook. */
  declared(options: RouteOptions, fastify: FastifyInstance): void {
    // An encapsulated plugin may have a registration of its own, which then takes the route.
    if (PluginState.of(fastify) !== this.pluginState) {
      return
    }
    const route = { name: nameOf(options), options, fastify, hasHook: false }
    this.#routes.push(route)
    this.#hooked.add(route.name)
    markConfig(options, fastify)
    // This runs when all onRoute hooks have, and before Fastify goes on with the route. It must
    // take two parameters, or Fastify would count an earlier plugin's error as handled.
    const equip = (error: Error | null, done: (error: Error | null) => void): void => {
      this.#equip(route)
      done(error)
    }
    fastify.after(equip as never)
  }

  isHooked(part: CompiledPart): boolean {
    return this.#hooked.has(nameOf(part))
  }

  noteCompiled(part: CompiledPart, compiled: CompiledSchema): void {
    const name = nameOf(part)
    if (compiled.needsLookup && !this.isHooked(part)) {
      throw new RuleSetupError(
        'its database rules cannot be enforced, as it was declared before the plugin had loaded. Write "await app.register(schemaRules, …)".'
      )
    }
    this.#compiledSchemas.set(name, [...(this.#compiledSchemas.get(name) ?? []), compiled])
    this.pluginState.engine.declare(`${name} ${part.httpPart}`, compiled)
  }

  /** At start-up, once all routes are compiled: throws if a route's rules would not run. */
  check(): void {
    const {
      engine,
      options: { precognition }
    } = this.pluginState
    const allGroups = [
      ...new Set([...this.#compiledSchemas.values()].flat().flatMap(({ groups }) => [...groups]))
    ]
    for (const route of this.#routes.splice(0)) {
      const { name, options, fastify } = route
      expectInternal('Fastify', route.hasHook, 'it was ready before its routes were')
      if (options.config?.precognition === true && !precognition) {
        throw new RuleSetupError(
          `${name}: config.precognition needs the plugin's option "precognition", or live validation would run the handler`
        )
      }
      const compiler = options.validatorCompiler ?? fastify.validatorCompiler
      for (const schema of requestSchemasOf(options.schema)) {
        if (!this.compilers.enforces(compiler, schema)) {
          refuseRules(name, schema, fastify, engine, UNDER_OTHER_COMPILER)
        }
      }
      this.#checkTookEffect(route)
      if (this.#compiledSchemas.get(name)?.some(({ groups }) => groups.size > 0)) {
        this.#checkGroups(route, allGroups)
      }
    }
  }

  /** Gives the route the look-up hook and, if it turns out to need one, our compiler. */
  #equip(route: Route): void {
    const { options, fastify } = route
    let isChosen = false
    const chooseCompiler = (
      routeCompiler: ValidatorCompiler | undefined
    ): ValidatorCompiler | undefined => {
      if (!isChosen) {
        route.compiler = this.compilers.forRoute(options.schema, fastify, routeCompiler)
      }
      isChosen = true
      return route.compiler
    }
    keepHookLast(options, this.#lookupHook, () => {
      route.wasHookRead = true
    })
    if (options.schema !== undefined) {
      adaptCompiler(options, chooseCompiler)
    }
    guardSwagger(fastify, this.pluginState.engine)
    route.hasHook = true
  }

  /** Our hook and compiler reach a route only because Fastify reads its options late. */
  #checkTookEffect({ name, wasHookRead, compiler }: Route): void {
    const needsLookup =
      this.#compiledSchemas.get(name)?.some((compiled) => compiled.needsLookup) === true
    const needsHook = needsLookup || this.pluginState.options.precognition === true
    const hookProblem = `it read the preHandler of ${name} before the look-up hook was added`
    expectInternal('Fastify', wasHookRead === true || !needsHook, hookProblem)

    const compilerProblem = `it did not use the plugin's validator compiler for ${name}`
    const wasIgnored = compiler !== undefined && !this.compilers.wasUsed(compiler)
    expectInternal('Fastify', !wasIgnored, compilerProblem)
  }

  #checkGroups({ name, options }: Route, allGroups: readonly string[]): void {
    const groups = options.config?.groups
    try {
      checkGroups(groups)
    } catch (error) {
      throw new RuleSetupError(`${name}: in its config, ${messageOf(error)}`)
    }
    for (const group of groups ?? []) {
      if (!allGroups.includes(group)) {
        this.pluginState.engine.warn(
          `${name}: no route's schema has the group "${group}".${suggestNearest(group, allGroups)}`
        )
      }
    }
  }
}
