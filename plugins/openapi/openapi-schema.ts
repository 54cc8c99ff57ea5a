// Rewrites one schema for an OpenAPI document. Each rule becomes standard keywords or a sentence:
// `{ type: 'integer', oneOfIntegers: [2, 17] }` becomes `{ type: 'integer', enum: [2, 17] }`.
import { isRecord } from '../../lib/base/pointer.js'
import { rulesOnSchema } from '../../lib/compile/foreign/index.js'
import { inPlace, type SchemaGraph } from '../../lib/compile/schema-graph.js'
import { readKeywordValue } from '../../lib/compile/rule-usage.js'
import {
  APPLICATORS,
  declaredTypes,
  forEachSubschema,
  mapSubschemas,
  type Schema
} from '../../lib/compile/subschemas.js'
import type { Rule } from '../../lib/rules/define-rule.js'

export interface Translation {
  rules: ReadonlyMap<string, Rule>
  /** The active groups. */
  groups: readonly string[]
  /** Whether the document is older than OpenAPI 3.1, and so has only a part of JSON Schema. */
  legacy: boolean
  /**
   * Whether to write out every `$ref`. @fastify/swagger does so itself for parameters, from the
   * schemas as they were added.
   */
  inlinesAll?: boolean
  /** Where `$ref`s lead. Without it they are left as they are. */
  graph?: SchemaGraph
}

/**
 * A schema with no keyword that OpenAPI lacks. It accepts all that the original does. `inlining`
 * holds the schemas that are being written out in place of a `$ref`, so that recursion ends.
 */
export function toStandard(
  schema: Schema,
  translation: Translation,
  inlining: readonly Schema[] = []
): Schema {
  const convert = (subschema: Schema): Schema => toStandard(subschema, translation, inlining)
  const {
    $async,
    errorMessage,
    groups: schemasByGroup,
    ...rest
  } = mapSubschemas(loosened(schema, translation), convert)
  const used = rulesOnSchema(schema, translation.rules)
  const withoutRules = Object.fromEntries(
    Object.entries(rest).filter(
      ([keyword, value]) => value !== undefined && !used.some(([name]) => name === keyword)
    )
  )

  let result = withRefResolved(withoutRules, schema, translation, inlining)
  for (const [keyword, rule] of used) {
    result = merge(result, equivalentOf(rule, keyword, schema))
  }
  for (const group of translation.groups) {
    const part = isRecord(schemasByGroup) ? schemasByGroup[group] : undefined
    if (part !== undefined && part !== true) {
      result = merge(result, isRecord(part) ? part : { not: {} })
    }
  }
  return translation.legacy ? toLegacy(result) : result
}

/**
 * A document lists a shared schema once, but its groups differ from route to route. So a `$ref`
 * that leads to an active group is replaced by the schema itself.
 */
function withRefResolved(
  converted: Schema,
  original: Schema,
  translation: Translation,
  inlining: readonly Schema[]
): Schema {
  const { groups, graph, inlinesAll } = translation
  const target = graph?.nodeOf(original)?.edges.find(({ keyword }) => keyword === '$ref')?.node
  if (target === undefined) {
    return converted
  }

  const hasActiveGroup = (part: Schema): boolean =>
    groups.some((group) => isRecord(part.groups) && group in part.groups)
  const isRecursive = inlining.includes(target.schema)
  if (!isRecursive && (inlinesAll || reaches(target.schema, graph, hasActiveGroup))) {
    const { $ref, ...siblings } = converted
    const { $id, definitions, $defs, ...inlined } = toStandard(target.schema, translation, [
      ...inlining,
      target.schema
    ])
    return merge(inlined, siblings)
  }
  // A schema that is written out elsewhere has lost its $id, which a relative $ref went by.
  return inlining.length > 0 ? { ...converted, $ref: target.location } : converted
}

/** What a rule on this schema comes to in standard keywords and a description. */
function equivalentOf(rule: Rule, keyword: string, schema: Schema): Schema {
  const { schema: equivalent = {}, description } =
    rule.openApi?.(readKeywordValue(rule, schema[keyword]).options) ?? {}
  const result = { ...equivalent }
  // A rule lets null pass, and an `enum` would not.
  if (Array.isArray(equivalent.enum) && declaredTypes(schema).includes('null')) {
    result.enum = [...equivalent.enum, null]
  }
  if (description) {
    result.description = description
  }
  return result
}

const NOT_IN_LEGACY = [
  'if',
  'then',
  'else',
  'contains',
  'propertyNames',
  'dependencies',
  'additionalItems',
  '$comment'
]

const FORMAT_LIMITS = {
  formatMinimum: 'Not before',
  formatMaximum: 'Not after',
  formatExclusiveMinimum: 'After',
  formatExclusiveMaximum: 'Before'
}

/**
 * @fastify/swagger converts some of what OpenAPI 3.0 lacks, and leaves the rest to make the
 * document invalid.
 */
