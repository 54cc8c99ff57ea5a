import { Stream } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { WriteRefusedError } from '../lib/base/errors.js'
import { createValidation } from '../lib/decide/create-validation.js'
import { RequestValues } from '../lib/decide/request-values.js'
import { sentObjects } from '../lib/decide/sent-objects.js'
import { hasUnsentValue, type RefusedRow } from '../lib/decide/unsent-values.js'
import type { Sent } from '../lib/engine/constraint-errors.js'
import { refusedRowOf } from '../lib/engine/refused-rows.js'
import { hasReport } from '../lib/report/violation-error.js'
import { kState, type Installation, type RulesRequest } from './installation.js'
import { bodyPlanOf } from './shape-step.js'
import { undecidedError, validationError } from './validation-error.js'

const ANY_BODY = {}

/** Whether the error may be that of a refused write. This spares any other error the wait for a promise. */
export function mayBeRefusedWrite ({ engine }: Installation, error: unknown): boolean {
  const { database, constraintErrors } = engine
  if (database === undefined) return false
  if (refusedRowOf(error) !== undefined || constraintErrors?.hasReported(error)) return true
  return database.constraintOf(error) !== undefined || database.statementsUndoneBy(error).length > 0
}

/** The error to answer with in place of one with which a handler's write was refused. Undefined for any other. */
export async function errorForRefusedWrite (installation: Installation, request: FastifyRequest, error: unknown): Promise<Error | undefined> {
  try {
    const row = refusedRowOf(error)
    if (row !== undefined) {
      return isServersFault(installation, request, row) ? new WriteRefusedError(error) : undefined
    }
    return await errorForLostRace(installation, request, error) ?? await errorForConstraint(installation, request, error)
  } catch (cause) {
    return undecidedError(request, cause)
  }
}

function isServersFault (installation: Installation, request: FastifyRequest, row: RefusedRow): boolean {
  const { payload, plan, values } = sentWith(installation, request, [request.headers])
  if (values === undefined) return false
  const { depth } = installation.engine.limits
  const objects = sentObjects(payload ?? request.query, row.table, [plan, row.validation.plan], depth)
  return hasUnsentValue(row, objects, values)
}

function sentWith (installation: Installation, request: FastifyRequest, more: unknown[] = []): Sent {
  const { body, params, query } = request
  const others = [params, query, ...more]
  const plan = bodyPlanOf(request) ?? installation.viewFrom(request.server).scope.compile(ANY_BODY)
  const values = hasUnparsedBody(request) ? undefined : new RequestValues(body, plan, others)
  return { payload: body, plan, others, values }
}

/** The handler reads such a body by itself, as an upload or a CSV file, and may find any value in it. */
function hasUnparsedBody ({ body, headers }: FastifyRequest): boolean {
  if (body !== undefined) return typeof body === 'string' || Buffer.isBuffer(body) || body instanceof Stream
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0
}

/** The write may have lost a race that the route's own rules could not see. */
async function errorForLostRace (installation: Installation, request: FastifyRequest, error: unknown): Promise<Error | undefined> {
  const state = (request as RulesRequest)[kState]
  if (!state || hasReport(error) || request.validationError !== undefined) return undefined
  const { database, rechecker } = installation.engine
  const { validations, call } = state
  const undone = database?.statementsUndoneBy(error) ?? []
  // A deadlock need not be about any rule, so the app must still get it if the rules cannot be asked.
  const leaveUnexplained = (cause: unknown): boolean => {
    request.log.warn({ err: cause }, 'The rules could not be checked again after a deadlock')
    return false
  }
  const hasLost = undone.length > 0
    ? await rechecker.afterUndoing(undone, validations, call).catch(leaveUnexplained)
    : await rechecker.afterRefusal(database?.constraintOf(error), validations, call)
  return hasLost ? validationError(installation, request, validations) : undefined
}

async function errorForConstraint (installation: Installation, request: FastifyRequest, error: unknown): Promise<Error | undefined> {
  const { constraintErrors, limits } = installation.engine
  if (constraintErrors === undefined) return undefined
  const { scope } = installation.viewFrom(request.server)
  const sent = sentWith(installation, request)
  const call = scope.call({ context: request })
  const refused = await constraintErrors.explain(error, sent, call)
  if (refused === undefined) return undefined
  const traced = constraintErrors.trace(refused, sent)
  if (traced instanceof Error) return traced
  if (traced.needsLog) {
    const refusal = new WriteRefusedError(refused.error)
    request.log.warn({ err: refusal }, refusal.message)
  }
  // The table's own error is about this very body, and in the locale of its call.
  if (hasReport(error) && refused.origin?.source === request.body) return undefined
  const validation = createValidation(sent.plan, call, limits, { value: request.body }, 'value', { part: 'body' })
  validation.conclude([traced.finding])
  return validationError(installation, request, [validation])
}
