import type { Outline } from '../dropped-rules/dropped-rules.js'
import type { RuleUsage } from '../rule-usage.js'
import { wrappedBy, type ZodSchema } from './zod-schema.js'

const numbers = new WeakMap<ZodSchema, number>()
let count = 0

function numberOf(schema: ZodSchema): number {
  const number = numbers.get(schema) ?? count++
  numbers.set(schema, number)
  return number
}

/** The outlines of the objects and arrays among these schemas. */
export function zodOutlines(
  schemas: readonly ZodSchema[],
  usagesOf: (schema: ZodSchema) => readonly RuleUsage[]
): Outline[] {
  // A rule after `.optional()` is on the wrapper, so each is seen from its outermost one.
  const wrapped = new Set(schemas.flatMap((schema) => layersOf(schema).slice(1)))
  const given = new Set(schemas)
  return schemas
    .filter((schema) => !wrapped.has(schema))
    .flatMap((schema): Outline[] => {
      const core = coreOf(schema)
      const { element } = core._zod.def
      const object = element === undefined ? core : coreOf(element)
      const shape = given.has(object) ? object._zod.def.shape : undefined
      if (shape === undefined) {
        return []
      }
      const fields = Object.entries(shape)
      return [
        {
          library: 'Zod',
          kind: element === undefined ? 'object' : 'array',
          fields: new Map(fields.map(([name, field]) => [name, identityOf(field)])),
          required: fields
            .filter(([, { _zod }]) => _zod.def.type !== 'optional')
            .map(([name]) => name),
          usages: layersOf(schema).flatMap(usagesOf),
          lineage: lineageOf(core)
        }
      ]
    })
}

/** The schema, and those that it wraps. A lazy one is not opened, as it may have no end. */
function layersOf(schema: ZodSchema): ZodSchema[] {
  const inner = schema._zod.def.type === 'lazy' ? undefined : wrappedBy(schema)
  return inner === undefined ? [schema] : [schema, ...layersOf(inner)]
}

function coreOf(schema: ZodSchema): ZodSchema {
  return layersOf(schema).at(-1) ?? schema
}

/** `deepPartial` makes each object and array anew, and keeps only the single values. */
function identityOf(field: ZodSchema): string {
  const core = coreOf(field)
  const { shape, element } = core._zod.def
  if (shape !== undefined) {
    return `{${Object.keys(shape).join()}}`
  }
  return element === undefined ? String(numberOf(core)) : `[${identityOf(element)}]`
}

function lineageOf(schema: ZodSchema | undefined): number[] {
  return schema === undefined ? [] : [numberOf(schema), ...lineageOf(schema._zod.parent)]
}