function toLegacy(schema: Schema): Schema {
  let result = Object.fromEntries(
    Object.entries(schema).filter(
      ([keyword]) => !NOT_IN_LEGACY.includes(keyword) && !Object.hasOwn(FORMAT_LIMITS, keyword)
    )
  )
  for (const [keyword, words] of Object.entries(FORMAT_LIMITS)) {
    if (typeof schema[keyword] === 'string') {
      result = merge(result, { description: `${words} ${schema[keyword]}.` })
    }
  }
  if (Array.isArray(schema.items)) {
    result.items =
      schema.additionalItems === false || schema.maxItems === schema.items.length
        ? { anyOf: schema.items }
        : {}
  }
  // `exclusiveMinimum: 5` is written `minimum: 5, exclusiveMinimum: true`, unless there is a
  // stricter `minimum`.
  for (const [exclusive, inclusive, sign] of [
    ['exclusiveMinimum', 'minimum', 1],
    ['exclusiveMaximum', 'maximum', -1]
  ] as const) {
    const bound = schema[exclusive]
    if (typeof bound !== 'number') {
      continue
    }
    if (sign * (Number(schema[inclusive]) - bound) > 0) {
      delete result[exclusive]
    } else {
      Object.assign(result, { [inclusive]: bound, [exclusive]: true })
    }
  }
  return result
}

/** Whether `test` holds for the schema, or for one that applies below it or through a `$ref`. */
function reaches(
  schema: Schema,
  graph: SchemaGraph | undefined,
  test: (schema: Schema) => boolean
): boolean {
  const schemas = new Set([schema])
  for (const part of schemas) {
    if (test(part)) {
      return true
    }
    forEachSubschema(
      part,
      (subschema, keyword) => APPLICATORS[keyword]!.role !== 'kept' && schemas.add(subschema)
    )
    const node = graph?.nodeOf(part)
    if (node !== undefined) {
      for (const target of inPlace([node])) {
        schemas.add(target.schema)
      }
    }
  }
  return false
}

/**
 * Some rules, such as `exists`, become only a description, which lets every value pass. Then
 * `not: { exists }` would refuse every value, and the branches of a `oneOf` could overlap. So such
 * a `not` or `if` is dropped, and such a `oneOf` becomes an `anyOf`.
 */
function loosened(schema: Schema, { rules, graph }: Translation): Schema {
  const isInexact = (value: unknown): boolean =>
    [value]
      .flat()
      .some(
        (subschema) =>
          isRecord(subschema) &&
          reaches(subschema, graph, (part) =>
            rulesOnSchema(part, rules).some(
              ([keyword, rule]) =>
                rule.openApi?.(readKeywordValue(rule, part[keyword]).options).schema === undefined
            )
          )
      )
  const dropped = [
    ...(isInexact(schema.not) ? ['not'] : []),
    ...(isInexact(schema.if) ? ['if', 'then', 'else'] : []),
    ...(isInexact(schema.oneOf) ? ['oneOf'] : [])
  ]
  if (dropped.length === 0) {
    return schema
  }
  const kept = Object.fromEntries(
    Object.entries(schema).filter(([keyword]) => !dropped.includes(keyword))
  )
  const description = 'Further conditions are checked by the server.'
  return merge(
    kept,
    dropped.includes('oneOf') ? { anyOf: schema.oneOf, description } : { description }
  )
}

/**
 * One flat schema where that is possible, since parameters are listed from `properties`. What
 * clashes goes under `allOf`.
 */
function merge(base: Schema, addition: Schema): Schema {
  if (Object.keys(addition).length === 0) {
    return base
  }
  // Beside a $ref, OpenAPI 3.0 ignores everything.
  const unreferenced = ({ $ref, ...rest }: Schema): Schema =>
    $ref === undefined ? rest : { ...rest, allOf: [{ $ref }, ...((rest.allOf as unknown[]) ?? [])] }
  const merged = unreferenced(base)
  const clashes: Schema = {}
  for (const [keyword, value] of Object.entries(unreferenced(addition))) {
    const existing = merged[keyword]
    if (existing === undefined || existing === value) {
      merged[keyword] = value
    } else if (keyword === 'description') {
      merged.description = joinDescriptions(String(existing), String(value))
    } else if (keyword === 'required' || keyword === 'allOf') {
      merged[keyword] = [...new Set([...(existing as unknown[]), ...(value as unknown[])])]
    } else if (keyword === 'properties') {
      merged.properties = mergeProperties(existing as Schema, value as Schema)
    } else {
      clashes[keyword] = value
    }
  }
  return Object.keys(clashes).length === 0
    ? merged
    : { ...merged, allOf: [...((merged.allOf as unknown[]) ?? []), clashes] }
}

function joinDescriptions(first: string, second: string): string {
  if (first.includes(second)) {
    return first
  }
  return /[.!?]$/.test(first) ? `${first} ${second}` : `${first}. ${second}`
}

function mergeProperties(base: Schema, addition: Schema): Schema {
  const asSchema = (value: unknown): Schema => {
    if (isRecord(value)) {
      return value
    }
    return value === false ? { not: {} } : {}
  }
  return {
    ...base,
    ...Object.fromEntries(
      Object.entries(addition).map(([name, value]) => [
        name,
        merge(asSchema(base[name]), asSchema(value))
      ])
    )
  }
}
