// The two transforms for @fastify/swagger. They run when it builds its document.
import type { FastifyInstance, FastifySchema } from 'fastify'
import { isRecord, valueAt } from '../../lib/base/pointer.js'
import { RuleSet } from '../../lib/compile/rule-set.js'
import { withoutAliases } from '../../lib/compile/aliases.js'
import type { Schema } from '../../lib/compile/subschemas.js'
import { isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import { PluginState, kDeclaredIn } from '../plugin-state.js'
import { failureResponse } from './failure-response.js'
import { toStandard } from './openapi-schema.js'
import { isComponentOfZod } from './openapi-zod.js'
import { isLegacy, mapValues, RouteTranslator } from './route-translator.js'
import { REQUEST_PARTS, requestSchemasOf } from '../validation/request-schemas.js'

interface TransformInput {
  schema: FastifySchema
  url: string
  route?: { config?: object; schema?: unknown }
  openapiObject?: object
  swaggerObject?: object
}

const BUILT_IN_RULES = new RuleSet()

/**
 * The rules that a document's routes know, the app's own included. `openApiTransformObject` needs
 * them, and is handed no route.
 */
const rulesByDocument = new WeakMap<object, RuleSet>()

/**
 * For the `transform` option of `@fastify/swagger`. It turns the rules into standard keywords and
 * descriptions, resolves the route's groups and describes the 400 reply.
 *
 * @example
 * await app.register(swagger, { openapi: {}, transform: openApiTransform })
 * // { type: 'integer', oneOfIntegers: [2, 17] } is shown as { type: 'integer', enum: [2, 17] }
 */
export function openApiTransform({
  schema,
  url,
  route,
  openapiObject,
  swaggerObject
}: TransformInput): { schema: FastifySchema; url: string } {
  const config = route?.config as { groups?: unknown; [kDeclaredIn]?: FastifyInstance } | undefined
  const fastify = config?.[kDeclaredIn]
  const pluginState = fastify && PluginState.of(fastify)
  const ruleSet = pluginState?.engine.ruleSet ?? BUILT_IN_RULES
  const document = openapiObject ?? swaggerObject
  if (document !== undefined) {
    noteRules(document, ruleSet)
  }
  if (!isRecord(schema)) {
    return { schema, url }
  }

  const translator = new RouteTranslator({
    ruleSet,
    document,
    sharedSchemas: fastify?.getSchemas() ?? {},
    // The transform of Zod's type provider may have run first.
    wasZod: hasZod(route?.schema) && !hasZod(schema),
    readsZodMetadata: pluginState?.options.zod !== false
  })
  const groups = Array.isArray(config?.groups) ? config.groups : []
  const result = translator.translate(schema, groups)
  if (lacksFailureResponse(result)) {
    const problemDetails = pluginState?.options.problemDetails === true
    result.response = {
      ...(isRecord(result.response) ? result.response : defaultResponses()),
      400: failureResponse(problemDetails, swaggerObject !== undefined)
    }
  }
  return { schema: result, url }
}

/** The plugin may be registered in several scopes. The one that knows the most rules counts. */
function noteRules(document: object, ruleSet: RuleSet): void {
  const known = rulesByDocument.get(document)
  if (known === undefined || known.rules.size < ruleSet.rules.size) {
    rulesByDocument.set(document, ruleSet)
    translateSharedSchemas(document, ruleSet)
  }
}

function hasZod(routeSchema: unknown): boolean {
  return requestSchemasOf(routeSchema).some(isZodSchema)
}

/** Whether the route validates something, and describes no 400 reply of its own. */
function lacksFailureResponse(routeSchema: Schema): boolean {
  const validates = REQUEST_PARTS.some((part) => routeSchema[part] !== undefined)
  const statuses = isRecord(routeSchema.response) ? Object.keys(routeSchema.response) : []
  return validates && !statuses.some((status) => /^4(00|xx)$/i.test(status))
}

/** @fastify/swagger shows this for a route with no responses, but not once we have added one. */
function defaultResponses(): Schema {
  return { 200: { description: 'Default Response', type: 'null' } }
}

/**
 * For the `transformObject` option of `@fastify/swagger`. It turns the rules of the shared schemas,
 * those from `addSchema`, into standard keywords and descriptions. No group is active in them.
 *
 * @example
 * await app.register(swagger, {
 *   openapi: {},
 *   transform: openApiTransform,
 *   transformObject: openApiTransformObject
 * })
 */
export function openApiTransformObject<
  Input extends { openapiObject: object } | { swaggerObject: object }
>(input: Input): DocumentOf<Input> {
  const document = 'openapiObject' in input ? input.openapiObject : input.swaggerObject
  translateSharedSchemas(document, rulesByDocument.get(document) ?? BUILT_IN_RULES)
  return document as DocumentOf<Input>
}

type DocumentOf<Input> = Input extends { openapiObject: infer Document }
  ? Document
  : Input extends { swaggerObject: infer Document }
    ? Document
    : never

function translateSharedSchemas(document: object, ruleSet: RuleSet): void {
  const translation = { rules: ruleSet.rules, groups: [], legacy: isLegacy(document) }
  const schemas = valueAt(document, ['components', 'schemas']) ?? valueAt(document, ['definitions'])
  if (isRecord(schemas)) {
    Object.assign(
      schemas,
      mapValues(schemas, (schema) =>
        isRecord(schema) && !isComponentOfZod(schema)
          ? toStandard(withoutAliases(schema, ruleSet), translation)
          : schema
      )
    )
  }
}
