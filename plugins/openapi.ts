import type { FastifyInstance, FastifySchema } from 'fastify'
import { isRecord, valueAt } from '../lib/base/pointer.js'
import { SchemaGraph } from '../lib/compile/schema-graph.js'
import type { Schema } from '../lib/compile/subschemas.js'
import type { Rule } from '../lib/rules/define-rule.js'
import { builtInRules } from '../lib/rules/index.js'
import { Installation, kDeclaredIn } from './installation.js'
import { toStandard, type Translation } from './openapi-schema.js'
import { REQUEST_PARTS } from './routes.js'

interface TransformInput {
  schema: FastifySchema
  url: string
  route?: { config?: object }
  openapiObject?: object
  swaggerObject?: object
}

const BUILT_IN_RULES: ReadonlyMap<string, Rule> = new Map(builtInRules.map((rule) => [rule.keyword, rule]))

/** The rules that a document's routes know, the app's own included, for the schemas that are added to it last. */
const rulesByDocument = new WeakMap<object, ReadonlyMap<string, Rule>>()

const text = { type: 'string' }
const listOfViolations = {
  errors: {
    type: 'array',
    items: {
      type: 'object',
      required: ['in', 'pointer', 'field', 'rule', 'message', 'params'],
      properties: { in: text, pointer: text, field: text, rule: text, message: text, params: { type: 'object', additionalProperties: true }, payload: {} }
    }
  },
  truncated: { type: 'boolean' }
}

function failureResponse (problemDetails: boolean, isSwagger2: boolean): Schema {
  const description = 'The request is not valid'
  if (!problemDetails) return { description, type: 'object', properties: { statusCode: { type: 'integer' }, code: text, error: text, message: text, ...listOfViolations } }
  const schema = { type: 'object', properties: { type: text, title: text, status: { type: 'integer' }, detail: text, code: text, ...listOfViolations } }
  return isSwagger2 ? { description, ...schema } : { description, content: { 'application/problem+json': { schema } } }
}

/**
 * For the `transform` option of @fastify/swagger. It turns the rules into standard keywords and descriptions, resolves the
 * route's groups and describes the 400 reply.
 */
export function openApiTransform ({ schema, url, route, openapiObject, swaggerObject }: TransformInput): { schema: FastifySchema, url: string } {
  const config = route?.config as { groups?: unknown, [kDeclaredIn]?: FastifyInstance } | undefined
  const fastify = config?.[kDeclaredIn]
  const installation = fastify && Installation.of(fastify)
  const rules = installation?.engine.ruleSet.rules ?? BUILT_IN_RULES
  const document = openapiObject ?? swaggerObject
  if (document !== undefined && (!rulesByDocument.has(document) || rulesByDocument.get(document)!.size < rules.size)) {
    rulesByDocument.set(document, rules)
    translateSharedSchemas(document, rules)
  }
  if (!isRecord(schema)) return { schema, url }

  const shared = SchemaGraph.of(fastify?.getSchemas() ?? {})
  const translate = (part: unknown, groups: Translation['groups'], inlinesAll = false): unknown => {
    if (!isRecord(part)) return part
    if (isRecord(part.headers)) {
      const { headers, ...rest } = part
      return { ...translate(rest, groups) as Schema, headers: mapValues(headers, (header) => translate(header, groups, true)) }
    }
    if (isRecord(part.content)) {
      return { ...part, content: mapValues(part.content, (media) => isRecord(media) ? { ...media, schema: translate(media.schema, groups) } : media) }
    }
    const graph = shared.extend()
    graph.addDocument(part)
    const standard = toStandard(part, { rules, groups, graph, inlinesAll, legacy: isLegacy(document) })
    // Under its $id, @fastify/swagger would list one route's groups for all.
    if (part.groups !== undefined && !JSON.stringify(standard).includes(`"$ref":"${String(part.$id)}`)) delete standard.$id
    return standard
  }

  const result: Schema = { ...schema }
  const parts = REQUEST_PARTS.filter((part) => result[part] !== undefined)
  for (const part of parts) result[part] = translate(result[part], Array.isArray(config?.groups) ? config.groups : [], part !== 'body')
  const responses = isRecord(result.response) ? mapValues(result.response, (response) => translate(response, [])) : undefined
  if (parts.length > 0 && !Object.keys(responses ?? {}).some((status) => /^4(00|xx)$/i.test(status))) {
    const failure = failureResponse(installation?.options.problemDetails === true, swaggerObject !== undefined)
    result.response = { ...responses ?? { 200: { description: 'Default Response', type: 'null' } }, 400: failure }
  } else if (responses !== undefined) {
    result.response = responses
  }
  return { schema: result, url }
}

/** For the `transformObject` option of @fastify/swagger. It does the same for the shared schemas, with no group active. */
export function openApiTransformObject<Input extends { openapiObject: object } | { swaggerObject: object }> (input: Input): DocumentOf<Input> {
  const document = 'openapiObject' in input ? input.openapiObject : input.swaggerObject
  translateSharedSchemas(document, rulesByDocument.get(document) ?? BUILT_IN_RULES)
  return document as DocumentOf<Input>
}

type DocumentOf<Input> = Input extends { openapiObject: infer Document } ? Document : Input extends { swaggerObject: infer Document } ? Document : never

function translateSharedSchemas (document: object, rules: Translation['rules']): void {
  const schemas = valueAt(document, ['components', 'schemas']) ?? valueAt(document, ['definitions'])
  if (isRecord(schemas)) Object.assign(schemas, mapValues(schemas, (schema) => isRecord(schema) ? toStandard(schema, { rules, groups: [], legacy: isLegacy(document) }) : schema))
}

function isLegacy (document: object | undefined): boolean {
  return document !== undefined && /^(2|3\.0)/.test(String(valueAt(document, ['openapi']) ?? 2))
}

function mapValues (record: Schema, map: (value: unknown) => unknown): Schema {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]))
}
