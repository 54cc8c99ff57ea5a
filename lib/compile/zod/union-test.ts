// Zod does not say which option of a union gave its output. So that an option's rules run only on
// its own output, this file makes a JSON Schema that tells the options apart.
import type { Schema } from '../subschemas.js'
import { wrappedBy, type ZodSchema } from './zod-schema.js'

const TYPES: Record<string, string> = {
  string: 'string',
  template_literal: 'string',
  number: 'number',
  int: 'number',
  boolean: 'boolean',
  object: 'object',
  record: 'object',
  array: 'array',
  tuple: 'array'
}

/**
 * The JSON type of what a schema gives, apart from null and undefined, if it is known to be one.
 */
export function outputTypeOf(schema: ZodSchema): string | undefined {
  const { def } = schema._zod
  if (def.type === 'lazy') {
    return undefined
  }
  const inner = def.type === 'pipe' ? def.out : wrappedBy(schema)
  if (inner !== undefined) {
    return outputTypeOf(inner)
  }
  const types = new Set(
    def.type === 'union'
      ? def.options!.map(outputTypeOf)
      : [...(valuesOf(schema) ?? [])].map((value) => TYPES[typeof value])
  )
  return TYPES[def.type] ?? (types.size === 1 ? [...types][0] : undefined)
}

/** Zod lists the values that go in, which behind a pipe are not those that come out. */
function valuesOf(schema: ZodSchema | undefined): ReadonlySet<unknown> | undefined {
  const transforms = (part: ZodSchema | undefined): boolean =>
    part !== undefined && (part._zod.def.type === 'pipe' || transforms(part._zod.def.innerType))
  return transforms(schema) ? undefined : schema?._zod.values
}

const isJson = (value: unknown): boolean => value !== undefined && typeof value !== 'bigint'

/** Tells two objects apart by a field for which they have no value in common, such as `kind`. */
function tagTest(option: ZodSchema, other: ZodSchema): Schema | undefined {
  const objectsOf = (schema: ZodSchema): ZodSchema[] =>
    schema._zod.def.options?.flatMap(objectsOf) ??
    (wrappedBy(schema) === undefined ? [schema] : objectsOf(wrappedBy(schema)!))
  const tagsOf = (schema: ZodSchema, field: string): unknown[] | undefined => {
    const lists = objectsOf(schema).map((object) => valuesOf(object._zod.def.shape?.[field]))
    return lists.includes(undefined) ? undefined : lists.flatMap((values) => [...values!])
  }
  for (const field of Object.keys(objectsOf(option)[0]!._zod.def.shape ?? {})) {
    const [own, others] = [tagsOf(option, field), tagsOf(other, field)]
    if (
      own === undefined ||
      others === undefined ||
      own.some((tag) => others.includes(tag) || typeof tag === 'bigint')
    ) {
      continue
    }
    return {
      type: 'object',
      ...(!own.includes(undefined) && { required: [field] }),
      properties: { [field]: { enum: [...own.filter(isJson), ...(own.some(isJson) ? [] : [{}])] } }
    }
  }
  return undefined
}

/**
 * A JSON Schema that passes what `option` gives, and not what `other` does. Undefined if their
 * outputs cannot be told apart.
 */
export function unionTest(option: ZodSchema, other: ZodSchema): Schema | undefined {
  const listed = valuesOf(other)
  if (listed !== undefined) {
    // No rule runs on these.
    const values = [...listed].filter((value) => isJson(value) && value !== null)
    return values.length === 0 ? {} : { not: { enum: values } }
  }
  const [type, otherType] = [outputTypeOf(option), outputTypeOf(other)]
  return type !== undefined && otherType !== undefined && type !== otherType
    ? { type }
    : tagTest(option, other)
}
