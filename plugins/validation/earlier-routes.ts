// The plugin hears of no route that was declared before it had loaded. Under a validator compiler
// of the app's, nothing would notice that route's rules. So that compiler gets a guard in front.
import type { FastifyInstance } from 'fastify'
import {
  childrenOf,
  replaceScopeCompiler,
  schemaControllerOf,
  type ValidatorCompiler
} from '../compat/fastify-internals.js'
import { kPluginState, type PluginState } from '../plugin-state.js'
import { nameOf, type Routes } from './compiled-part.js'
import { refuseRules } from './other-compilers.js'

const DECLARED_TOO_EARLY =
  'the route was declared before the plugin had loaded. Write "await app.register(schemaRules, …)" first'
const COMPILED_IN_REQUEST =
  'a schema that is compiled in a request can have none. Use app.rules.validate'

const appCompilersByGuard = new WeakMap<ValidatorCompiler, ValidatorCompiler>()

/** Guards the app's compiler in this scope, and in each below that has no plugin of its own. */
export function guardEarlierRoutes(
  fastify: FastifyInstance,
  pluginState: PluginState,
  routes: Routes
): void {
  const { engine } = pluginState
  const appCompiler = schemaControllerOf(fastify).validatorCompiler
  if (appCompiler !== undefined && !isGuard(appCompiler)) {
    const guard: ValidatorCompiler = (part) => {
      if (pluginState.isReady) {
        refuseRules(nameOf(part), part.schema, fastify, engine, COMPILED_IN_REQUEST)
      } else if (!routes.isHooked(part)) {
        refuseRules(nameOf(part), part.schema, fastify, engine, DECLARED_TOO_EARLY)
      }
      return appCompiler(part)
    }
    appCompilersByGuard.set(guard, appCompiler)
    replaceScopeCompiler(fastify, guard)
  }
  for (const child of childrenOf(fastify)) {
    if (!Object.hasOwn(child, kPluginState)) {
      guardEarlierRoutes(child, pluginState, routes)
    }
  }
}

export function withoutGuard(compiler: ValidatorCompiler): ValidatorCompiler {
  return appCompilersByGuard.get(compiler) ?? compiler
}

function isGuard(compiler: ValidatorCompiler): boolean {
  return appCompilersByGuard.has(compiler)
}
