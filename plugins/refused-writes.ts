import type { FastifyRequest } from 'fastify'
import { WriteRefusedError } from '../lib/base/errors.js'
import { createValidation } from '../lib/decide/create-validation.js'
import { hasReport } from '../lib/report/violation-error.js'
import { kState, type Installation, type RulesRequest } from './installation.js'
import { bodyPlanOf } from './shape-step.js'
import { undecidedError, validationError } from './validation-error.js'

const ANY_BODY = {}

/** The error to answer with in place of one with which the database has refused a handler's write. Undefined for any other. */
export async function errorForRefusedWrite (installation: Installation, request: FastifyRequest, error: unknown): Promise<Error | undefined> {
  try {
    return await errorForLostRace(installation, request, error) ?? await errorForConstraint(installation, request, error)
  } catch (cause) {
    return undecidedError(request, cause)
  }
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
  const sent = { payload: request.body, plan: bodyPlanOf(request) ?? scope.compile(ANY_BODY), others: [request.params, request.query] }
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
