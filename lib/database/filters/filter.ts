import { inspect } from 'node:util'
import { isRecord, splitPointer, type Container } from '../../base/pointer.js'
import type { Filter, Operator } from '../../rules/query-description.js'
import { valueOfInput, type Input, type InputList, type InputValues } from './input.js'

/** What a column is held against: an input, or else a constant. */
export interface Operand {
  readonly input?: Input
  readonly constant?: unknown
}

export interface Bound extends Operand {
  readonly op: Operator
}

/**
 * What one column must be: equal to an input, equal to one of some constants, or within bounds. It
 * has one of the three.
 */
export interface Condition {
  readonly column: string
  readonly negated: boolean
  readonly input?: Input
  readonly constants?: readonly unknown[]
  readonly bounds?: readonly Bound[]
}

/** Rows that do not count: those that meet all its conditions. */
export interface Exception {
  readonly conditions: readonly Condition[]
  /** Whether it holds for this pending check. Absent if it holds for all. */
  appliesTo?(pendingCheck: InputValues): boolean
}

/** Where a filter stands. */
export interface FilterContext {
  option: 'where' | 'except' | 'when'
  inputs: InputList
  /** The position of its probe. */
  probe: number
  /** Whether the columns that must equal a field are those of the row that is being written. */
  namesWrittenRow?: boolean
}

const ORDERINGS: readonly string[] = ['<', '<=', '>', '>=']
const DATA_POINTER = /^(\d+)?((?:\/(?:[^~/]|~[01])*)*)$/

/** A mistake in one column's value, as what was expected. */
class Expected extends Error {}

export function parseFilter(filter: Filter, context: FilterContext): Condition[] {
  return Object.entries(filter).map(([column, given]) => {
    try {
      return parseCondition(column, given, false, context)
    } catch (error) {
      throw error instanceof Expected
        ? new Error(`${context.option}.${column} must be ${error.message}, got ${inspect(given)}`)
        : error
    }
  })
}

/** An `except` holds only for a pending check that has a value for each of its inputs. */
export function parseExcept(filter: Filter, inputs: InputList, probe: number): Exception {
  const conditions = parseFilter(filter, { option: 'except', inputs, probe })
  const needed = conditions.flatMap(inputsOf)
  if (needed.length === 0) {
    return { conditions }
  }
  return {
    conditions,
    appliesTo: (pendingCheck) =>
      needed.every((input) => valueOfInput(input, pendingCheck) !== undefined)
  }
}

export function inputsOf(condition: Condition): Input[] {
  return (condition.bounds ?? [condition]).flatMap(({ input }) => input ?? [])
}

function parseCondition(
  column: string,
  value: unknown,
  negated: boolean,
  context: FilterContext
): Condition {
  const keys = isRecord(value) ? Object.keys(value) : []
  if (keys.join() === 'not') {
    return parseCondition(column, (value as Container).not, !negated, context)
  }
  if (keys.length > 0 && keys.every((key) => ORDERINGS.includes(key))) {
    return {
      column,
      negated,
      bounds: keys.map((op) => ({
        op: op as Operator,
        ...parseOperand((value as Container)[op], negated, context)
      }))
    }
  }

  const input = parseReference(
    value,
    negated,
    context,
    context.namesWrittenRow && !negated ? column : undefined
  )
  // What "now" is depends on the column's type, which a bound takes into account.
  if (input?.source === '$now') {
    return { column, negated, bounds: [{ op: '=', input }] }
  }
  if (input !== undefined) {
    return { column, negated, input }
  }
  const constants: unknown[] = Array.isArray(value) ? value : [value]
  if (
    constants.length > 0 &&
    constants.every((constant) => constant === null || isConstant(constant))
  ) {
    return { column, negated, constants }
  }
  throw new Expected(
    "a value, null, a non-empty list of values, { not }, { $data }, { $request }, { $now: true } or a comparison such as { '<=': 5 }"
  )
}

function parseOperand(value: unknown, negated: boolean, context: FilterContext): Operand {
  const input = parseReference(value, negated, context)
  if (input === undefined && !isConstant(value)) {
    throw new Expected('compared with a value, { $data }, { $request } or { $now: true }')
  }
  return input === undefined ? { constant: value } : { input }
}

/** Undefined if it is none. `column` is where the written row has the value. */
function parseReference(
  value: unknown,
  negated: boolean,
  { option, inputs, probe }: FilterContext,
  column?: string
): Input | undefined {
  const { optional, ...reference } = isRecord(value) ? value : ({} as Container)
  const source = Object.keys(reference).join()
  if (
    source !== '$data' &&
    source !== '$request' &&
    (source !== '$now' || reference.$now !== true)
  ) {
    return undefined
  }
  if (option === 'when') {
    throw new Expected('made of constants, as the predicate of an index is')
  }
  if (optional !== undefined && (source !== '$data' || typeof optional !== 'boolean')) {
    throw new Expected('{ $data, optional: true } to be optional')
  }
  // Under `not`, an optional value names a row to leave out, as one under `except` does.
  const onNull = option === 'except' || (optional && negated) ? 'match nothing' : 'skip'
  if (source === '$now') {
    return inputs.add({ source, up: 0, path: [], onNull, probe })
  }

  const pointer = reference[source]
  const [matched, levels, rest = ''] =
    (typeof pointer === 'string' && DATA_POINTER.exec(pointer)) || []
  if (!matched || (source === '$request' && levels !== undefined)) {
    throw new Expected(
      source === '$data'
        ? 'a JSON pointer such as "1/roomId"'
        : 'a JSON pointer such as "/user/tenantId"'
    )
  }
  return inputs.add({
    source,
    up: levels === undefined ? Infinity : Number(levels),
    path: splitPointer(rest),
    onNull,
    probe,
    ...(optional === true && { optional, column })
  })
}

function isConstant(value: unknown): boolean {
  return Number.isFinite(value) || ['string', 'boolean', 'bigint'].includes(typeof value)
}
