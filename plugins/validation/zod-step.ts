import type { FastifyInstance } from 'fastify'
import { after } from '../../lib/base/maybe-promise.js'
import { isContainer, type Container } from '../../lib/base/pointer.js'
import type { Issue } from '../../lib/compile/issue.js'
import type { CompiledSchema } from '../../lib/compile/compiled-schema.js'
import { parseValidFields } from '../../lib/decide/zod-parse.js'
import { isBefore } from '../compat/fastify-version.js'
import { isThenable, keepingRequest, partBeingValidated } from '../compat/request-handover.js'
import { kState, type PluginState } from '../plugin-state.js'
import { selectionOf } from '../precognition/precognition.js'
import {
  asPromised,
  asValidatorOf,
  listReaderFor,
  routeValidator,
  type RouteValidator
} from './shape-step.js'

/** A validator of the app's. It gives a verdict, `{ value }` or `{ error }`, or a promise. */
type Parse = ((data: unknown) => unknown) & { errors?: unknown[] | null }

/** Gives the errors that a validator's result stands for, or else nothing. */
type ResultReader = (result: unknown) => unknown

/**
 * Earlier versions look for `value` and `error` in what a promise gives. 5.12.2 does not, but calls
 * itself 5.12.1, so below this version Fastify is left to read the result itself.
 */
const FIRST_THAT_TAKES_ONLY_A_PROMISED_VERDICT = '5.12.2'

const errorIn = (result: unknown): unknown => isContainer(result) && (result as Container).error

function outputOf(result: unknown, input: unknown): unknown {
  return isContainer(result) && 'value' in result ? result.value : input
}

/**
 * Runs the app's own validator for a Zod schema, whose errors stay as they are, and then the rules
 * on its output.
 */
export function zodValidator(
  fastify: FastifyInstance,
  pluginState: PluginState,
  compiled: CompiledSchema,
  part: string,
  parse: Parse
): RouteValidator {
  const checkRules = routeValidator(fastify, pluginState, compiled, part)
  const readLists = listReaderFor(pluginState, compiled, part)
  const mayReadPromisedResult = isBefore(fastify, FIRST_THAT_TAKES_ONLY_A_PROMISED_VERDICT)

  /** Fastify lets a request through after a `false` with no errors, so the rules must run then. */
  const refusalIn = (result: unknown): unknown =>
    result === false ? parse.errors : errorIn(result)

  const validate: RouteValidator = (data, given) => {
    const validated = partBeingValidated(given, part)
    if (validated?.parentData?.[kState] === undefined) {
      return validateInput(data)
    }
    const request = validated.parentData
    const checkOutput = (
      output: unknown,
      issues?: readonly Issue[]
    ): ReturnType<RouteValidator> => {
      ;(request as unknown as Container)[validated.parentDataProperty] = output
      return checkRules(output, validated, issues)
    }
    readLists?.(data, request)
    if (pluginState.options.precognition && selectionOf(request, part) !== undefined) {
      const { value, issues } = parseValidFields(compiled.zod!, data)
      return checkOutput(value, issues)
    }

    const result = parse(data)
    validate.errors = parse.errors
    if (!isThenable(result)) {
      return refusalIn(result) ? (result as never) : checkOutput(outputOf(result, data))
    }

    const checkCurrent = (): ReturnType<RouteValidator> => {
      return checkOutput((request as unknown as Container)[validated.parentDataProperty] ?? data)
    }
    if (!mayReadPromisedResult) {
      return afterPromised(result, (verdict) => verdict === false && parse.errors, checkCurrent)
    }
    // Fastify hands its reader to `then`, and expects what that gives: errors, or false.
    const then = (read: ResultReader): unknown => {
      return afterPromised(result, read, checkCurrent).then(() => false)
    }
    return keepingRequest({ then }) as never
  }

  /**
   * Errors become a rejection, as another request may overwrite `errors` before Fastify reads it.
   */
  async function afterPromised(
    result: PromiseLike<unknown>,
    read: ResultReader,
    check: () => ReturnType<RouteValidator>
  ): Promise<boolean> {
    const readSettled = (settled: unknown): unknown => {
      validate.errors = parse.errors
      return read(settled)
    }
    // To Fastify, a rejection with no reason is a pass as well.
    const refusal = await result.then(readSettled, (reason: unknown) => reason)
    return refusal ? Promise.reject(refusal) : asPromised(await check())
  }

  /** For `request.validateInput`, which gives the app what its validator gave. */
  function validateInput(data: unknown): ReturnType<RouteValidator> {
    const parsed = parse(data)
    const checkResult = (result: unknown): unknown => {
      validate.errors = parse.errors
      if (result === false || errorIn(result) || compiled.usages.size === 0) {
        return result
      }
      return checkRules(outputOf(result, data)) === true ? result : { error: checkRules.errors }
    }
    return after(isThenable(parsed) ? Promise.resolve(parsed) : parsed, checkResult) as never
  }

  return asValidatorOf(compiled, validate)
}
