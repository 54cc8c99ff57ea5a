import { inspect } from 'node:util'
import { isRecord, splitPointer, type Container } from '../base/pointer.js'
import type { Filter } from '../rules/query-description.js'
import { valueOfInput, type Input, type InputList, type InputValues } from './input.js'

/** What one column must be: equal to an input, or to one of some constants. */
export type Condition = { readonly column: string, readonly negated: boolean } & (
  | { readonly input: Input, readonly constants?: undefined }
  | { readonly input?: undefined, readonly constants: readonly unknown[] }
)

/** Rows that do not count: those that meet all its conditions. */
export interface Exception {
  readonly conditions: readonly Condition[]
  /** Whether it holds for this question. Absent if it holds for all. */
  appliesTo? (question: InputValues): boolean
}

const DATA_POINTER = /^(\d+)?((?:\/(?:[^~/]|~[01])*)*)$/

/** `probe` is the position of the probe that the filter belongs to. */
export function parseFilter (filter: Filter, option: 'where' | 'except', inputs: InputList, probe: number): Condition[] {
  return Object.entries(filter).map(([column, given]): Condition => {
    const refuse = (expected: string): never => {
      throw new Error(`${option}.${column} must be ${expected}, got ${inspect(given)}`)
    }
    let value: unknown = given
    let negated = false
    while (soleKey(value) === 'not') {
      value = (value as { not: unknown }).not
      negated = !negated
    }

    const source = soleKey(value)
    if (source !== '$data' && source !== '$request') {
      const constants: unknown[] = Array.isArray(value) ? value : [value]
      if (constants.length === 0 || !constants.every(isConstant)) refuse('a value, null, a non-empty list of values, { not }, { $data } or { $request }')
      return { column, negated, constants }
    }

    const pointer = (value as Container)[source]
    const [matched, levels, rest = ''] = (typeof pointer === 'string' && DATA_POINTER.exec(pointer)) || []
    if (!matched || (source === '$request' && levels !== undefined)) {
      refuse(source === '$data' ? 'a JSON pointer such as "1/roomId"' : 'a JSON pointer such as "/user/tenantId"')
    }
    const up = levels === undefined ? Infinity : Number(levels)
    return { column, negated, input: inputs.add({ source, up, path: splitPointer(rest), inExcept: option === 'except', probe }) }
  })
}

/** An `except` holds only for a question that has a value for each of its inputs. */
export function parseExcept (filter: Filter, inputs: InputList, probe: number): Exception {
  const conditions = parseFilter(filter, 'except', inputs, probe)
  const needed = conditions.flatMap(({ input }) => input ?? [])
  if (needed.length === 0) return { conditions }
  return { conditions, appliesTo: (question) => needed.every((input) => valueOfInput(input, question) !== undefined) }
}

function soleKey (value: unknown): string | undefined {
  const keys = isRecord(value) ? Object.keys(value) : []
  return keys.length === 1 ? keys[0] : undefined
}

function isConstant (value: unknown): boolean {
  return value === null || Number.isFinite(value) || ['string', 'boolean', 'bigint'].includes(typeof value)
}
