import type { FastifyInstance } from 'fastify'
import type { Container } from '../../lib/base/pointer.js'
import { vendorOf } from '../../lib/compile/other-libraries.js'
import type { Plan } from '../../lib/compile/plan.js'
import { mapSubschemas, withoutAsync, type Schema } from '../../lib/compile/subschemas.js'
import { isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import {
  ajvSettingsOf,
  childrenOf,
  customBuilderOf,
  replaceScopeCompiler,
  schemaControllerOf,
  scopeCompilerOf,
  type BuildSerializer,
  type ValidatorCompiler
} from '../compat/fastify-internals.js'
import { checkHeaderNames, withLowerCaseHeaders } from './header-schema.js'
import { kInstallation, type Installation } from '../installation.js'
import { refuseRules, requestSchemasOf, rulesIn, takesOnlyZod } from './other-compilers.js'
import { validatorKeepingRequest } from '../compat/request-handover.js'
import { routeValidator } from './shape-step.js'
import { zodValidator } from './zod-step.js'

/** What Fastify hands a validator compiler. */
export interface CompiledPart {
  schema: unknown
  method: string | string[]
  url: string
  httpPart?: string
}

/** What the compilers need to know of the routes, and have to tell about them. */
export interface Routes {
  isHooked(part: CompiledPart): boolean
  compiled(part: CompiledPart, plan: Plan): void
}

/** Those of any registration of the plugin. */
const ownBuilders = new WeakSet<object>()
const guarded = new WeakMap<ValidatorCompiler, ValidatorCompiler>()

const isJsonSchema = (schema: unknown): boolean =>
  !isZodSchema(schema) && vendorOf(schema) === undefined

/**
 * The route `/` of a prefix is served with and without the slash, and Fastify announces only one of
 * the two.
 */
export const nameOf = ({ method, url }: Pick<CompiledPart, 'method' | 'url'>): string =>
  `${String(method)} ${url.replace(/(?<=.)\/$/, '')}`

/** The validator compilers that enforce the rules. */
export class Compilers {
  /** For each, which schemas it enforces them in. */
  readonly #own = new WeakMap<object, (schema: object) => boolean>()
  readonly #used = new WeakSet<ValidatorCompiler>()

  constructor(
    private readonly installation: Installation,
    private readonly routes: Routes
  ) {}

  /**
   * Has Fastify compile the scope's JSON Schemas with the rules. An app's own validator compiler is
   * left in place.
   */
  install(fastify: FastifyInstance): void {
    this.#guardEarlierRoutes(fastify)
    if (hasAppsCompiler(fastify) || ajvSettingsOf(fastify).mode === 'JTD') {
      return
    }
    const controller = schemaControllerOf(fastify)
    const buildValidator = (sharedSchemas: Record<string, Schema>): object =>
      this.#note(this.#forJsonSchema(fastify, sharedSchemas), () => true)
    ownBuilders.add(buildValidator)
    const compilersFactory = {
      buildValidator,
      buildSerializer: controller.isCustomSerializerCompiler
        ? undefined
        : ignoringAsync(controller.getSerializerBuilder())
    }
    fastify.setSchemaController({ compilersFactory: compilersFactory as never })
  }

  enforces(compiler: object | undefined, schema: object): boolean {
    return this.#own.get(compiler!)?.(schema) === true
  }

  /**
   * A compiler to take the place of the app's own on a route that needs one, which is for the sake
   * of Zod.
   */
  forRoute(
    routeSchema: unknown,
    fastify: FastifyInstance,
    own: ValidatorCompiler | undefined
  ): ValidatorCompiler | undefined {
    const { engine, options } = this.installation
    if (own === undefined && !hasAppsCompiler(fastify)) {
      return undefined
    }
    const schemas = requestSchemasOf(routeSchema)
    const withRules = schemas.filter((schema) => rulesIn(schema, fastify, engine).length > 0)
    // These two options are about a route's fields, with rules or without.
    if (
      withRules.length === 0 &&
      !((options.precognition || options.constraintErrors) && schemas.some(isZodSchema))
    ) {
      return undefined
    }
    const given = own ?? scopeCompilerOf(fastify)
    if (this.#own.has(given)) {
      return undefined
    }

    const apps = guarded.get(given) ?? given
    const takesOver = withRules.some(isJsonSchema) && takesOnlyZod(apps)
    const forJsonSchema = takesOver
      ? this.#forJsonSchema(fastify, fastify.getSchemas() as Record<string, Schema>)
      : undefined
    // Fastify lower-cases header names for the scope's compiler, but not for a route's, as ours is.
    const expectsLowerCase =
      own === undefined && !schemaControllerOf(fastify).isCustomValidatorCompiler
    const compiler: ValidatorCompiler = (part) => {
      this.#used.add(compiler)
      if (isZodSchema(part.schema)) {
        const plan = this.#declared(part, engine.compileZod(part.schema))
        return zodValidator(
          fastify,
          this.installation,
          plan,
          part.httpPart ?? 'value',
          apps(part)
        ) as never
      }
      if (!isJsonSchema(part.schema)) {
        return validatorKeepingRequest(fastify, apps(part))
      }
      const lowersCase = expectsLowerCase && part.httpPart === 'headers'
      const schema = lowersCase ? (withLowerCaseHeaders(part.schema, true) as object) : part.schema
      return (
        forJsonSchema?.({ ...part, schema }) ??
        validatorKeepingRequest(fastify, apps({ ...part, schema }))
      )
    }
    return this.#note(
      compiler,
      (schema) => isZodSchema(schema) || (takesOver && isJsonSchema(schema))
    )
  }

  /** Whether Fastify has called a compiler that `forRoute` gave. */
  wasUsed(compiler: ValidatorCompiler): boolean {
    return this.#used.has(compiler)
  }

  #note(compiler: ValidatorCompiler, enforces: (schema: object) => boolean): ValidatorCompiler {
    this.#own.set(compiler, enforces)
    return compiler
  }

  #forJsonSchema(
    fastify: FastifyInstance,
    sharedSchemas: Record<string, Schema>
  ): ValidatorCompiler {
    const { engine } = this.installation
    return (part: CompiledPart) => {
      const schema = part.httpPart === 'headers' ? withLowerCaseHeaders(part.schema) : part.schema
      const plan = engine.compile(engine.compilerFor(Object.values(sharedSchemas)), schema)
      return routeValidator(
        fastify,
        this.installation,
        this.#declared(part, plan),
        part.httpPart ?? 'value'
      ) as never
    }
  }

  #declared(part: CompiledPart, plan: Plan): Plan {
    if (part.httpPart === 'headers') {
      checkHeaderNames(plan, this.installation.engine.ruleSet)
    }
    if (!this.installation.isReady) {
      this.routes.compiled(part, plan)
    }
    return plan
  }

  /**
   * The plugin hears of no route that was declared before it. Under the app's own compiler, nothing
   * else would notice that route's rules.
   */
  #guardEarlierRoutes(fastify: FastifyInstance): void {
    const { installation, routes } = this
    const apps = schemaControllerOf(fastify).validatorCompiler
    if (apps !== undefined && !guarded.has(apps)) {
      const guard: ValidatorCompiler = (part) => {
        if (installation.isReady) {
          refuseRules(
            nameOf(part),
            part.schema,
            fastify,
            installation.engine,
            'a schema that is compiled in a request can have none. Use app.rules.validate'
          )
        } else if (!routes.isHooked(part)) {
          refuseRules(
            nameOf(part),
            part.schema,
            fastify,
            installation.engine,
            'the route was declared before the plugin had loaded. Write "await app.register(schemaRules, …)" first'
          )
        }
        return apps(part)
      }
      guarded.set(guard, apps)
      replaceScopeCompiler(fastify, guard)
    }
    for (const child of childrenOf(fastify)) {
      if (!Object.hasOwn(child, kInstallation)) {
        this.#guardEarlierRoutes(child)
      }
    }
  }
}

function hasAppsCompiler(fastify: FastifyInstance): boolean {
  const builder = customBuilderOf(fastify)
  return (
    schemaControllerOf(fastify).isCustomValidatorCompiler ||
    (builder !== undefined && !ownBuilders.has(builder))
  )
}

/**
 * The serializer picks a branch of `anyOf` with an Ajv of its own. That ignores the rules, but
 * would trip over `$async`.
 */
function ignoringAsync(build: BuildSerializer): BuildSerializer {
  return (schemas, options) => {
    const compile = build(
      mapSubschemas({ definitions: schemas }, withoutAsync).definitions as Container,
      options
    )
    return (route) => compile({ ...route, schema: withoutAsync(route.schema) })
  }
}
