import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Schema } from '../lib/compile/subschemas.js'
import type { Validation } from '../lib/decide/validation.js'
import type { Engine } from '../lib/engine/engine.js'
import { ScopedRepository } from '../lib/engine/repository.js'
import { Scope } from '../lib/engine/scope.js'
import { rulesOf, type Rules } from '../lib/engine/validator.js'
import type { ValidationContext } from '../lib/shape/validation-context.js'
import type { SchemaRulesOptions } from './options.js'

export const kState = Symbol('fastify-schema-rules.state')
export const kPluginState = Symbol('fastify-schema-rules.pluginState')

/**
 * In the `config` of each route that has the look-up hook: the Fastify instance that it was
 * declared in.
 */
export const kDeclaredIn = Symbol('fastify-schema-rules.declaredIn')

/**
 * What the shape step leaves on a request for the later ones. Only a request with something to
 * leave has one.
 */
export interface RequestState {
  validationContext: ValidationContext
  validations: Validation[]
  /** The rules could not be checked. This ends the request even under `attachValidation`. */
  undecided?: Error
}

export type RulesRequest = FastifyRequest & { [kState]: RequestState | null }

/** One registration of the plugin. */
export class PluginState {
  readonly #scopes = new WeakMap<FastifyInstance, { scope: Scope; rules: Rules }>()
  /** What must wait until no more shared schemas can be added. Undefined from then on. */
  #postponed: (() => void)[] | undefined = []

  constructor(
    readonly engine: Engine,
    readonly options: SchemaRulesOptions
  ) {}

  static of(fastify: FastifyInstance): PluginState | undefined {
    return (fastify as FastifyInstance & { [kPluginState]?: PluginState })[kPluginState]
  }

  get isReady(): boolean {
    return this.#postponed === undefined
  }

  /** Each encapsulated plugin sees the schemas that it and its parents added. */
  viewFrom(fastify: FastifyInstance): { scope: Scope; rules: Rules } {
    let view = this.#scopes.get(fastify)
    if (view === undefined) {
      const sharedSchemas = (): Schema[] => Object.values(fastify.getSchemas()) as Schema[]
      const scope = new Scope(
        this.engine,
        sharedSchemas,
        (task) => this.#postponed?.push(task) ?? task(),
        ScopedRepository
      )
      this.#scopes.set(fastify, (view = { scope, rules: rulesOf(scope) }))
    }
    return view
  }

  ready(): void {
    const postponed = this.#postponed ?? []
    this.#postponed = undefined
    for (const task of postponed) {
      task()
    }
  }

  localeOf(request: FastifyRequest): string {
    let chosen: unknown
    try {
      chosen = this.options.locale?.(request)
    } catch (error) {
      // A wrong shape is reported before the preHandler hooks have run, so the function may have
      // thrown for lack of request.user.
      request.log.warn({ err: error }, 'The "locale" function threw, so Accept-Language decides')
    }
    return this.engine.bundles.localeFor(chosen ?? request.headers['accept-language'])
  }
}
