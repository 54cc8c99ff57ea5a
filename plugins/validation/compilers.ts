// Fastify turns each request schema into a validator by calling a validator compiler. Here "ours"
// is one that this plugin made, and "the app's" is any other. There are three cases:
//
// - The app has set none. `install` makes ours the compiler of the whole scope.
// - The app has set one, such as Zod's, on a scope or on a route. `forRoute` wraps it on each route
//   that needs us. The wrapper adds the rules to a Zod schema. If the app's compiler cannot read
//   JSON Schema, and one of a route's JSON Schemas has rules, we compile all of that route's.
// - Ajv is in JTD mode. Fastify's own compiler stays.
//
// A rule that none of our compilers enforces is not skipped: it stops start-up.
import type { FastifyInstance } from 'fastify'
import { vendorOf } from '../../lib/compile/foreign/vendor.js'
import type { CompiledSchema } from '../../lib/compile/compiled-schema.js'
import type { Schema } from '../../lib/compile/subschemas.js'
import { isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import {
  ajvSettingsOf,
  customBuilderOf,
  schemaControllerOf,
  scopeCompilerOf,
  type ValidatorCompiler
} from '../compat/fastify-internals.js'
import { validatorKeepingRequest } from '../compat/request-handover.js'
import type { PluginState } from '../plugin-state.js'
import type { CompiledPart, Routes } from './compiled-part.js'
import { guardEarlierRoutes, withoutGuard } from './earlier-routes.js'
import { checkHeaderNames, withLowerCaseHeaders } from './header-schema.js'
import { rulesIn, takesOnlyZod } from './other-compilers.js'
import { requestSchemasOf } from './request-schemas.js'
import { ignoringAsync } from './serializer.js'
import { routeValidator } from './shape-step.js'
import { zodValidator } from './zod-step.js'

/** The `buildValidator` functions that any registration of the plugin has given Fastify. */
const ourBuilders = new WeakSet<object>()

/** How our wrapper around the app's compiler treats the schemas of one route. */
interface Wrapping {
  appCompiler: ValidatorCompiler
  /** Ours, for the route's JSON Schemas, if one has rules and the app's compiler takes only Zod. */
  jsonSchemaCompiler: ValidatorCompiler | undefined
  /** Whether the wrapper has to lower-case the names in a header schema, in place of Fastify. */
  lowerCasesHeaders: boolean
}

/** Makes our validator compilers, which enforce the rules. */
export class Compilers {
  /** Each of our compilers, with a test of whether it enforces the rules of a schema. */
  readonly #ours = new WeakMap<ValidatorCompiler, (schema: object) => boolean>()
  /** The wrappers that Fastify has called. One that it has not would leave rules unenforced. */
  readonly #calledWrappers = new WeakSet<ValidatorCompiler>()

  constructor(
    private readonly pluginState: PluginState,
    private readonly routes: Routes
  ) {}

  /** Makes ours the scope's compiler, unless the app has set one or has Ajv in JTD mode. */
  install(fastify: FastifyInstance): void {
    // Routes that were declared before this plugin loaded get no wrapper, so their rules must fail.
    guardEarlierRoutes(fastify, this.pluginState, this.routes)
    if (hasAppCompiler(fastify) || ajvSettingsOf(fastify).mode === 'JTD') {
      return
    }

    const buildValidator = (sharedSchemas: Record<string, Schema>): ValidatorCompiler => {
      const compiler = this.#jsonSchemaCompiler(fastify, sharedSchemas)
      this.#ours.set(compiler, () => true)
      return compiler
    }
    ourBuilders.add(buildValidator)

    // A response may share a request's schema, with its `$async`. Fastify's serializer cannot pick
    // a branch of `anyOf` in such a schema, so it gets it without. The app's own is left alone.
    const controller = schemaControllerOf(fastify)
    const buildSerializer = controller.isCustomSerializerCompiler
      ? undefined
      : ignoringAsync(controller.getSerializerBuilder())
    fastify.setSchemaController({ compilersFactory: { buildValidator, buildSerializer } as never })
  }

  /**
   * A wrapper around the app's compiler, or undefined if the route needs none. `routeCompiler` is
   * the one that the app gave in the route's options.
   */
  forRoute(
    routeSchema: unknown,
    fastify: FastifyInstance,
    routeCompiler: ValidatorCompiler | undefined
  ): ValidatorCompiler | undefined {
    if (routeCompiler === undefined && !hasAppCompiler(fastify)) {
      return undefined
    }

    const { engine, options } = this.pluginState
    const schemas = requestSchemasOf(routeSchema)
    const schemasWithRules = schemas.filter((schema) => rulesIn(schema, fastify, engine).length > 0)
    // Live validation (`precognition`) and `constraintErrors` need to know a Zod schema's fields,
    // even if it has no rules.
    const needsZodFields =
      (options.precognition || options.constraintErrors) && schemas.some(isZodSchema)
    if (schemasWithRules.length === 0 && !needsZodFields) {
      return undefined
    }

    const current = routeCompiler ?? scopeCompilerOf(fastify)
    if (this.#ours.has(current)) {
      return undefined
    }

    // `guardEarlierRoutes` has put a guard in front of it, for routes that get no wrapper.
    const appCompiler = withoutGuard(current)
    const takesOverJsonSchema = schemasWithRules.some(isJsonSchema) && takesOnlyZod(appCompiler)
    const jsonSchemaCompiler = takesOverJsonSchema
      ? this.#jsonSchemaCompiler(fastify, fastify.getSchemas() as Record<string, Schema>)
      : undefined
    // Fastify lower-cases the names in a header schema, unless it sees a custom compiler. It will
    // see our wrapper as one, so the wrapper has to do that in its place.
    const lowerCasesHeaders =
      routeCompiler === undefined && !schemaControllerOf(fastify).isCustomValidatorCompiler
    return this.#wrap(fastify, { appCompiler, jsonSchemaCompiler, lowerCasesHeaders })
  }

  /** Whether the compiler is ours, and enforces the rules of this schema. */
  enforces(compiler: ValidatorCompiler | undefined, schema: object): boolean {
    return compiler !== undefined && this.#ours.get(compiler)?.(schema) === true
  }

  /** Whether Fastify has called a wrapper that `forRoute` gave. */
  wasUsed(wrapper: ValidatorCompiler): boolean {
    return this.#calledWrappers.has(wrapper)
  }

  #wrap(fastify: FastifyInstance, wrapping: Wrapping): ValidatorCompiler {
    const { pluginState } = this
    const { appCompiler, jsonSchemaCompiler, lowerCasesHeaders } = wrapping
    const wrapper: ValidatorCompiler = (part) => {
      this.#calledWrappers.add(wrapper)

      // Zod: the app's validator parses, and the rules run on its output.
      if (isZodSchema(part.schema)) {
        const compiled = pluginState.engine.compileZod(part.schema)
        this.#checkAndRegister(part, compiled)
        const httpPart = part.httpPart ?? 'value'
        return zodValidator(fastify, pluginState, compiled, httpPart, appCompiler(part)) as never
      }

      // Another library, such as Valibot: the app's validator, and no rules. If it is asynchronous,
      // Fastify before 5.12.2 would not hand the request to our validators of the later parts, such
      // as the query.
      if (!isJsonSchema(part.schema)) {
        return validatorKeepingRequest(fastify, appCompiler(part))
      }

      // JSON Schema: our validator, or else the app's, under which start-up refuses any rule.
      // Fastify leaves header names as they are under a wrapper, so we lower-case them everywhere.
      const schema =
        lowerCasesHeaders && part.httpPart === 'headers'
          ? (withLowerCaseHeaders(part.schema, { everywhere: true }) as object)
          : part.schema
      if (jsonSchemaCompiler !== undefined) {
        return jsonSchemaCompiler({ ...part, schema })
      }
      return validatorKeepingRequest(fastify, appCompiler({ ...part, schema }))
    }
    this.#ours.set(
      wrapper,
      (schema) => isZodSchema(schema) || (jsonSchemaCompiler !== undefined && isJsonSchema(schema))
    )
    return wrapper
  }

  #jsonSchemaCompiler(
    fastify: FastifyInstance,
    sharedSchemas: Record<string, Schema>
  ): ValidatorCompiler {
    const { pluginState } = this
    const { engine } = pluginState
    return (part) => {
      const schema = part.httpPart === 'headers' ? withLowerCaseHeaders(part.schema) : part.schema
      const compiled = engine.compile(engine.compilerFor(Object.values(sharedSchemas)), schema)
      this.#checkAndRegister(part, compiled)
      return routeValidator(fastify, pluginState, compiled, part.httpPart ?? 'value') as never
    }
  }

  /**
   * Checks the names in a header schema, and registers any schema with `routes` for start-up to
   * verify. One that is compiled later, as by `request.compileValidationSchema`, has no route.
   */
  #checkAndRegister(part: CompiledPart, compiled: CompiledSchema): void {
    if (part.httpPart === 'headers') {
      checkHeaderNames(compiled, this.pluginState.engine.ruleSet)
    }
    if (!this.pluginState.isReady) {
      this.routes.noteCompiled(part, compiled)
    }
  }
}

/** An app can set a scope's compiler with `setValidatorCompiler` or with `setSchemaController`. */
function hasAppCompiler(fastify: FastifyInstance): boolean {
  const builder = customBuilderOf(fastify)
  const hasAppBuilder = builder !== undefined && !ourBuilders.has(builder)
  return schemaControllerOf(fastify).isCustomValidatorCompiler || hasAppBuilder
}

function isJsonSchema(schema: unknown): boolean {
  return !isZodSchema(schema) && vendorOf(schema) === undefined
}
