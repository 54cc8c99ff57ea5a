// Fastify hands a validator its request from 5.12.2 on, if not before. In earlier versions
// validation starts in the same tick as the last `preValidation` hook ends, so a hook that
// runs last can hand it over.
import type {
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  HookHandlerDoneFunction
} from 'fastify'
import { surroundValidation, type ValidatedPart } from './fastify-internals.js'
import { isBefore } from './fastify-version.js'
import type { RulesRequest } from '../plugin-state.js'

const FIRST_THAT_HANDS_OVER = '5.12.2'

/** The request that is being validated. */
let current: FastifyRequest | undefined

function withRequest<T>(request: FastifyRequest, work: () => T): T {
  current = request
  try {
    return work()
  } finally {
    current = undefined
  }
}

function handOver(
  request: FastifyRequest,
  _reply: FastifyReply,
  done: HookHandlerDoneFunction
): void {
  withRequest(request, done)
}

/** Validation is over once the first `preHandler` hook runs, which may be in that same tick. */
function endHandover(
  _request: FastifyRequest,
  _reply: FastifyReply,
  done: HookHandlerDoneFunction
): void {
  current = undefined
  done()
}

export function installHandover(fastify: FastifyInstance): void {
  if (!isBefore(fastify, FIRST_THAT_HANDS_OVER)) {
    return
  }
  fastify.addHook('onRequest', (request, _reply, done) => {
    surroundValidation(request, handOver, endHandover)
    done()
  })
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function'
}

/**
 * For what a validator gives Fastify. After a promise, Fastify validates the request's further
 * parts in callbacks that it chains to that promise, so each of those gets the request too.
 */
export function keepingRequest<Result>(result: Result): Result {
  if (current === undefined || !isThenable(result)) {
    return result
  }
  return chainedWith(current, result) as Result
}

/** It adds no tick, as a validator's `errors` may be another request's a moment later. */
function chainedWith(request: FastifyRequest, source: PromiseLike<unknown>): object {
  type Callback = (value: unknown) => unknown
  const then = (onValue?: Callback, onError?: Callback): object => {
    const next = onValue && ((value: unknown) => withRequest(request, () => onValue(value)))
    return chainedWith(request, source.then(next, onError))
  }
  return { then, catch: (onError: Callback) => then(undefined, onError) }
}

/** The same for a validator of the app's own, which stays as it is in all else. */
export function validatorKeepingRequest<Validator extends object>(
  fastify: FastifyInstance,
  validator: Validator
): Validator {
  if (!isBefore(fastify, FIRST_THAT_HANDS_OVER)) {
    return validator
  }
  return new Proxy(validator, {
    apply: (target, self, args) =>
      keepingRequest(Reflect.apply(target as () => unknown, self, args))
  })
}

/** What Fastify has handed the validator, or the same made from the request that a hook noted. */
export function partBeingValidated(
  given: ValidatedPart<RulesRequest> | undefined,
  part: string
): ValidatedPart<RulesRequest> | undefined {
  if (given !== undefined || current === undefined) {
    return given
  }
  return {
    parentData: current as RulesRequest,
    parentDataProperty: part === 'querystring' ? 'query' : part
  }
}
