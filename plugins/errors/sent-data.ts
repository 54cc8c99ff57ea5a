// What a client has sent with a request, as far as that bears on whose fault a refused write is.
import { Stream } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { RequestValues } from '../../lib/write-errors/capture/request-values.js'
import { sentObjects } from '../../lib/write-errors/capture/sent-objects.js'
import type { RefusedRow } from '../../lib/write-errors/capture/refused-rows.js'
import { hasUnsentValue } from '../../lib/write-errors/diagnose/unsent-values.js'
import type { Sent } from '../../lib/write-errors/diagnose/constraint-errors.js'
import type { Installation } from '../installation.js'
import { bodyPlanOf } from '../validation/shape-step.js'

const ANY_BODY = {}

/** Whether a table has refused the length, type or absence of a value that was not the client's. */
export function isServersFault(
  installation: Installation,
  request: FastifyRequest,
  row: RefusedRow
): boolean {
  const { payload, plan, values } = sentWith(installation, request, [request.headers])
  if (values === undefined) {
    return false
  }
  const { depth } = installation.engine.limits
  const objects = sentObjects(
    payload ?? request.query,
    row.table,
    [plan, row.validation.plan],
    depth
  )
  return hasUnsentValue(row, objects, values)
}

/** `more` are further parts of the request whose values count as sent. */
export function sentWith(
  installation: Installation,
  request: FastifyRequest,
  more: unknown[] = []
): Sent {
  const { body, params, query } = request
  const others = [params, query, ...more]
  const plan = bodyPlanOf(request) ?? installation.viewFrom(request.server).scope.compile(ANY_BODY)
  const values = hasUnparsedBody(request) ? undefined : new RequestValues(body, plan, others)
  return { payload: body, plan, others, values }
}

/**
 * The handler reads such a body by itself, as an upload or a CSV file, and may find any value in
 * it.
 */
function hasUnparsedBody({ body, headers }: FastifyRequest): boolean {
  if (body !== undefined) {
    return typeof body === 'string' || Buffer.isBuffer(body) || body instanceof Stream
  }
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}
