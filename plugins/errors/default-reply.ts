// The reply to one of our errors that none of the app's error handlers has answered.
import { STATUS_CODES } from 'node:http'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { LookupUnavailableError, RuleSetupError, UndecidedError } from '../../lib/base/errors.js'
import { hasReport } from '../../lib/report/violation-error.js'
import { concealRefusedWrite, endedBySnapshot } from '../../lib/write-errors/index.js'
import type { ErrorHandler } from '../compat/fastify-internals.js'
import { undecidedError } from '../validation/validation-error.js'
import { hasRoomFor, responseKeyFor } from './response-schema.js'

type OurError = Error & {
  statusCode: number
  code?: string
  headers?: Record<string, string>
  violations?: unknown
  truncated?: boolean
}

/** The part of a reply that lists the violations. */
interface ViolationList {
  errors?: unknown
  truncated?: boolean
}

/** Answers our errors, and hands any other on to Fastify's default handler. */
export function beforeDefaultHandler(
  fastifyDefault: ErrorHandler,
  problemDetails: boolean | undefined
): ErrorHandler {
  return (thrown, request, reply) => {
    const safe = safeToSend(thrown, request)
    const hasViolations = hasReport(safe)
    if (!hasViolations && !(safe instanceof UndecidedError)) {
      return fastifyDefault(safe, request, reply)
    }
    const error = safe as OurError
    const { statusCode, message, headers = {}, violations, truncated } = error
    const list = hasViolations ? { errors: violations, ...(truncated && { truncated }) } : {}
    reply.headers(headers)

    // If the route has a response schema for the status, that decides the body. Fastify's default
    // handler applies it.
    const responseKey = problemDetails ? undefined : responseKeyFor(request, statusCode)
    if (responseKey !== undefined) {
      if (hasViolations && hasRoomFor(list, error, responseKey, reply)) {
        Object.assign(error, list)
      }
      return fastifyDefault(error, request, reply)
    }

    if (hasViolations) {
      request.log.info({ err: error }, message)
    }
    return sendError(reply, error, list, problemDetails)
  }
}

/** Replaces an error whose message would show SQL, or whose status would mislead the client. */
function safeToSend(thrown: unknown, request: FastifyRequest): unknown {
  // A mistake in a rule that is found only when a handler uses it names tables and columns.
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

function sendError(
  reply: FastifyReply,
  { statusCode, code, message }: OurError,
  list: ViolationList,
  problemDetails: boolean | undefined
): void {
  const title = STATUS_CODES[statusCode] ?? 'Error'
  reply.code(statusCode)
  if (problemDetails) {
    const problem = { type: 'about:blank', title, status: statusCode, detail: message, code }
    sendJson(reply, 'application/problem+json', { ...problem, ...list })
  } else {
    sendJson(reply, 'application/json', { statusCode, code, error: title, message, ...list })
  }
}

/**
 * Like Fastify's own errors, the body is not put through the app's serializers and
 * `preSerialization` hooks.
 */
export function sendJson(reply: FastifyReply, type: string, body: object): void {
  reply
    .type(`${type}; charset=utf-8`)
    .serializer((text: string) => text)
    .send(JSON.stringify(body))
}
