// All that is used of Fastify beyond its public API. It has no getter for its Ajv options, nor for
// a route's error formatter and error handlers, and without them the app's own could not keep the
// last word. `checkFastify` makes sure that they are there.
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { expectInternal } from '../../lib/base/errors.js'
import { isRecord } from '../../lib/base/pointer.js'
import type { AjvSettings } from '../../lib/compile/ajv/create-ajv.js'
import type { AjvValidator } from '../../lib/compile/compiled-schema.js'

export type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => unknown

/** Each link's prototype is the handler to fall back on. The last is Fastify's default. */
interface ErrorHandlerChain {
  func: ErrorHandler
}

export type ErrorFormatter = (errors: unknown[], part: string) => Error

export interface RouteContext {
  readonly config: Record<string | symbol, unknown> & {
    groups?: readonly string[]
    precognition?: boolean
  }
  readonly schema?: { body?: unknown }
  readonly attachValidation: boolean
}

interface WholeRouteContext extends RouteContext {
  preValidation: unknown[] | null
  preHandler: unknown[] | null
  errorHandler: ErrorHandlerChain
  schemaErrorFormatter: ErrorFormatter
  server: FastifyInstance
}

export type ValidatorCompiler = NonNullable<RouteOptions['validatorCompiler']>

export type BuildSerializer = (
  schemas: Record<string, unknown>,
  options: unknown
) => (route: { schema: unknown }) => unknown

interface SchemaController {
  readonly parent?: SchemaController
  validatorCompiler?: ValidatorCompiler
  /** The two differ once `setValidatorCompiler` has been called in this very scope. */
  readonly compilersFactory: object
  readonly opts: { compilersFactory: object }
  isCustomValidatorCompiler: boolean
  isCustomSerializerCompiler: boolean
  getSerializerBuilder(): BuildSerializer
  getValidatorBuilder(): object
  /** Builds `validatorCompiler`, unless it is there and up to date. */
  setupValidator(serverOptions: unknown): void
}

/**
 * What Fastify hands a route's validator beside the data. `request.validateInput` hands it nothing.
 */
export interface ValidatedPart<Request> {
  parentData: Request
  parentDataProperty: string
}

const defaultFormatters = new WeakSet<ErrorFormatter>()

/**
 * By description, since the app's copy of Fastify need not be the one that an import would find.
 */
function findSymbol(object: object, description: string): symbol {
  let symbol: symbol | undefined
  for (
    let owner: object | null = object;
    owner !== null && symbol === undefined;
    owner = Object.getPrototypeOf(owner)
  ) {
    symbol = Object.getOwnPropertySymbols(owner).find(
      (candidate) => candidate.description === description
    )
  }
  expectInternal('Fastify', symbol !== undefined, `it has no "${description}"`)
  return symbol
}

function read<T>(object: object, key: string | symbol): T {
  return (object as Record<symbol, T>)[typeof key === 'string' ? findSymbol(object, key) : key]!
}

export function checkFastify(fastify: FastifyInstance): void {
  const expect = (holds: boolean, problem: string): void =>
    expectInternal('Fastify', holds, problem)
  expect(isRecord(ajvSettingsOf(fastify)), 'its options have no "ajv"')
  const controller = schemaControllerOf(fastify)
  const hasMethods = [
    controller.getSerializerBuilder,
    controller.getValidatorBuilder,
    controller.setupValidator
  ].every((method) => typeof method === 'function')
  expect(
    hasMethods && 'isCustomValidatorCompiler' in controller,
    'its schema controller has changed'
  )

  // No route has a context yet, but the one for unknown URLs is of the same kind.
  const context = read<WholeRouteContext>(fastify, 'fastify.404ContextKey')
  expect(
    isRecord(context.config) && 'attachValidation' in context && 'schema' in context,
    "a route's context has changed"
  )
  expect(
    typeof context.errorHandler?.func === 'function',
    "a route's error handlers are not a chain"
  )
  expect(
    typeof context.schemaErrorFormatter === 'function',
    "a route's context has no error formatter"
  )
  if (context.schemaErrorFormatter !== read(context.server, 'fastify.schemaErrorFormatter')) {
    defaultFormatters.add(context.schemaErrorFormatter)
  }

  const Request = read<new (...args: unknown[]) => FastifyRequest>(fastify, 'fastify.Request')
  expect(
    routeContextOf(new Request('', {}, {}, {}, fastify.log, context)) === context,
    "a request does not hold its route's context"
  )
}

