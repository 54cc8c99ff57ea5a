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

/** A schema with no keyword that OpenAPI lacks. It accepts all that the original does. */
export function toStandard(
  schema: Schema,
  translation: Translation,
  inlining: readonly Schema[] = []
): Schema {
  const { rules, groups, graph } = translation
  const convert = (subschema: Schema): Schema => toStandard(subschema, translation, inlining)
  const {
    $async,
    errorMessage,
    groups: grouped,
    ...rest
  } = mapSubschemas(loosened(schema, translation), convert)
  const used = rulesOnSchema(schema, rules)
  let result: Schema = Object.fromEntries(
    Object.entries(rest).filter(
      ([keyword, value]) => value !== undefined && !used.some(([name]) => name === keyword)
    )
  )

  // A shared schema is listed once, but its groups differ from route to route.
  const target = graph?.nodeOf(schema)?.edges.find(({ keyword }) => keyword === '$ref')?.node
  const hasActiveGroup = (part: Schema): boolean =>
    groups.some((group) => isRecord(part.groups) && group in part.groups)
  if (
    target !== undefined &&
    !inlining.includes(target.schema) &&
    (translation.inlinesAll || reaches(target.schema, graph, hasActiveGroup))
  ) {
    const { $ref, ...siblings } = result
    const { $id, definitions, $defs, ...inlined } = toStandard(target.schema, translation, [
      ...inlining,
      target.schema
    ])
    result = merge(inlined, siblings)
  } else if (target !== undefined && inlining.length > 0) {
    result.$ref = target.location
  }

  for (const [keyword, rule] of used) {
    const { schema: equivalent = {}, description } =
      rule.openApi?.(readKeywordValue(rule, schema[keyword]).options) ?? {}
    const admitsNull = Array.isArray(equivalent.enum) && declaredTypes(schema).includes('null')
    result = merge(result, {
      ...equivalent,
      ...(admitsNull && { enum: [...(equivalent.enum as unknown[]), null] }),
      ...(description && { description })
    })
  }
  for (const group of groups) {
    const part = isRecord(grouped) ? grouped[group] : undefined
    if (part !== undefined && part !== true) {
      result = merge(result, isRecord(part) ? part : { not: {} })
    }
  }
  return translation.legacy ? toLegacy(result) : result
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
 * Without a rule that only words can express, `not` would refuse everything, and the branches of
 * `oneOf` would overlap.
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
      merged.description = String(existing).includes(String(value))
        ? existing
        : `${existing}${/[.!?]$/.test(String(existing)) ? '' : '.'} ${value}`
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
