import type { FastifyInstance, FastifyRequest } from 'fastify'
import {
  ConstraintViolationError,
  LookupUnavailableError,
  UndecidedError
} from '../../lib/base/errors.js'
import { reportOf } from '../../lib/report/violation-error.js'
import { mayBeRefusedWrite } from '../../lib/write-errors/index.js'
import {
  replaceErrorHandlers,
  routeContextOf,
  type ErrorHandler,
  type RouteContext
} from '../compat/fastify-internals.js'
import { PluginState } from '../plugin-state.js'
import { failureBody, isLiveValidation } from '../precognition/precognition.js'
import { errorForRefusedWrite } from './refused-writes.js'
import { beforeDefaultHandler, sendJson } from './default-reply.js'
import { undecidedError } from '../validation/validation-error.js'
import { addVary } from '../precognition/vary.js'

/**
 * Gives failures their reply without calling `setErrorHandler`, which belongs to the app. On a
 * route's first error, its chain of error handlers is wrapped at both ends:
 *
 *     beforeAll → the app's handlers → beforeDefaultHandler → Fastify's default
 */
export function installErrorReplies(fastify: FastifyInstance, pluginState: PluginState): void {
  const wrapped = new WeakSet<RouteContext>()
  const replacements = new WeakMap<FastifyRequest, { from: unknown; to: Error }>()
  const { options } = pluginState

  fastify.addHook('onError', (request, _reply, error, done) => {
    if (PluginState.of(request.server) !== pluginState) {
      return done()
    }
    const context = routeContextOf(request)
    if (!wrapped.has(context)) {
      replaceErrorHandlers(request, wrapEnds)
    }
    wrapped.add(context)

    if (!mayBeRefusedWrite(error, pluginState.engine)) {
      return done()
    }
    void errorForRefusedWrite(pluginState, request, error).then((to) => {
      if (to !== undefined) {
        replacements.set(request, { from: error, to })
      }
      done()
    })
  })

  function wrapEnds(handlers: ErrorHandler[]): ErrorHandler[] {
    const last = beforeDefaultHandler(handlers.at(-1)!, options.problemDetails)
    const [first, ...rest] = handlers.with(-1, last)
    return [beforeAll(first!), ...rest]
  }

  /** Completes our errors, and replaces a refused write's, before the app's handlers see them. */
  function beforeAll(next: ErrorHandler): ErrorHandler {
    return (thrown, request, reply) => {
      const replacement = replacements.get(request)
      const error =
        replacement !== undefined && replacement.from === thrown ? replacement.to : thrown
      if (error instanceof LookupUnavailableError) {
        reply.headers(error.headers)
      }
      if (error instanceof UndecidedError) {
        undecidedError(request, error)
      }
      const outcome = reportOf(error, {
        locale: () => pluginState.localeOf(request),
        body: request.body
      })
      if (outcome === undefined) {
        return next(error, request, reply)
      }

      addVary(reply.header('content-language', outcome.locale), 'Accept-Language')
      // Precognition fixes this reply, so it is not the app's to change. A missing row is no
      // field's fault, and stays a 404.
      if (
        options.precognition &&
        isLiveValidation(request) &&
        outcome.violations[0]?.rule !== 'storedRow'
      ) {
        return sendJson(reply.code(422), 'application/json', failureBody(request, outcome))
      }
      if (error instanceof ConstraintViolationError) {
        const validationContext = outcome.violations[0]?.in
        Object.assign(error, {
          message: outcome.summary,
          violations: outcome.violations,
          validation: outcome.ajvErrors,
          validationContext
        })
      }
      return next(error, request, reply)
    }
  }
}
