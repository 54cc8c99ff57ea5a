import type { FastifyRequest } from 'fastify'
import { RuleFailedError, UndecidedError } from '../../lib/base/errors.js'
import { isInvalid, type Validation } from '../../lib/decide/validation.js'
import { report } from '../../lib/report/reporter.js'
import { attachReport } from '../../lib/report/violation-error.js'
import { ownFormatterOf } from '../compat/fastify-internals.js'
import type { PluginState } from '../plugin-state.js'

/**
 * An ordinary Fastify validation error, made by the app's `schemaErrorFormatter` if it has one,
 * with `violations` added.
 */
export function validationError(
  pluginState: PluginState,
  request: FastifyRequest,
  validations: readonly Validation[]
): Error {
  const failed = validations.filter(isInvalid)
  const outcome = report(failed, pluginState.engine.bundles, pluginState.localeOf(request))
  const { part } = failed[0]!.options
  const format = ownFormatterOf(request)
  let error: Error & { statusCode?: number; code?: string }
  try {
    error = format === undefined ? new Error(outcome.summary) : format(outcome.ajvErrors, part)
  } catch (thrown) {
    if (!(thrown instanceof Error)) {
      throw thrown
    }
    return Object.assign(thrown, { statusCode: (thrown as typeof error).statusCode ?? 500 })
  }
  error.statusCode ||= outcome.status
  error.code ||= 'FST_ERR_VALIDATION'
  Object.assign(
    error,
    { validation: outcome.ajvErrors, validationContext: part, violations: outcome.violations },
    outcome.truncated && { truncated: true }
  )
  return attachReport(error, () => outcome)
}

/**
 * Whatever stopped a check, as an error that is safe to send. A server's fault is logged here, as
 * an app's error handler may not.
 */
export function undecidedError(request: FastifyRequest, cause: unknown): UndecidedError {
  const error =
    cause instanceof UndecidedError ? cause : new RuleFailedError("see the server's log", cause)
  if (error.statusCode >= 500 && !logged.has(error)) {
    request.log.error({ err: error }, error.message)
  }
  logged.add(error)
  return error
}

const logged = new WeakSet<Error>()
