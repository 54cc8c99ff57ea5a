// Finds each schema in a route's `schema` option, and has it rewritten in standard keywords.
import { isRecord, valueAt } from '../../lib/base/pointer.js'
import { withoutAliases } from '../../lib/compile/aliases.js'
import type { RuleSet } from '../../lib/compile/rule-set.js'
import { SchemaGraph } from '../../lib/compile/schema-graph.js'
import type { Schema } from '../../lib/compile/subschemas.js'
import { isZodSchema } from '../../lib/compile/zod/zod-schema.js'
import { REQUEST_PARTS } from '../validation/request-schemas.js'
import { toStandard } from './openapi-schema.js'
import { jsonSchemaOf, moveToComponents, type Side } from './openapi-zod.js'

interface RouteSettings {
  ruleSet: RuleSet
  document: object | undefined
  sharedSchemas: Schema
  /** Whether the route's schemas were Zod's, before another transform made JSON Schema of them. */
  wasZod: boolean
  /** The option `zod`. */
  readsZodMetadata: boolean
}

/** What differs between the schemas of one route. */
interface PartSettings {
  groups: readonly string[]
  /** Whether to write out every `$ref`. Default false. */
  inlinesAll?: boolean
  /** Whether to describe what a Zod schema takes, which is the default, or what it gives. */
  side?: Side
}

export class RouteTranslator {
  readonly #sharedGraph: SchemaGraph

  constructor(private readonly route: RouteSettings) {
    this.#sharedGraph = SchemaGraph.of(
      mapValues(route.sharedSchemas, (shared) => withoutAliases(shared, route.ruleSet))
    )
  }

  /** Gives a copy. `groups` apply to the request only. */
  translate(routeSchema: Schema, groups: readonly string[]): Schema {
    const result = { ...routeSchema }
    for (const part of REQUEST_PARTS) {
      if (result[part] !== undefined) {
        result[part] = this.#part(result[part], { groups, inlinesAll: part !== 'body' })
      }
    }
    if (isRecord(result.response)) {
      result.response = mapValues(result.response, (response) =>
        this.#part(response, { groups: [], side: 'output' })
      )
    }
    return result
  }

  /** A part is a schema, or holds schemas under `headers` or under `content`. */
  #part(given: unknown, settings: PartSettings): unknown {
    const { ruleSet, document } = this.route
    const { groups, side = 'input' } = settings
    const isZod = isZodSchema(given)
    const part = withoutAliases(isZod ? jsonSchemaOf(given, side, document) : given, ruleSet)
    if (!isRecord(part) || isZodSchema(part)) {
      return part
    }
    if (isRecord(part.headers)) {
      const { headers, ...rest } = part
      return {
        ...(this.#part(rest, { groups }) as Schema),
        headers: mapValues(headers, (header) => this.#part(header, { groups, inlinesAll: true }))
      }
    }
    if (isRecord(part.content)) {
      const content = mapValues(part.content, (media) =>
        isRecord(media) ? { ...media, schema: this.#part(media.schema, { groups, side }) } : media
      )
      return { ...part, content }
    }
    return this.#schema(part, isZod, settings)
  }

  #schema(schema: Schema, isZod: boolean, { groups, inlinesAll }: PartSettings): unknown {
    const { ruleSet, document, wasZod, readsZodMetadata } = this.route
    const graph = this.#sharedGraph.extend()
    graph.addDocument(schema)
    const ignoresRules = (isZod || wasZod) && !readsZodMetadata
    const active = ignoresRules
      ? { rules: new Map(), groups: [] }
      : { rules: ruleSet.rules, groups }
    const standard = toStandard(schema, {
      ...active,
      graph,
      inlinesAll,
      legacy: isLegacy(document)
    })
    if (isZod && document !== undefined) {
      return moveToComponents(standard, document)
    }
    // @fastify/swagger lists a schema once for each $id, so each route would show these groups.
    if (schema.groups !== undefined && !refersTo(standard, schema.$id)) {
      delete standard.$id
    }
    return standard
  }
}

function refersTo(schema: Schema, id: unknown): boolean {
  return JSON.stringify(schema).includes(`"$ref":"${String(id)}`)
}

/** Whether the document is Swagger 2 or OpenAPI 3.0. */
export function isLegacy(document: object | undefined): boolean {
  return document !== undefined && /^(2|3\.0)/.test(String(valueAt(document, ['openapi']) ?? 2))
}

export function mapValues(record: Schema, map: (value: unknown) => unknown): Schema {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]))
}
