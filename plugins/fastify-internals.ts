import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { RuleSetupError } from '../lib/base/errors.js'
import type { AjvSettings } from '../lib/compile/ajv/create-ajv.js'

// All that is read from Fastify beyond its public API. It has no getter for a route's error formatter or its chain of error
// handlers, and without them the app's own could not keep the last word.

export type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => unknown

/** Each link's prototype is the handler to fall back on. The last is Fastify's default. */
export interface ErrorHandlerChain {
  func: ErrorHandler
}

export interface RouteContext {
  config: Record<string | symbol, unknown> & { groups?: readonly string[], precognition?: boolean }
  schema?: { body?: unknown }
  attachValidation: boolean
  errorHandler: ErrorHandlerChain
  schemaErrorFormatter: (errors: unknown[], part: string) => Error
}

export type BuildSerializer = (schemas: Record<string, unknown>, options: unknown) => (route: { schema: unknown }) => unknown

interface SchemaController {
  isCustomValidatorCompiler: boolean
  isCustomSerializerCompiler: boolean
  getSerializerBuilder (): BuildSerializer
}

/** By description, since the app's copy of Fastify need not be the one that an import would find. */
function findSymbol (object: object, description: string): symbol {
  for (let owner: object | null = object; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const symbol = Object.getOwnPropertySymbols(owner).find((candidate) => candidate.description === description)
    if (symbol !== undefined) return symbol
  }
  throw new RuleSetupError(`This version of Fastify is not supported: it has no "${description}"`)
}

function read<T> (object: object, symbol: symbol): T {
  return (object as Record<symbol, T>)[symbol]!
}

export function ajvSettingsOf (fastify: FastifyInstance): AjvSettings & { mode?: string } {
  return read<{ ajv: AjvSettings }>(fastify, findSymbol(fastify, 'fastify.options')).ajv
}

export function schemaControllerOf (fastify: FastifyInstance): SchemaController {
  return read(fastify, findSymbol(fastify, 'fastify.schemaController'))
}

let contextSymbol = Symbol()

export function routeContextOf (request: FastifyRequest): RouteContext {
  return read<RouteContext | undefined>(request, contextSymbol) ?? read(request, contextSymbol = findSymbol(request, 'fastify.context'))
}

export function hasOwnFormatter (context: RouteContext): boolean {
  return context.schemaErrorFormatter.name !== 'defaultSchemaErrorFormatter'
}
