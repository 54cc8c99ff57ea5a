import { RuleSetupError } from '../base/errors.js'
import { isRecord, toPointer, valueAt } from '../base/pointer.js'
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
  const output = result.value
  return {
    value:
      isPatch && isRecord(output)
        ? Object.fromEntries(
            Object.entries(output).filter(([field]) => valueAt(value, [field]) !== undefined)
          )
        : output,
    issues: []
  }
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

/** For a value that has failed as a whole. */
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
    const [option, other] = def.options!.filter(
      (candidate) => fitsTags(candidate, value) && candidate._zod.values === undefined
    )
    return option !== undefined && other === undefined ? validParts(option, value) : undefined
  }
  if (Array.isArray(value) && (def.type === 'array' || def.type === 'tuple')) {
    return value.map((item, index) => {
      const part = def.element ?? def.items![index] ?? def.rest
      return part && validOutput(part, item)
    })
  }
  if (!isRecord(value)) {
    return undefined
  }
  if (def.type === 'intersection') {
    return {
      ...(validOutput(def.left!, value) as object),
      ...(validOutput(def.right!, value) as object)
    }
  }
  const fields =
    def.type === 'record'
      ? Object.keys(value).map((name) => [name, def.valueType!] as const)
      : def.shape && Object.entries(def.shape)
  return (
    fields &&
    Object.fromEntries(
      fields
        .map(([name, part]) => [name, validOutput(part, valueAt(value, [name]))])
        .filter(([, output]) => output !== undefined)
    )
  )
}

function fitsTags({ _zod: { propValues = {} } }: ZodSchema, value: unknown): boolean {
  const tags = Object.entries(propValues)
  const single = tags.filter(([, values]) => values.size === 1)
  return (single.length > 0 ? single : tags).every(([field, values]) =>
    values.has(valueAt(value, [field]))
  )
}
