import { STATUS_CODES } from 'node:http'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import {
  ConstraintViolationError,
  LookupUnavailableError,
  RuleSetupError,
  UndecidedError
} from '../../lib/base/errors.js'
import { hasReport, reportOf } from '../../lib/report/violation-error.js'
import {
  concealRefusedWrite,
  endedBySnapshot,
  mayBeRefusedWrite
} from '../../lib/write-errors/index.js'
import {
  replaceErrorHandlers,
  routeContextOf,
  type ErrorHandler,
  type RouteContext
} from '../compat/fastify-internals.js'
import { PluginState } from '../plugin-state.js'
import { failureBody, isLiveValidation } from '../precognition/precognition.js'
import { errorForRefusedWrite } from './refused-writes.js'
import { hasRoomFor, responseKeyFor } from './response-schema.js'
import { undecidedError } from '../validation/validation-error.js'
import { addVary } from '../precognition/vary.js'

type SentError = Error & {
  statusCode: number
  code?: string
  headers?: Record<string, string>
  violations?: unknown
  truncated?: boolean
}

/**
 * Gives failures their reply without calling `setErrorHandler`, which belongs to the app. On a
 * route's first error, its chain of handlers is wrapped at both ends: ours takes the place of
 * Fastify's default, behind all of the app's.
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
    const [first, ...rest] = handlers.with(-1, beforeDefault(handlers.at(-1)!))
    return [beforeAll(first!), ...rest]
  }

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
      // The protocol fixes this reply, so it is not the app's to change. A missing row is no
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

  function beforeDefault(next: ErrorHandler): ErrorHandler {
    return (thrown, request, reply) => {
      const error = safeToSend(thrown, request)
      const hasViolations = hasReport(error)
      if (!hasViolations && !(error instanceof UndecidedError)) {
        return next(error, request, reply)
      }
      const {
        statusCode: status,
        code,
        message,
        headers = {},
        violations,
        truncated
      } = error as SentError
      const list = hasViolations ? { errors: violations, ...(truncated && { truncated }) } : {}
      reply.headers(headers)
      // A response schema for the status is the app's word on the reply, and Fastify's own handler
      // applies it.
      const described = options.problemDetails ? undefined : responseKeyFor(request, status)
      if (described !== undefined) {
        return next(
          hasViolations && hasRoomFor(list, error as SentError, described, reply)
            ? Object.assign(error as Error, list)
            : error,
          request,
          reply
        )
      }

      if (hasViolations) {
        request.log.info({ err: error }, message)
      }
      const title = STATUS_CODES[status] ?? 'Error'
      const body = options.problemDetails
        ? { type: 'about:blank', title, status, detail: message, code }
        : { statusCode: status, code, error: title, message }
      return sendJson(
        reply.code(status),
        options.problemDetails ? 'application/problem+json' : 'application/json',
        { ...body, ...list }
      )
    }
  }
}

/** The app's own handlers have seen the error as it was thrown, and have not answered it. */
function safeToSend(thrown: unknown, request: FastifyRequest): unknown {
  // A mistake found late, in a call from a handler, names tables and columns.
  if (thrown instanceof RuleSetupError) {
    return undecidedError(request, thrown)
  }
  // The transaction was rolled back, and may well succeed if it is run again.
  const isConflict = endedBySnapshot(thrown) && !('statusCode' in thrown)
  if (isConflict) {
    return undecidedError(request, new LookupUnavailableError(thrown))
  }
  return concealRefusedWrite(thrown)
}

/**
 * Like Fastify's own errors, it is not put through the app's serializers and `preSerialization`
 * hooks.
 */
function sendJson(reply: FastifyReply, type: string, body: object): void {
  reply
    .type(`${type}; charset=utf-8`)
    .serializer((text: string) => text)
    .send(JSON.stringify(body))
}
