import { isContainer, isRecord, type Container } from '../base/pointer.js'

export type Schema = Container

/** A keyword whose value holds schemas. */
interface Applicator {
  /**
   * Whether the keyword's value maps names to schemas. Otherwise it is a schema or a list of them.
   */
  named?: true
  /** Whether its schemas apply to a property or item, and not to the value itself. */
  child?: true
  /**
   * `branching`: a subschema of it can fail while the whole passes, as under `anyOf`. `chosen`: it
   * applies only sometimes, as `then` does. `kept`: it is only there for a `$ref` to refer to.
   */
  role?: 'branching' | 'chosen' | 'kept'
  /** A rule under it only tests a value or a field's name. The value need not pass that rule. */
  onlyAsks?: true
  /** Its schemas apply to members that another keyword's schemas may apply to as well. */
  overlaps?: true
  /** This package adds the keyword, so no other validator compiler applies it. */
  isOurs?: true
}

/** Every walk from a schema to its subschemas reads this list, so a new keyword is a line here. */
export const APPLICATORS: Readonly<Record<string, Applicator>> = {
  allOf: {},
  anyOf: { role: 'branching' },
  oneOf: { role: 'branching' },
  not: { role: 'branching', onlyAsks: true },
  if: { role: 'branching', onlyAsks: true },
  then: { role: 'chosen' },
  else: { role: 'chosen' },
  dependencies: { named: true, role: 'chosen' },
  groups: { named: true, isOurs: true },
  properties: { named: true, child: true },
  patternProperties: { named: true, child: true, overlaps: true },
  additionalProperties: { child: true },
  propertyNames: { child: true, onlyAsks: true },
  items: { child: true },
  additionalItems: { child: true },
  contains: { child: true, role: 'branching', onlyAsks: true, overlaps: true },
  definitions: { named: true, role: 'kept' },
  $defs: { named: true, role: 'kept' }
}

export const BRANCHING_KEYWORDS = Object.keys(APPLICATORS).filter(
  (keyword) => APPLICATORS[keyword]?.role === 'branching'
)

/** Drafts after draft-07 apply the schemas under these. Our Ajv does not. */
export const LATER_APPLICATORS = [
  'prefixItems',
  'dependentSchemas',
  'unevaluatedItems',
  'unevaluatedProperties',
  'contentSchema'
]

/** These hold data, or schemas that are only there to be referred to. */
export const NOT_APPLIED = [
  'default',
  'const',
  'enum',
  'example',
  'examples',
  'x-example',
  'x-examples',
  'errorMessage',
  'components'
]

type Visit<T> = (subschema: Schema, keyword: string, key?: string) => T

/** `schema` with each direct subschema replaced. It is the same object if no subschema changed. */
export function mapSubschemas(schema: Schema, replace: Visit<unknown>): Schema {
  let result = schema
  for (const keyword in schema) {
    if (!Object.hasOwn(APPLICATORS, keyword)) {
      continue
    }
    const value = schema[keyword]
    let mapped = value
    if (Array.isArray(value) || (APPLICATORS[keyword]!.named && isRecord(value))) {
      const entries = Object.entries(value).map(
        ([key, item]) => [key, isRecord(item) ? replace(item, keyword, key) : item] as const
      )
      if (entries.some(([key, item]) => item !== (value as Container)[key])) {
        mapped = Array.isArray(value)
          ? entries.map(([, item]) => item)
          : Object.fromEntries(entries)
      }
    } else if (isRecord(value)) {
      mapped = replace(value, keyword)
    }
    if (mapped !== value) {
      result = { ...result, [keyword]: mapped }
    }
  }
  return result
}

export function forEachSubschema(schema: Schema, visit: Visit<void>): void {
  mapSubschemas(schema, (subschema, keyword, key) => {
    visit(subschema, keyword, key)
    return subschema
  })
}

export function withoutAsync<T>(schema: T): T {
  if (!isRecord(schema)) {
    return schema
  }
  const mapped = mapSubschemas(schema, withoutAsync)
  if (!('$async' in mapped)) {
    return mapped as T
  }
  const { $async, ...rest } = mapped
  return rest as T
}

/** Like `type`, but Ajv does not check it. It is for a value that Zod has validated already. */
export const KNOWN_TYPES = '$knownTypes'

export function declaredTypes(schema: Schema): string[] {
  const types = [schema.type ?? schema[KNOWN_TYPES] ?? []].flat() as string[]
  return schema.nullable === true ? [...types, 'null'] : types
}

export function hasType(value: unknown, types: readonly string[]): boolean {
  if (value === null) {
    return types.includes('null')
  }
  if (isContainer(value)) {
    return types.includes(Array.isArray(value) ? 'array' : 'object')
  }
  return types.includes(typeof value) || (Number.isInteger(value) && types.includes('integer'))
}

/** Ajv unwraps an array of one before it coerces. */
export function unwrap(value: unknown): unknown {
  return Array.isArray(value) && value.length === 1 ? value[0] : value
}
