import type { FastifyRequest } from 'fastify'
import { WriteRefusedError } from '../../lib/base/errors.js'
import { createValidation } from '../../lib/decide/create-validation.js'
import { hasReport } from '../../lib/report/violation-error.js'
import {
  explainWriteError,
  type Diagnosed,
  type HandlerWrite
} from '../../lib/write-errors/index.js'
import { kState, type PluginState, type RulesRequest } from '../plugin-state.js'
import { undecidedError, validationError } from '../validation/validation-error.js'
import { sentWith } from './sent-data.js'

/**
 * If a handler has thrown because its write was refused, gives the error to answer with instead.
 * Undefined leaves the error as it is.
 */
export async function errorForRefusedWrite(
  pluginState: PluginState,
  request: FastifyRequest,
  error: unknown
): Promise<Error | undefined> {
  try {
    const attempt = handlerWrite(pluginState, request, error)
    const explanation = await explainWriteError(error, attempt, pluginState.engine)
    switch (explanation?.kind) {
      case undefined:
        return undefined
      case 'unsent value':
        return explanation.fault
      case 'lost race':
        return validationError(pluginState, request, explanation.validations)
      case 'diagnosed':
        return errorForDiagnosis(pluginState, request, error, explanation)
    }
  } catch (cause) {
    return undecidedError(request, cause)
  }
}

function handlerWrite(
  pluginState: PluginState,
  request: FastifyRequest,
  error: unknown
): HandlerWrite {
  const { scope } = pluginState.viewFrom(request.server)
  const state = (request as RulesRequest)[kState]
  const hasViolationsAlready = hasReport(error) || request.validationError !== undefined
  return {
    by: 'handler',
    checked: state && !hasViolationsAlready ? state : undefined,
    newContext: () => scope.call({ context: request }),
    sent: () => sentWith(request, scope),
    warn: (message, cause) => request.log.warn({ err: cause }, message)
  }
}

function errorForDiagnosis(
  pluginState: PluginState,
  request: FastifyRequest,
  error: unknown,
  { refused, traced }: Diagnosed
): Error | undefined {
  if (traced instanceof Error) {
    return traced
  }
  if (traced.needsLog) {
    const refusal = new WriteRefusedError(refused.error)
    request.log.warn({ err: refusal }, refusal.message)
  }
  // The table's own error is about this very body, and in the locale of its call.
  if (hasReport(error) && refused.origin?.source === request.body) {
    return undefined
  }

  // Only a validation can be reported, so one is made to hold the issue.
  const { scope } = pluginState.viewFrom(request.server)
  const validation = createValidation(
    sentWith(request, scope).compiled,
    scope.call({ context: request }),
    pluginState.engine.limits,
    { value: request.body },
    'value',
    { part: 'body' }
  )
  validation.conclude([traced.issue])
  return validationError(pluginState, request, [validation])
}
