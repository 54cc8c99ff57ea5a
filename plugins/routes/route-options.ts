import type { FastifyInstance, RouteOptions } from 'fastify'
import type { ValidatorCompiler } from '../compat/fastify-internals.js'
import { kDeclaredIn } from '../plugin-state.js'
import type { LookupHook } from '../validation/lookup-step.js'

/**
 * Fastify copies the config at once, but the `onRoute` hooks of later plugins may replace it first.
 */
export function markConfig(options: RouteOptions, fastify: FastifyInstance): void {
  let config: object
  const set = (given?: object): void => {
    config = { ...given, [kDeclaredIn]: fastify }
  }
  set(options.config)
  Object.defineProperty(options, 'config', {
    enumerable: true,
    configurable: true,
    get: () => config,
    set
  })
}

/**
 * Makes the hook the route's last `preHandler`, whatever is added until Fastify reads them. Call it
 * after all `onRoute` hooks: one that wrapped ours, as tracing does, would leave it in front of an
 * authentication that the next one adds. `onRead` is called each time that the hooks are read from
 * then on.
 */
export function keepHookLast(options: RouteOptions, hook: LookupHook, onRead: () => void): void {
  let hooks: unknown[]
  const set = (given: unknown): void => {
    hooks = [given ?? []].flat()
  }
  // It stays the same array, so that what is pushed onto it is kept.
  const get = (): unknown[] => {
    onRead()
    hooks.splice(0, hooks.length, ...hooks.filter((other) => other !== hook), hook)
    return hooks
  }
  set(options.preHandler)
  Object.defineProperty(options, 'preHandler', { enumerable: true, configurable: true, get, set })
}

/**
 * Has `adapt` choose the route's validator compiler once Fastify asks for it, when the app has set
 * all of its own.
 */
export function adaptCompiler(
  options: RouteOptions,
  adapt: (routeCompiler: ValidatorCompiler | undefined) => ValidatorCompiler | undefined
): void {
  let routeCompiler = options.validatorCompiler
  const set = (given: ValidatorCompiler | undefined): void => {
    routeCompiler = given
  }
  // It is not enumerable, or a plugin that copies the options would ask too early.
  Object.defineProperty(options, 'validatorCompiler', {
    enumerable: false,
    configurable: true,
    get: () => adapt(routeCompiler) ?? routeCompiler,
    set
  })
}
