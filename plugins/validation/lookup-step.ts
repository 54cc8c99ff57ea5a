import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { isInvalid, isWaiting } from '../../lib/decide/validation.js'
import { routeContextOf } from '../compat/fastify-internals.js'
import { kState, type PluginState, type RulesRequest } from '../plugin-state.js'
import { isLiveValidation, sendSuccess } from '../precognition/precognition.js'
import { undecidedError, validationError } from './validation-error.js'

export type LookupHook = (
  request: FastifyRequest,
  reply: FastifyReply,
  done: HookHandlerDoneFunction
) => void

/**
 * A route's last `preHandler`: it has the pending checks answered, and lets only a request that
 * passed reach the handler.
 */
export function createLookupHook(pluginState: PluginState): LookupHook {
  const {
    engine: { decider },
    options: { precognition = false }
  } = pluginState

  /** Passes the request on, or ends it with its violations or with live validation's 204. */
  function finish(
    request: FastifyRequest,
    reply: FastifyReply,
    done: HookHandlerDoneFunction
  ): void {
    const validations = (request as RulesRequest)[kState]?.validations
    const isLive = precognition && isLiveValidation(request)
    let error: Error | undefined = request.validationError
    try {
      if (error === undefined && validations?.some(isInvalid)) {
        error = validationError(pluginState, request, validations)
      }
    } catch (cause) {
      return done(undecidedError(request, cause))
    }
    if (error === undefined) {
      return isLive ? sendSuccess(reply) : done()
    }
    if (isLive || !routeContextOf(request).attachValidation) {
      return done(error)
    }
    request.validationError = error as FastifyRequest['validationError']
    done()
  }

  return function checkRules(request, reply, done) {
    const state = (request as RulesRequest)[kState]
    if (state === null) {
      return precognition ? finish(request, reply, done) : done()
    }
    if (state.undecided !== undefined) {
      return done(state.undecided)
    }
    // Under attachValidation a request with a wrong shape comes this far. It is not looked up.
    if (request.validationError !== undefined || !state.validations.some(isWaiting)) {
      return finish(request, reply, done)
    }
    let deciding: unknown
    try {
      deciding = decider.decide(state.validations, state.validationContext)
    } catch (cause) {
      return done(undecidedError(request, cause))
    }
    if (deciding instanceof Promise) {
      deciding.then(
        () => finish(request, reply, done),
        (cause: unknown) => done(undecidedError(request, cause))
      )
    } else {
      finish(request, reply, done)
    }
  }
}
