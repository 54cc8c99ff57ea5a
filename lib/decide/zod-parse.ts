// Parses a value with a Zod schema, whose output the rules then check.
import { RuleSetupError } from '../base/errors.js'
import { isRecord, toPointer, valueAt, type Container } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import {
  wrappedBy,
  type ZodIssue,
  type ZodResult,
  type ZodSchema
} from '../compile/zod/zod-schema.js'

/**
 * What Zod has made of a value. With issues, `value` holds those of its fields that are valid.
 */
export interface Parsed {
  value: unknown
  issues: readonly Issue[]
}

function fromZodIssues(issues: readonly ZodIssue[]): Issue[] {
  return issues.map(({ code = 'custom', message, path = [] }) => ({
    rule: code,
    pointer: toPointer(path.map(String)),
    params: {},
    message: () => message
  }))
}

/** A patch may leave any field out, and gets no defaults. */
export async function parseWithZod(
  schema: ZodSchema,
  value: unknown,
  isPatch: boolean
): Promise<Parsed> {
  const result = await (isPatch ? partialOf(schema) : schema)['~standard'].validate(value)
  if (result.issues !== undefined) {
    return { value, issues: fromZodIssues(result.issues) }
  }
  return { value: isPatch ? onlySentFields(result.value, value) : result.value, issues: [] }
}

function onlySentFields(output: unknown, sent: unknown): unknown {
  if (!isRecord(output)) {
    return output
  }
  return Object.fromEntries(
    Object.entries(output).filter(([field]) => valueAt(sent, [field]) !== undefined)
  )
}

function partialOf(schema: ZodSchema): ZodSchema {
  try {
    return schema.partial?.() ?? schema
  } catch (error) {
    throw new RuleSetupError(
      'A Zod object with a refinement cannot validate the patch of an update',
      { cause: error }
    )
  }
}

/**
 * For a form that is still being filled in. Zod gives no output beside its issues, so the fields
 * are parsed one by one.
 */
export function parseValidFields(schema: ZodSchema, value: unknown): Parsed {
  const result = parseNow(schema, value)
  return result.issues === undefined
    ? { value: result.value, issues: [] }
    : { value: validParts(schema, value), issues: fromZodIssues(result.issues) }
}

function parseNow(schema: ZodSchema, value: unknown): ZodResult {
  const result = schema['~standard'].validate(value)
  if (!(result instanceof Promise)) {
    return result
  }
  result.catch(() => {})
  throw new RuleSetupError(
    'Live validation cannot wait for an asynchronous refinement of a Zod schema'
  )
}

function validOutput(schema: ZodSchema, value: unknown): unknown {
  const result = parseNow(schema, value)
  return result.issues === undefined ? result.value : validParts(schema, value)
}

/**
 * For a value that has failed as a whole. `{ name: 'Ann', age: 'x' }` becomes `{ name: 'Ann' }`,
 * and an invalid item of a list becomes undefined.
 */
function validParts(schema: ZodSchema, value: unknown): unknown {
  const { def } = schema._zod
  const inner = wrappedBy(schema)
  if (inner !== undefined) {
    return validParts(inner, value)
  }
  if (def.type === 'pipe') {
    const first = parseNow(def.in!, value)
    return first.issues === undefined ? validParts(def.out!, first.value) : undefined
  }
  if (def.type === 'union') {
    const option = onlyFittingOption(def.options!, value)
    return option && validParts(option, value)
  }
  if (Array.isArray(value)) {
    return validItems(schema, value)
  }
  return isRecord(value) ? validFields(schema, value) : undefined
}

/** Literals and enums are left out, as they have no parts. */
function onlyFittingOption(options: readonly ZodSchema[], value: unknown): ZodSchema | undefined {
  const fitting = options.filter(
    (option) => fitsTags(option, value) && option._zod.values === undefined
  )
  return fitting.length === 1 ? fitting[0] : undefined
}

function validItems({ _zod: { def } }: ZodSchema, items: readonly unknown[]): unknown {
  if (def.type !== 'array' && def.type !== 'tuple') {
    return undefined
  }
  return items.map((item, index) => {
    const part = def.element ?? def.items![index] ?? def.rest
    return part && validOutput(part, item)
  })
}

function validFields({ _zod: { def } }: ZodSchema, object: Container): unknown {
  if (def.type === 'intersection') {
    return {
      ...(validOutput(def.left!, object) as object),
      ...(validOutput(def.right!, object) as object)
    }
  }
  const fields =
    def.type === 'record'
      ? Object.keys(object).map((name) => [name, def.valueType!] as const)
      : def.shape && Object.entries(def.shape)
  if (fields === undefined) {
    return undefined
  }
  return Object.fromEntries(
    fields
      .map(([name, part]) => [name, validOutput(part, valueAt(object, [name]))])
      .filter(([, output]) => output !== undefined)
  )
}

/** A tag is a field whose `literal` or `enum` tells the options of a union apart. */
function fitsTags({ _zod: { propValues = {} } }: ZodSchema, value: unknown): boolean {
  const tags = Object.entries(propValues)
  const single = tags.filter(([, values]) => values.size === 1)
  return (single.length > 0 ? single : tags).every(([field, values]) =>
    values.has(valueAt(value, [field]))
  )
}
