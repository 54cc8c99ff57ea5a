import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { RuleSetupError } from '../lib/base/errors.js'
import type { Violation } from '../lib/base/violation.js'
import { Engine } from '../lib/engine/engine.js'
import { checkOptions } from '../lib/engine/options.js'
import type { Rules } from '../lib/engine/validator.js'
import type { Repository } from '../lib/rules/repository.js'
import { installErrorReplies } from './errors/error-replies.js'
import { ajvSettingsOf, checkFastify } from './compat/fastify-internals.js'
import { PluginState, kPluginState, kState } from './plugin-state.js'
import { decoratorNames, PLUGIN_OPTIONS, type SchemaRulesOptions } from './options.js'
import { admitPrecognition, markPrecognition } from './precognition/precognition.js'
import { installHandover } from './compat/request-handover.js'
import { RouteRegistry } from './routes/routes.js'
import { guardSwaggerBelow } from './openapi/swagger-guard.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Validation outside a route. */
    readonly rules: Rules
    /** Database access, and tables whose writes are validated. */
    readonly repository: Repository
  }

  interface FastifyContextConfig {
    /** The `groups` of the route's schemas that apply. */
    groups?: readonly string[]
    /** With `false`, the route refuses live validation requests. */
    precognition?: boolean
  }

  interface FastifyError {
    /** On a validation error: what is wrong, field by field. */
    violations?: Violation[]
  }
}

async function register(fastify: FastifyInstance, options: SchemaRulesOptions): Promise<void> {
  checkOptions(options, PLUGIN_OPTIONS)
  if (Object.hasOwn(fastify, kPluginState)) {
    throw new RuleSetupError('fastify-schema-rules is already registered in this scope')
  }
  checkFastify(fastify)
  const names = decoratorNames(fastify, options)
  const engine = await Engine.create(options, ajvSettingsOf(fastify), (warning) =>
    fastify.log.warn(warning)
  )
  const pluginState = new PluginState(engine, options)
  const routes = new RouteRegistry(pluginState)
  // preClose comes before the app's own onClose hooks, one of which may close the knex instance.
  fastify.addHook('preClose', () => engine.decider.idle())
  fastify.addHook('onClose', () => engine.close())

  fastify.decorate(kPluginState, pluginState)
  fastify.decorate(names.rules, {
    getter(this: FastifyInstance) {
      return pluginState.viewFrom(this).rules
    }
  })
  fastify.decorate(names.repository, {
    getter(this: FastifyInstance) {
      return pluginState.viewFrom(this).scope.repository
    }
  })
  if (!fastify.hasRequestDecorator(kState)) {
    fastify.decorateRequest(kState, null)
  }

  routes.compilers.install(fastify)
  installHandover(fastify)
  installErrorReplies(fastify, pluginState)
  if (options.precognition) {
    fastify.addHook('onRequest', admitPrecognition).addHook('onSend', markPrecognition)
  }
  fastify.addHook('onRoute', function (route) {
    routes.declared(route, this)
  })
  fastify.addHook('onReady', async () => {
    try {
      pluginState.ready()
      routes.check()
      guardSwaggerBelow(fastify, engine)
      if (options.verify !== false) {
        await engine.verify()
      }
    } catch (error) {
      // An app that fails to start is seldom closed, and an open pool would keep its process alive.
      await engine.close()
      throw error
    }
  })
}

/**
 * Lets a route's JSON Schema state business rules, those that need the database included. Await the
 * registration before you declare routes.
 *
 * @example
 * await app.register(schemaRules, { knex })
 *
 * const body = {
 *   type: 'object',
 *   properties: { vendorId: { type: 'integer', exists: { table: 'vendors', column: 'id' } } }
 * }
 * app.post('/books', { schema: { body } }, async (request) => request.body)
 */
export const schemaRules: FastifyPluginAsync<SchemaRulesOptions> = fastifyPlugin(register, {
  name: 'fastify-schema-rules',
  fastify: '5.x'
})
