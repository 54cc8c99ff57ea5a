import { holds } from '../../rules/query-description.js'
import { encodeFilter } from '../columns/codecs.js'
import { isNumeric, type Column } from '../columns/column.js'
import { partsOf, type Expression } from './expression.js'

/**
 * A value by its place in the column's order. The constants that are mentioned have the odd
 * numbers, and the even ones stand for all that lies between.
 */
export type ValueRank = number | null

/**
 * SQL's three truth values, and undefined for an expression that is not a test of the column
 * against constants.
 */
export type Truth = boolean | null | undefined

/** The values of a column that some tests can tell apart. */
export class Order {
  readonly places: readonly ValueRank[]
  readonly #constants: readonly (string | number)[]

  constructor(
    private readonly column: Column,
    tests: readonly Expression[]
  ) {
    const mentioned = tests
      .flatMap(partsOf)
      .flatMap((part) => (part.kind === 'constant' ? (part.value ?? []) : []))
    this.#constants = [...new Set([0, 1, ...mentioned].map((value) => this.#normal(value)))].sort(
      (a, b) => (a < b ? -1 : 1)
    )
    const all =
      column.kind === 'boolean'
        ? [0, 1].map((value) => this.#placeOf(value))
        : Array.from({ length: this.#constants.length * 2 + 1 }, (_, place) => place)
    this.places = column.nullable === false ? all : [null, ...all]
  }

  /** Undefined for a place between constants. */
  constantAt(place: number): string | number | undefined {
    return this.#constants[(place - 1) / 2]
  }

  truthOf(test: Expression, place: ValueRank): Truth {
    if (test.kind === 'column') {
      return place === null ? null : place !== this.#placeOf(0)
    }
    if (test.kind === 'is null') {
      return test.operands[0]!.kind === 'column' ? place === null : undefined
    }
    if (test.kind === 'compare') {
      const [left, right] = test.operands.map((operand) => {
        if (operand.kind === 'column') {
          return place
        }
        return operand.kind === 'constant' ? this.#placeOf(operand.value) : undefined
      })
      if (left === undefined || right === undefined) {
        return undefined
      }
      return left === null || right === null ? null : holds(test.op, left - right)
    }
    if (test.kind === 'call' || !('operands' in test)) {
      return undefined
    }
    const truths = test.operands.map((operand) => this.truthOf(operand, place))
    if (truths.includes(undefined)) {
      return undefined
    }
    if (test.kind === 'is true') {
      return truths[0] === true
    }
    if (test.kind === 'not') {
      return truths[0] === null ? null : !truths[0]
    }
    const decisive = test.kind === 'or'
    if (truths.includes(decisive)) {
      return decisive
    }
    return truths.includes(null) ? null : !decisive
  }

  #placeOf(value: string | number | null): ValueRank {
    return value === null ? null : this.#constants.indexOf(this.#normal(value)) * 2 + 1
  }

  #normal(value: string | number): string | number {
    const encoded = encodeFilter(value, this.column) ?? value
    return isNumeric(this.column) || this.column.kind === 'boolean'
      ? Number(encoded)
      : String(encoded)
  }
}
