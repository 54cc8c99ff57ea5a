import { inspect } from 'node:util'
import { BIG_INTEGER, type Column, type Encoded, type Encoder } from '../columns/column.js'
import { encodeConstant } from './condition-sql.js'
import type { Syntax } from '../dialect.js'
import type { Operand } from '../filters/filter.js'
import { valueOfInput, type Input, type InputValues } from '../filters/input.js'

/** One value in a pending check's tuple. */
export interface Parameter {
  readonly column: Column
  /** `payload` tells apart the payloads in the statement. */
  encode(pendingCheck: InputValues, payload: number): Encoded
  /** Whether the pending check's value is one that the column, as it was last read, cannot hold. */
  isImpossible?(pendingCheck: InputValues, encoded: Encoded): boolean
}

/** Where a fragment stands in a statement. */
export interface FragmentPosition {
  /** An expression for each parameter. */
  readonly values: readonly string[]
  /** How many constants and joins the fragments before it have. */
  readonly constantsBefore: number
  readonly joinsBefore: number
}

// While the SQL is put together, these stand in for what is only known at the end. No identifier
// can hold U+0000.
type MarkKind = 'parameter' | 'constant' | 'join' | 'binding'
const mark = (kind: MarkKind, index: number): string => `\0${kind}${index}\0`
const PLACE_MARK = /\0(parameter|constant|join)(\d+)\0/g
const BINDING_MARK = /\0binding(\d+)\0/g

export const joinAliasMark = (index: number): string => mark('join', index)
export const bindingMark = (index: number): string => mark('binding', index)

/** A fragment's SQL, as it reads in this place. */
export function placed(
  marked: string,
  { values, constantsBefore, joinsBefore }: FragmentPosition
): string {
  return marked.replace(PLACE_MARK, (_mark, kind: MarkKind, digits: string) => {
    const index = Number(digits)
    if (kind === 'parameter') {
      return values[index]!
    }
    return kind === 'constant' ? bindingMark(constantsBefore + index) : `t${joinsBefore + index}`
  })
}

/** Finished SQL. */
export interface SqlText {
  readonly sql: string
  /** For each placeholder, the index of its `bindingMark`. */
  readonly order: readonly number[]
}

export function withPlaceholders(marked: string, syntax: Syntax): SqlText {
  const order: number[] = []
  const sql = marked.replace(BINDING_MARK, (_mark, index: string) =>
    syntax.placeholder(order.push(Number(index)))
  )
  return { sql, order }
}

/** No migration makes room for an object, so there is no doubt about one. */
function someColumnHolds(value: unknown): boolean {
  if (value instanceof Date || value instanceof Uint8Array) {
    return true
  }
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value)
}

/**
 * The values that a fragment's SQL refers to: constants, which are bound as they are, and
 * parameters, which each pending check fills.
 */
export class Placeholders {
  readonly constants: Encoded[] = []
  readonly parameters: Parameter[] = []
  /** For each parameter, what makes it the one that it is. */
  readonly #identities: (readonly unknown[])[] = []

  constructor(private readonly syntax: Syntax) {}

  operand({ input, constant }: Operand, column: Column, encode: Encoder): string {
    if (input !== undefined) {
      return this.input(input, column, encode)
    }
    return this.syntax.value(
      mark('constant', this.constants.push(encodeConstant(constant, column, encode)) - 1),
      column
    )
  }

  /** An input's value. It is sent once for all the columns of one type that it is compared with. */
  input(input: Input, column: Column, encode: Encoder): string {
    const { name, nullable, default: _default, defaultSql, declaredType, ...type } = column
    return this.#parameter([input, encode, inspect(type, { breakLength: Infinity })], {
      column,
      encode: (pendingCheck) => encode(valueOfInput(input, pendingCheck), column),
      isImpossible: (pendingCheck, encoded) =>
        encoded === null && someColumnHolds(valueOfInput(input, pendingCheck))
    })
  }

  /** An integer that is worked out for each pending check. */
  integer(encode: Parameter['encode']): string {
    return this.#parameter([encode], { column: BIG_INTEGER, encode })
  }

  /** The test of whether this holds for a pending check. */
  holds(test: (pendingCheck: InputValues) => boolean): string {
    return `${this.#parameter([test], { column: BIG_INTEGER, encode: (pendingCheck) => Number(test(pendingCheck)) })} = 1`
  }

  #parameter(identity: readonly unknown[], parameter: Parameter): string {
    let index = this.#identities.findIndex((known) =>
      known.every((part, position) => part === identity[position])
    )
    if (index === -1) {
      index = this.parameters.push(parameter) - 1
      this.#identities.push(identity)
    }
    return mark('parameter', index)
  }
}
