import type { FastifyInstance, FastifySchema } from 'fastify'
import { isRecord, valueAt } from '../../lib/base/pointer.js'
import { RuleSet } from '../../lib/compile/rule-set.js'
import { SchemaGraph } from '../../lib/compile/schema-graph.js'
import { withoutAliases } from '../../lib/compile/aliases.js'
import type { Schema } from '../../lib/compile/subschemas.js'
import { isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import { PluginState, kDeclaredIn } from '../plugin-state.js'
import { toStandard, type Translation } from './openapi-schema.js'
import { isComponentOfZod, jsonSchemaOf, moveToComponents, type Side } from './openapi-zod.js'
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
 * The rules that a document's routes know, the app's own included, for the schemas that are added
 * to it last.
 */
const rulesByDocument = new WeakMap<object, RuleSet>()

const text = { type: 'string' }
const listOfViolations = {
  errors: {
    type: 'array',
    items: {
      type: 'object',
      required: ['in', 'pointer', 'field', 'rule', 'message', 'params'],
      properties: {
        in: text,
        pointer: text,
        field: text,
        rule: text,
        message: text,
        params: { type: 'object', additionalProperties: true },
        payload: {}
      }
    }
  },
  truncated: { type: 'boolean' }
}

function failureResponse(problemDetails: boolean, isSwagger2: boolean): Schema {
  const description = 'The request is not valid'
  if (!problemDetails) {
    return {
      description,
      type: 'object',
      properties: {
        statusCode: { type: 'integer' },
        code: text,
        error: text,
        message: text,
        ...listOfViolations
      }
    }
  }
  const schema = {
    type: 'object',
    properties: {
      type: text,
      title: text,
      status: { type: 'integer' },
      detail: text,
      code: text,
      ...listOfViolations
    }
  }
  return isSwagger2
    ? { description, ...schema }
    : { description, content: { 'application/problem+json': { schema } } }
}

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
  const { rules } = ruleSet
  const document = openapiObject ?? swaggerObject
  if (
    document !== undefined &&
    (!rulesByDocument.has(document) || rulesByDocument.get(document)!.rules.size < rules.size)
  ) {
    rulesByDocument.set(document, ruleSet)
    translateSharedSchemas(document, ruleSet)
  }
  if (!isRecord(schema)) {
    return { schema, url }
  }

  const shared = SchemaGraph.of(
    mapValues(fastify?.getSchemas() ?? {}, (added) => withoutAliases(added, ruleSet))
  )
  const hasZod = (routeSchema: unknown): boolean => requestSchemasOf(routeSchema).some(isZodSchema)
  // The transform of Zod's type provider may have run first.
  const wasZod = hasZod(route?.schema) && !hasZod(schema)
  const translate = (
    given: unknown,
    groups: Translation['groups'],
    inlinesAll = false,
    side: Side = 'input'
  ): unknown => {
    const isZod = isZodSchema(given)
    const part = withoutAliases(isZod ? jsonSchemaOf(given, side, document) : given, ruleSet)
    if (!isRecord(part) || isZodSchema(part)) {
      return part
    }
    if (isRecord(part.headers)) {
      const { headers, ...rest } = part
      return {
        ...(translate(rest, groups) as Schema),
        headers: mapValues(headers, (header) => translate(header, groups, true))
      }
    }
    if (isRecord(part.content)) {
      return {
        ...part,
        content: mapValues(part.content, (media) =>
          isRecord(media)
            ? { ...media, schema: translate(media.schema, groups, false, side) }
            : media
        )
      }
    }
    const graph = shared.extend()
    graph.addDocument(part)
    const hasRules = !(isZod || wasZod) || pluginState?.options.zod !== false
    const active = hasRules ? { rules, groups } : { rules: new Map(), groups: [] }
    const standard = toStandard(part, { ...active, graph, inlinesAll, legacy: isLegacy(document) })
    if (isZod && document !== undefined) {
      return moveToComponents(standard, document)
    }
    // Under its $id, @fastify/swagger would list one route's groups for all.
    if (
      part.groups !== undefined &&
      !JSON.stringify(standard).includes(`"$ref":"${String(part.$id)}`)
    ) {
      delete standard.$id
    }
    return standard
  }

  const result: Schema = { ...schema }
  const parts = REQUEST_PARTS.filter((part) => result[part] !== undefined)
  for (const part of parts) {
    result[part] = translate(
      result[part],
      Array.isArray(config?.groups) ? config.groups : [],
      part !== 'body'
    )
  }
  const responses = isRecord(result.response)
    ? mapValues(result.response, (response) => translate(response, [], false, 'output'))
    : undefined
  if (
    parts.length > 0 &&
    !Object.keys(responses ?? {}).some((status) => /^4(00|xx)$/i.test(status))
  ) {
    const failure = failureResponse(
      pluginState?.options.problemDetails === true,
      swaggerObject !== undefined
    )
    result.response = {
      ...(responses ?? { 200: { description: 'Default Response', type: 'null' } }),
      400: failure
    }
  } else if (responses !== undefined) {
    result.response = responses
  }
  return { schema: result, url }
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

function isLegacy(document: object | undefined): boolean {
  return document !== undefined && /^(2|3\.0)/.test(String(valueAt(document, ['openapi']) ?? 2))
}

function mapValues(record: Schema, map: (value: unknown) => unknown): Schema {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]))
}
