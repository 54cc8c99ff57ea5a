// Parses a rule's `where`, `except` and `when` into conditions, when its schema is compiled.
//
//   status: ['open', 'held']          { column: 'status', constants: ['open', 'held'] }
//   id: { not: { $data: '1/id' } }    { column: 'id', negated: true, input }
//   seats: { '>=': 2 }                { column: 'seats', bounds: [{ op: '>=', constant: 2 }] }
import { inspect } from 'node:util'
import { isRecord, splitPointer, type Container } from '../../base/pointer.js'
import type { Filter, Operator } from '../../rules/query-description.js'
import { valueOfInput, type Input, type InputList, type InputValues } from './input.js'

/** What a column is compared with: an input, or else a constant. */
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

/** Which filter is being parsed, and where its inputs are collected. */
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

  const writtenColumn = context.namesWrittenRow && !negated ? column : undefined
  const input = parseReference(value, negated, context, writtenColumn)
  // What "now" is depends on the column's type, which a bound takes into account.
  if (input?.source === '$now') {
    return { column, negated, bounds: [{ op: '=', input }] }
  }
  if (input !== undefined) {
    return { column, negated, input }
  }
  return { column, negated, constants: parseConstants(value) }
}

function parseConstants(value: unknown): unknown[] {
  const constants: unknown[] = Array.isArray(value) ? value : [value]
  const areValid = constants.every((constant) => constant === null || isConstant(constant))
  if (constants.length === 0 || !areValid) {
    throw new Expected(
      "a value, null, a non-empty list of values, { not }, { $data }, { $request }, { $now: true } or a comparison such as { '<=': 5 }"
    )
  }
  return constants
}

function parseOperand(value: unknown, negated: boolean, context: FilterContext): Operand {
  const input = parseReference(value, negated, context)
  if (input === undefined && !isConstant(value)) {
    throw new Expected('compared with a value, { $data }, { $request } or { $now: true }')
  }
  return input === undefined ? { constant: value } : { input }
}

/**
 * The input for a `$data`, `$request` or `$now`, and undefined for any other value. `column` is
 * where the written row has the value.
 */
function parseReference(
  value: unknown,
  negated: boolean,
  { option, inputs, probe }: FilterContext,
  column?: string
): Input | undefined {
  const { optional, ...reference } = isRecord(value) ? value : ({} as Container)
  const source = sourceOf(reference)
  if (source === undefined) {
    return undefined
  }
  if (option === 'when') {
    throw new Expected('made of constants, as the predicate of an index is')
  }
  if (optional !== undefined && (source !== '$data' || typeof optional !== 'boolean')) {
    throw new Expected('{ $data, optional: true } to be optional')
  }
  // `id: { not: { $data: '1/id', optional: true } }` leaves one row out, as an `except` does. With
  // no id, the rule must still run, and leave no row out.
  const onNull = option === 'except' || (optional && negated) ? 'match nothing' : 'skip'
  if (source === '$now') {
    return inputs.add({ source, up: 0, path: [], onNull, probe })
  }
  return inputs.add({
    source,
    ...parsePointer(reference[source], source),
    onNull,
    probe,
    ...(optional === true && { optional, column })
  })
}

function sourceOf(reference: Container): '$data' | '$request' | '$now' | undefined {
  const key = Object.keys(reference).join()
  if (key === '$data' || key === '$request') {
    return key
  }
  return key === '$now' && reference.$now === true ? key : undefined
}

/** "1/roomId" climbs one level, and "/user/id" starts at the root. Only `$data` may climb. */
function parsePointer(pointer: unknown, source: '$data' | '$request'): Pick<Input, 'up' | 'path'> {
  const match = typeof pointer === 'string' ? DATA_POINTER.exec(pointer) : null
  const [matched, levels, rest = ''] = match ?? []
  if (!matched || (source === '$request' && levels !== undefined)) {
    const example = source === '$data' ? '1/roomId' : '/user/tenantId'
    throw new Expected(`a JSON pointer such as "${example}"`)
  }
  return { up: levels === undefined ? Infinity : Number(levels), path: splitPointer(rest) }
}

function isConstant(value: unknown): boolean {
  return Number.isFinite(value) || ['string', 'boolean', 'bigint'].includes(typeof value)
}
