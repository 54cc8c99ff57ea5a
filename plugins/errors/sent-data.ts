import { Stream } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import type { Scope } from '../../lib/engine/scope.js'
import type { Sent } from '../../lib/write-errors/index.js'
import { compiledBodyOf } from '../validation/shape-step.js'

const ANY_BODY = {}

/** What the client has sent, as far as that bears on whose fault a refused write is. */
export function sentWith(request: FastifyRequest, scope: Scope): Sent {
  const { body, params, query, headers } = request
  return {
    payload: body,
    compiled: compiledBodyOf(request) ?? scope.compile(ANY_BODY),
    request: { params, query, headers, hasUnparsedBody: hasUnparsedBody(request) }
  }
}

function hasUnparsedBody({ body, headers }: FastifyRequest): boolean {
  if (body !== undefined) {
    return typeof body === 'string' || Buffer.isBuffer(body) || body instanceof Stream
  }
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}
