import { inspect } from 'node:util'
import { BIG_INTEGER, type Column, type Encoded, type Encoder } from '../columns/column.js'
import { encodeConstant } from './condition-sql.js'
import type { Syntax } from '../dialect.js'
import type { Operand } from '../filters/filter.js'
import { valueOfInput, type Input, type InputValues } from '../filters/input.js'
import { constantMark, parameterMark } from './marks.js'

/** One value in a pending check's tuple. */
export interface Parameter {
  readonly column: Column
  /** `payload` tells apart the payloads in the statement. */
  encode(pendingCheck: InputValues, payload: number): Encoded
  /** Whether the pending check's value is one that the column, as it was last read, cannot hold. */
  isImpossible?(pendingCheck: InputValues, encoded: Encoded): boolean
}

/**
 * Whether a migration could give a column room for this value. None makes room for a plain object,
 * so that one matches nothing however old the catalog is.
 */
function someColumnHolds(value: unknown): boolean {
  if (value instanceof Date || value instanceof Uint8Array) {
    return true
  }
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value)
}

const encodeIsNull: Encoder = (value) => Number(value === null)

/**
 * Collects the values that a fragment's SQL refers to, and gives the SQL that stands for each. In
 * `t."id" = 7 and t."status" = 'open'`, 7 is a parameter, which each pending check fills in its
 * tuple, and 'open' is a constant, which comes from the schema and is bound once.
 */
export class Placeholders {
  readonly constants: Encoded[] = []
  readonly parameters: Parameter[] = []
  /** For each parameter, what it was made from. Asking for the same again gives the same one. */
  readonly #identities: (readonly unknown[])[] = []

  constructor(private readonly syntax: Syntax) {}

  operand({ input, constant }: Operand, column: Column, encode: Encoder): string {
    if (input !== undefined) {
      return this.input(input, column, encode)
    }
    const index = this.constants.push(encodeConstant(constant, column, encode)) - 1
    return this.syntax.value(constantMark(index), column)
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

  /** The test of whether an input is null. Its value is also null if its column cannot hold it. */
  isNull(input: Input): string {
    return `${this.input(input, BIG_INTEGER, encodeIsNull)} = 1`
  }

  /** An integer that is worked out for each pending check. */
  integer(encode: Parameter['encode']): string {
    return this.#parameter([encode], { column: BIG_INTEGER, encode })
  }

  /** The test of whether this holds for a pending check. */
  holds(test: (pendingCheck: InputValues) => boolean): string {
    const encode: Parameter['encode'] = (pendingCheck) => Number(test(pendingCheck))
    return `${this.#parameter([test], { column: BIG_INTEGER, encode })} = 1`
  }

  #parameter(identity: readonly unknown[], parameter: Parameter): string {
    let index = this.#identities.findIndex((known) =>
      known.every((part, position) => part === identity[position])
    )
    if (index === -1) {
      index = this.parameters.push(parameter) - 1
      this.#identities.push(identity)
    }
    return parameterMark(index)
  }
}
