import type { FastifyInstance } from 'fastify'
import { isRecord, type Container } from '../lib/base/pointer.js'
import type { Finding } from '../lib/compile/finding.js'
import type { Plan } from '../lib/compile/plan.js'
import { parseSoundFields } from '../lib/decide/zod-parse.js'
import { placeOfValidation } from './request-handover.js'
import { kState, type Installation } from './installation.js'
import { selectionOf } from './precognition.js'
import { asValidatorOf, listReaderFor, routeValidator, type RouteValidator } from './shape-step.js'

/** What Fastify takes from a validator of the app's: a verdict, `{ value }` or `{ error }`, or a promise of a verdict. */
type Parse = ((data: unknown) => unknown) & { errors?: unknown[] | null }

const hasPassed = (result: unknown): boolean => result !== false && !(isRecord(result) && result.error)

const outputOf = (result: unknown, input: unknown): unknown => isRecord(result) && 'value' in result ? result.value : input

/** Runs the app's own validator for a Zod schema, whose errors stay as they are, and then the rules on its output. */
export function zodValidator (fastify: FastifyInstance, installation: Installation, plan: Plan, part: string, parse: Parse): RouteValidator {
  const checkRules = routeValidator(fastify, installation, plan, part)
  const readLists = listReaderFor(installation, plan, part)

  const validate: RouteValidator = (data, given) => {
    const place = placeOfValidation(given, part)
    if (place?.parentData?.[kState] === undefined) return validateInput(data)
    const request = place.parentData
    const checkOutput = (output: unknown, findings?: readonly Finding[]): ReturnType<RouteValidator> => {
      (request as unknown as Container)[place.parentDataProperty] = output
      return checkRules(output, place, findings)
    }
    readLists?.(data, request)
    if (installation.options.precognition && selectionOf(request, part) !== undefined) {
      const { value, findings } = parseSoundFields(plan.zod!, data)
      return checkOutput(value, findings)
    }

    const result = parse(data)
    validate.errors = parse.errors
    if (!(result instanceof Promise)) return hasPassed(result) ? checkOutput(outputOf(result, data)) : result as never
    // Fastify takes what an asynchronous validator gives only as its verdict, and an error only as a rejection.
    return result.then((settled) => settled !== false && checkOutput(data)).then((verdict) => typeof verdict === 'boolean' ? verdict : Promise.reject(verdict.error))
  }

  /** For `request.validateInput`. */
  function validateInput (data: unknown): ReturnType<RouteValidator> {
    const result = parse(data)
    if (!hasPassed(result) || plan.sites.size === 0) return result as never
    return checkRules(outputOf(result, data)) === true ? result as never : { error: checkRules.errors as never }
  }

  return asValidatorOf(plan, validate)
}
