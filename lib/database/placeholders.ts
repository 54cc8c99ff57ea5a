import { inspect } from 'node:util'
import { BIG_INTEGER, type Column, type Encoded, type Encoder } from './columns/column.js'
import { encodeConstant } from './condition-sql.js'
import type { Syntax } from './dialects/dialect.js'
import type { Operand } from './filter.js'
import { valueOfInput, type Input, type InputValues } from './input.js'

/** One value in a question's tuple. */
export interface Parameter {
  readonly column: Column
  /** `payload` tells apart the payloads in the statement. */
  encode (question: InputValues, payload: number): Encoded
}

/** Finished SQL. */
export interface SqlText {
  readonly sql: string
  /** For each placeholder, the position of its value among the constants and, after them, the questions' values. */
  readonly order: readonly number[]
}

// While the SQL is put together, these stand in for what is only known at the end. No identifier can hold U+0000.
const mark = (kind: 'parameter' | 'binding', index: number): string => `\0${kind}${index}\0`
const PARAMETER_MARK = /\0parameter(\d+)\0/g
const BINDING_MARK = /\0binding(\d+)\0/g

/** The values that a statement's SQL refers to: constants, which are bound as they are, and parameters, which each question fills. */
export class Placeholders {
  readonly constants: Encoded[] = []
  readonly parameters: Parameter[] = []
  /** For each parameter, what makes it the one that it is. */
  readonly #identities: (readonly unknown[])[] = []

  constructor (private readonly syntax: Syntax) {}

  operand ({ input, constant }: Operand, column: Column, encode: Encoder): string {
    if (input !== undefined) return this.input(input, column, encode)
    return this.syntax.value(mark('binding', this.constants.push(encodeConstant(constant, column, encode)) - 1), column)
  }

  /** An input's value. It is sent once for all the columns of one type that it is compared with. */
  input (input: Input, column: Column, encode: Encoder): string {
    const { name, nullable, default: _default, declaredType, ...type } = column
    return this.#parameter([input, encode, inspect(type, { breakLength: Infinity })], { column, encode: (question) => encode(valueOfInput(input, question), column) })
  }

  /** An integer that is worked out for each question. */
  integer (encode: Parameter['encode']): string {
    return this.#parameter([encode], { column: BIG_INTEGER, encode })
  }

  /** The placeholder for a value of the questions. It must be asked for after the last constant. */
  questionBinding (index: number): string {
    return mark('binding', this.constants.length + index)
  }

  /** `parameters` holds the expression for each parameter. */
  finish (marked: string, parameters: readonly string[]): SqlText {
    const order: number[] = []
    const sql = marked
      .replace(PARAMETER_MARK, (_mark, index: string) => parameters[Number(index)]!)
      .replace(BINDING_MARK, (_mark, index: string) => this.syntax.placeholder(order.push(Number(index))))
    return { sql, order }
  }

  #parameter (identity: readonly unknown[], parameter: Parameter): string {
    let index = this.#identities.findIndex((known) => known.every((part, position) => part === identity[position]))
    if (index === -1) {
      index = this.parameters.push(parameter) - 1
      this.#identities.push(identity)
    }
    return mark('parameter', index)
  }
}
