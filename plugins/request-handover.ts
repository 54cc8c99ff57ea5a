// Fastify hands a validator its request from 5.12.2 on. In earlier versions validation starts in the same tick as the last
// `preValidation` hook ends, so a hook in that place can hand it over.
import type { FastifyInstance, FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { surroundValidation, type ValidatedPart } from './fastify-internals.js'
import type { RulesRequest } from './installation.js'

const FIRST_THAT_HANDS_OVER = [5, 12, 2]

/** The request that is being validated. */
let current: FastifyRequest | undefined

function handOver (request: FastifyRequest, _reply: FastifyReply, done: HookHandlerDoneFunction): void {
  current = request
  try {
    done()
  } finally {
    current = undefined
  }
}

/** Validation is over once the first `preHandler` hook runs, which may be in that same tick. */
function endHandover (_request: FastifyRequest, _reply: FastifyReply, done: HookHandlerDoneFunction): void {
  current = undefined
  done()
}

export function installHandover (fastify: FastifyInstance): void {
  const difference = fastify.version.split('.').map((part, position) => parseInt(part) - FIRST_THAT_HANDS_OVER[position]!).find((part) => part !== 0) ?? 0
  if (difference >= 0) return
  fastify.addHook('onRequest', (request, _reply, done) => {
    surroundValidation(request, handOver, endHandover)
    done()
  })
}

export function placeOfValidation (given: ValidatedPart<RulesRequest> | undefined, part: string): ValidatedPart<RulesRequest> | undefined {
  if (given !== undefined || current === undefined) return given
  return { parentData: current as RulesRequest, parentDataProperty: part === 'querystring' ? 'query' : part }
}