export function ajvSettingsOf(fastify: FastifyInstance): AjvSettings & { mode?: string } {
  return read<{ ajv: AjvSettings }>(fastify, 'fastify.options').ajv
}

export function schemaControllerOf(fastify: FastifyInstance): SchemaController {
  return read(fastify, 'fastify.schemaController')
}

/**
 * The function that builds the scope's validator compiler, unless it is the one that the server
 * began with. `setSchemaController` leaves no mark of that.
 */
export function customBuilderOf(fastify: FastifyInstance): object | undefined {
  const controller = schemaControllerOf(fastify)
  let first = controller
  while (first.parent !== undefined) {
    first = first.parent
  }
  const builder = controller.getValidatorBuilder()
  return builder === first.getValidatorBuilder() ? undefined : builder
}

/** The validator compiler that Fastify is about to use for a route of this scope. */
export function scopeCompilerOf(fastify: FastifyInstance): ValidatorCompiler {
  const controller = schemaControllerOf(fastify)
  controller.setupValidator(read(fastify, 'fastify.options'))
  return controller.validatorCompiler!
}

/**
 * Puts a compiler in the place of the scope's, for as long as Fastify would have used that. An
 * inherited one ends with the scope's first `addSchema`.
 */
export function replaceScopeCompiler(fastify: FastifyInstance, compiler: ValidatorCompiler): void {
  const controller = schemaControllerOf(fastify)
  if (controller.compilersFactory === controller.opts.compilersFactory) {
    controller.validatorCompiler = compiler
  } else {
    fastify.setValidatorCompiler(compiler)
  }
}

export function childrenOf(fastify: FastifyInstance): readonly FastifyInstance[] {
  return read(fastify, 'fastify.children')
}

let contextSymbol = Symbol()

function wholeContextOf(request: FastifyRequest): WholeRouteContext {
  return (
    read<WholeRouteContext | undefined>(request, contextSymbol) ??
    read(request, (contextSymbol = findSymbol(request, 'fastify.context')))
  )
}

export const routeContextOf: (request: FastifyRequest) => RouteContext = wholeContextOf

/**
 * Makes these the last hook before the validation of the request's route, and the first after it.
 */
export function surroundValidation(request: FastifyRequest, before: unknown, after: unknown): void {
  const context = wholeContextOf(request)
  if (context.schema === undefined || context.preValidation?.at(-1) === before) {
    return
  }
  context.preValidation = [...(context.preValidation ?? []), before]
  context.preHandler = [after, ...(context.preHandler ?? [])]
}

/** The route's `schemaErrorFormatter`, unless that is Fastify's default. */
export function ownFormatterOf(request: FastifyRequest): ErrorFormatter | undefined {
  const context = wholeContextOf(request)
  return defaultFormatters.has(context.schemaErrorFormatter)
    ? undefined
    : context.schemaErrorFormatter.bind(context)
}

/**
 * Replaces the error handlers of the request's route. They are listed in the order that they are
 * tried, Fastify's default last.
 */
export function replaceErrorHandlers(
  request: FastifyRequest,
  replace: (handlers: ErrorHandler[]) => ErrorHandler[]
): void {
  const context = wholeContextOf(request)
  const handlers: ErrorHandler[] = []
  for (
    let link = context.errorHandler;
    link.func !== undefined;
    link = Object.getPrototypeOf(link)
  ) {
    handlers.push(link.func)
  }
  context.errorHandler = replace(handlers).reduceRight(
    (next, func) => Object.assign(Object.create(next), { func }),
    Object.prototype as ErrorHandlerChain
  )
}

/** Fastify hands the request only to a validator that looks like one of Ajv's. */
export function receivingRequest<Validator extends object>(
  validate: Validator,
  { schema, schemaEnv }: AjvValidator
): Validator {
  return Object.assign(validate, { errors: null, schema, schemaEnv })
}
