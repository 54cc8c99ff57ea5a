// The function that Fastify calls to validate one part of a request. It checks the shape and the
// static rules at once. If database rules remain, it lets the request pass for now, and leaves the
// validation on it for lookup-step.ts.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { RuleSetupError, UndecidedError } from '../../lib/base/errors.js'
import { after } from '../../lib/base/maybe-promise.js'
import { valueAt, type Container } from '../../lib/base/pointer.js'
import type { Issue } from '../../lib/compile/issue.js'
import type { CompiledSchema } from '../../lib/compile/compiled-schema.js'
import { createValidation } from '../../lib/decide/create-validation.js'
import { isInvalid, isWaiting, type Validation } from '../../lib/decide/validation.js'
import { report } from '../../lib/report/reporter.js'
import {
  receivingRequest,
  routeContextOf,
  type ValidatedPart
} from '../compat/fastify-internals.js'
import { kDeclaredIn, kState, type PluginState, type RulesRequest } from '../plugin-state.js'
import { bracketListReader, selectionOf } from '../precognition/precognition.js'
import { keepingRequest, partBeingValidated } from '../compat/request-handover.js'
import { undecidedError, validationError } from './validation-error.js'

type Verdict = boolean | { error: Error }

export interface RouteValidator {
  /** `earlier` is what Zod has found in a live validation. */
  (
    data: unknown,
    validated?: ValidatedPart<RulesRequest>,
    earlier?: readonly Issue[]
  ): Verdict | Promise<boolean>
  errors?: unknown[] | null
}

/** Every version of Fastify takes a rejection as an asynchronous validator's error. */
export function asPromised(verdict: Verdict): boolean | Promise<never> {
  return typeof verdict === 'boolean' ? verdict : Promise.reject(verdict.error)
}

const compiledByValidator = new WeakMap<object, CompiledSchema>()

/** Makes a function one that Fastify can call as the compiled schema's validator. */
export function asValidatorOf(compiled: CompiledSchema, validate: RouteValidator): RouteValidator {
  compiledByValidator.set(validate, compiled)
  return receivingRequest(validate, compiled.validateFailFast)
}

/** The compiled schema that the request's body was validated with, if the plugin compiled it. */
export function compiledBodyOf(request: FastifyRequest): CompiledSchema | undefined {
  // A body with a schema for each content type has a validator for each.
  const validator: object | undefined = request.getValidationFunction('body')
  const mediaType = request.headers['content-type']?.split(';')[0]!.trim().toLowerCase() ?? ''
  return compiledByValidator.get(
    (typeof validator === 'function' ? validator : valueAt(validator, [mediaType])) as object
  )
}

/**
 * Gives a function that reads a query string's lists as the client of live validation writes them,
 * where that applies.
 */
export function listReaderFor(
  pluginState: PluginState,
  compiled: CompiledSchema,
  part: string
): ((data: unknown, request: FastifyRequest) => void) | undefined {
  if (!pluginState.options.precognition || part !== 'querystring') {
    return undefined
  }
  const readLists = bracketListReader(compiled)
  return (data, request) => routeContextOf(request).config.precognition !== false && readLists(data)
}

export function routeValidator(
  fastify: FastifyInstance,
  pluginState: PluginState,
  compiled: CompiledSchema,
  part: string
): RouteValidator {
  const { limits, bundles } = pluginState.engine
  const readLists = listReaderFor(pluginState, compiled, part)
  const needsRoute = compiled.needsLookup || compiled.groups.size > 0

  const validate: RouteValidator = (data, given, earlier) => {
    const validated = partBeingValidated(given, part)
    // With no request, the caller is `request.validateInput`.
    if (validated?.parentData?.[kState] === undefined) {
      return validateInput(data)
    }
    const request = validated.parentData
    const context = routeContextOf(request)
    const state = request[kState]
    readLists?.(data, request)
    // An app may use config.groups for something else, on routes whose schemas have no groups.
    const validationContext = pluginState.viewFrom(request.server).scope.call({
      context: request,
      groups: compiled.groups.size > 0 ? context.config.groups : undefined
    })
    const select = pluginState.options.precognition ? selectionOf(request, part) : undefined
    // Ajv may replace the whole part in its holder, as when it coerces a body. The versions of
    // Fastify that hand a validator no request do not allow that, so with them a schema that has no
    // rules gets a holder that is thrown away.
    const holder =
      validated === given || compiled.usages.size > 0
        ? (request as unknown as Container)
        : { [validated.parentDataProperty]: data }
    const validation = createValidation(
      compiled,
      validationContext,
      limits,
      holder,
      validated.parentDataProperty,
      {
        part,
        select,
        earlier: compiled.zod && earlier,
        payload: state?.validations.length,
        preserve: context.attachValidation
      }
    )
    try {
      if (compiled.needsLookup && context.config[kDeclaredIn] === undefined) {
        throw new RuleSetupError('The route was declared before the plugin had loaded')
      }
      const shaping = validation.shape(data)
      if (!(shaping instanceof Promise)) {
        return conclude(request, validation)
      }
      const verdict = shaping
        .then(() => conclude(request, validation))
        .catch((error: unknown) => giveUp(request, validation, error))
      return keepingRequest(verdict.then(asPromised))
    } catch (error) {
      return giveUp(request, validation, error)
    }
  }

  function conclude(request: RulesRequest, validation: Validation): Verdict {
    // Live validation reports after the app's hooks, together with what the database has to say.
    if (isWaiting(validation) || validation.isLive) {
      ;(request[kState] ??= {
        validationContext: validation.validationContext,
        validations: []
      }).validations.push(validation)
      return true
    }
    return isInvalid(validation)
      ? { error: validationError(pluginState, request, [validation]) }
      : true
  }

  /** For a validation that has thrown, so that the request is neither valid nor invalid. */
  function giveUp(
    request: RulesRequest,
    { validationContext }: Validation,
    cause: unknown
  ): Verdict {
    // What the app's own Ajv keyword throws in a schema with no rules is Fastify's to answer.
    if (compiled.usages.size === 0 && !(cause instanceof UndecidedError)) {
      throw cause
    }
    const error = undecidedError(request, cause)
    ;(request[kState] ??= { validationContext, validations: [] }).undecided = error
    return { error }
  }

  function validateInput(data: unknown): boolean | Promise<boolean> {
    if (needsRoute) {
      throw new RuleSetupError(
        'request.validateInput cannot check database rules or groups. Use app.rules.validate.'
      )
    }
    const validation = createValidation(
      compiled,
      pluginState.viewFrom(fastify).scope.call({}),
      limits,
      { value: data },
      'value',
      { part: 'value' }
    )
    const finish = (): boolean => {
      validate.errors = isInvalid(validation)
        ? report([validation], bundles, bundles.defaultLocale).ajvErrors
        : null
      return validate.errors === null
    }
    return after(validation.shape(data), finish)
  }

  return asValidatorOf(compiled, validate)
}
