// Works out what a condition on one column says of all its values, by trying only a few. The
// constants that the condition mentions, with 0 and 1, cut the values into stretches, and each has
// a rank. For `age >= 18`:
//
//   values   below 0   0   between   1   between   18   above 18
//   rank     0         1   2         3   4         5    6
//
// So constants have the odd ranks, and the condition is true for the ranks 5 and 6.
import { holds, type Operator } from '../../rules/query-description.js'
import { encodeFilter } from '../columns/codecs.js'
import { isNumeric, type Column } from '../columns/column.js'
import { partsOf, type Expression } from './expression.js'

/** Stands for all the values that the tests cannot tell apart. Null is SQL's NULL. */
export type ValueRank = number | null

/**
 * SQL's three truth values, and `unreadable` for an expression that is not a test of the column
 * against constants.
 */
export type Truth = boolean | null | 'unreadable'

/** The values of a column that some tests can tell apart. */
export class Order {
  readonly ranks: readonly ValueRank[]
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
        ? [0, 1].map((value) => this.#rankOf(value))
        : Array.from({ length: this.#constants.length * 2 + 1 }, (_, rank) => rank)
    this.ranks = column.nullable === false ? all : [null, ...all]
  }

  /** Undefined for a rank between constants. */
  constantAt(rank: number): string | number | undefined {
    return this.#constants[(rank - 1) / 2]
  }

  /** What the test gives where the column has a value of this rank. */
  truthOf(test: Expression, rank: ValueRank): Truth {
    switch (test.kind) {
      case 'column':
        return rank === null ? null : rank !== this.#rankOf(0)
      case 'is null':
        return test.operands[0]?.kind === 'column' ? rank === null : 'unreadable'
      case 'compare':
        return this.#compared(test.op, test.operands, rank)
      case 'and':
      case 'or':
      case 'not':
      case 'is true':
        return combined(
          test.kind,
          test.operands.map((operand) => this.truthOf(operand, rank))
        )
      default:
        return 'unreadable'
    }
  }

  #compared(op: Operator, operands: readonly Expression[], rank: ValueRank): Truth {
    const [left, right] = operands.map((operand) => {
      if (operand.kind === 'column') {
        return rank
      }
      return operand.kind === 'constant' ? this.#rankOf(operand.value) : undefined
    })
    if (left === undefined || right === undefined) {
      return 'unreadable'
    }
    return left === null || right === null ? null : holds(op, left - right)
  }

  #rankOf(value: string | number | null): ValueRank {
    return value === null ? null : this.#constants.indexOf(this.#normal(value)) * 2 + 1
  }

  #normal(value: string | number): string | number {
    const encoded = encodeFilter(value, this.column) ?? value
    return isNumeric(this.column) || this.column.kind === 'boolean'
      ? Number(encoded)
      : String(encoded)
  }
}

/** SQL's logic of three values. */
function combined(operator: 'and' | 'or' | 'not' | 'is true', truths: readonly Truth[]): Truth {
  if (truths.includes('unreadable')) {
    return 'unreadable'
  }
  if (operator === 'is true') {
    return truths[0] === true
  }
  if (operator === 'not') {
    return truths[0] === null ? null : !truths[0]
  }
  // One true settles an OR, and one false an AND, even beside a null.
  const decisive = operator === 'or'
  if (truths.includes(decisive)) {
    return decisive
  }
  return truths.includes(null) ? null : !decisive
}
