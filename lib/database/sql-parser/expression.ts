import { parseDecimal, toExactValue } from '../../base/decimal.js'
import type { Operator } from '../../rules/query-description.js'
import type { Column, ColumnDefault, Encoded } from '../columns/column.js'
import { keepsColumn, keepsConstant, keepsItems } from './casts.js'
import { columnNamed, isCast, tokenize, unquote } from './tokens.js'

/** IN, BETWEEN and CASE are given in these terms, and true and false as 1 and 0. */
export type Expression =
  | { kind: 'column'; column: Column }
  | { kind: 'constant'; value: Encoded }
  | { kind: 'call'; name: string; operands: Expression[] }
  | { kind: 'and' | 'or' | 'not' | 'is null' | 'is true'; operands: Expression[] }
  | { kind: 'compare'; op: Operator; operands: Expression[] }
  /** It stands for all the SQL that was not understood. */
  | { kind: 'unknown' }

const OPERATORS = new Map<unknown, Operator>([
  ['=', '='],
  ['==', '='],
  ['<>', '!='],
  ['!=', '!='],
  ['<', '<'],
  ['<=', '<='],
  ['>', '>'],
  ['>=', '>=']
])
const LITERALS = new Map<string, Encoded>([
  ['null', null],
  ['true', 1],
  ['false', 0]
])

export const not = (operand: Expression): Expression => ({ kind: 'not', operands: [operand] })
export const isTrue = (operand: Expression): Expression => ({
  kind: 'is true',
  operands: [operand]
})
export const isNull = (operand: Expression): Expression => ({
  kind: 'is null',
  operands: [operand]
})
export const compare = (left: Expression, op: Operator, right: Expression): Expression => ({
  kind: 'compare',
  op,
  operands: [left, right]
})

export function joined(kind: 'and' | 'or', operands: Expression[]): Expression {
  return operands.length === 1 ? operands[0]! : { kind, operands }
}

/** The expression and all that it is made of. */
export function partsOf(expression: Expression): Expression[] {
  return [expression, ...('operands' in expression ? expression.operands.flatMap(partsOf) : [])]
}

export function columnsOf(expression: Expression): Column[] {
  return [
    ...new Set(partsOf(expression).flatMap((part) => (part.kind === 'column' ? part.column : [])))
  ]
}

/**
 * The expression with each part for which `replacement` gives something put in that part's place.
 */
export function replaced(
  expression: Expression,
  replacement: (part: Expression) => Expression | undefined
): Expression {
  const whole = replacement(expression)
  if (whole !== undefined || !('operands' in expression)) {
    return whole ?? expression
  }
  return {
    ...expression,
    operands: expression.operands.map((operand) => replaced(operand, replacement))
  }
}

/** The terms that must all hold. */
export function termsOf(expression: Expression): Expression[] {
  return expression.kind === 'and' ? expression.operands.flatMap(termsOf) : [expression]
}

class NotUnderstood extends Error {}

export function parseExpression(sql: string, columns: readonly Column[]): Expression {
  try {
    return new Parser(tokenize(sql), columns).whole()
  } catch (error) {
    if (error instanceof NotUnderstood) {
      return { kind: 'unknown' }
    }
    throw error
  }
}

/** For the SQL of a column's default. */
export function parseDefault(sql: string | null | undefined): ColumnDefault | undefined {
  const expression = parseExpression(sql ?? 'null', [])
  if (expression.kind !== 'constant') {
    return 'computed'
  }
  return expression.value === null ? undefined : { constant: expression.value }
}

/** A method for each level of precedence, the loosest first. */
class Parser {
  #at = 0

  constructor(
    private readonly tokens: readonly string[],
    private readonly columns: readonly Column[]
  ) {}

  whole(): Expression {
    const expression = this.#either()
    if (this.#at < this.tokens.length) {
      throw new NotUnderstood()
    }
    return expression
  }

  #either(): Expression {
    return joined(
      'or',
      this.#separated('or', () =>
        joined(
          'and',
          this.#separated('and', () => this.#negated())
        )
      )
    )
  }

  #negated(): Expression {
    return this.#takes('not') ? not(this.#negated()) : this.#test()
  }

  #test(): Expression {
    let test = this.#relation(this.#value())
    while (this.#takes('is')) {
      test = this.#takes('not') ? not(this.#identity(test)) : this.#identity(test)
    }
    return test
  }

  #relation(left: Expression): Expression {
    const op = OPERATORS.get(this.tokens[this.#at])
    if (op !== undefined) {
      return this.#comparison(left, op)
    }
    if (!this.#takes('not')) {
      return this.#membership(left) ?? left
    }
    const test = this.#membership(left)
    if (test === undefined) {
      throw new NotUnderstood()
    }
    return not(test)
  }

  #comparison(left: Expression, op: Operator): Expression {
    this.#at++
    const withEach = (): Expression[] => this.#array().map((item) => compare(left, op, item))
    if (this.#takes('any')) {
      return joined('or', withEach())
    }
    if (this.#takes('all')) {
      return joined('and', withEach())
    }
    return compare(left, op, this.#value())
  }

  /** What follows IS or IS NOT. */
  #identity(left: Expression): Expression {
    if (this.#takes('true')) {
      return isTrue(left)
    }
    if (this.#takes('false')) {
      return isTrue(not(left))
    }
    const isDistinct = this.#takes('distinct') && this.#expect('from')
    const right = this.#value()
    if (right.kind !== 'constant') {
      throw new NotUnderstood()
    }
    const isSame = right.value === null ? isNull(left) : isTrue(compare(left, '=', right))
    return isDistinct ? not(isSame) : isSame
  }

  #membership(left: Expression): Expression | undefined {
    if (this.#takes('in')) {
      return joined(
        'or',
        this.#list('(', ')').map((item) => compare(left, '=', item))
      )
    }
    if (!this.#takes('between')) {
      return undefined
    }
    const least = this.#value()
    this.#expect('and')
    return joined('and', [compare(left, '>=', least), compare(left, '<=', this.#value())])
  }

  #value(): Expression {
    const value = this.#uncastValue()
    this.#skipCasts((type) =>
      value.kind === 'constant'
        ? keepsConstant(type, value.value)
        : value.kind === 'column' && keepsColumn(type, value.column)
    )
    return value
  }

  #skipCasts(isHarmless: (type: string) => boolean): void {
    while (isCast(this.tokens[this.#at])) {
      if (!isHarmless(this.tokens[this.#at++]!.slice(2))) {
        throw new NotUnderstood()
      }
    }
  }

  #uncastValue(): Expression {
    if (this.#takes('(')) {
      return this.#until(')', this.#either())
    }
    if (this.#takes('case')) {
      return this.#choice()
    }
    const token = this.tokens[this.#at++] ?? ''
    const word = token.toLowerCase()
    const number = parseDecimal(token)
    if (number !== undefined) {
      return { kind: 'constant', value: toExactValue(number) }
    }
    if (token.length > 1 && token.startsWith("'")) {
      return { kind: 'constant', value: unquote(token) }
    }
    if (LITERALS.has(word)) {
      return { kind: 'constant', value: LITERALS.get(word)! }
    }
    if (this.tokens[this.#at] === '(' && /^\w+$/.test(word)) {
      return { kind: 'call', name: word, operands: this.#list('(', ')') }
    }
    const column = token === '' ? undefined : columnNamed(token, this.columns)
    if (column === undefined) {
      throw new NotUnderstood()
    }
    return { kind: 'column', column }
  }

  /** A CASE with one WHEN, as a call of `if`. */
  #choice(): Expression {
    this.#expect('when')
    const operands = [this.#until('then', this.#either()), this.#either()]
    operands.push(this.#takes('else') ? this.#either() : { kind: 'constant', value: null })
    return this.#until('end', { kind: 'call', name: 'if', operands })
  }

  #array(): Expression[] {
    const items = this.#takes('(')
      ? this.#until(')', this.#array())
      : this.#expect('array') && this.#list('[', ']')
    this.#skipCasts(keepsItems)
    return items
  }

  #list(open: string, close: string): Expression[] {
    this.#expect(open)
    return this.#until(
      close,
      this.#separated(',', () => this.#either())
    )
  }

  #separated(separator: string, item: () => Expression): Expression[] {
    const items = [item()]
    while (this.#takes(separator)) {
      items.push(item())
    }
    return items
  }

  /** Gives what has just been read, once it is followed by `word`. */
  #until<T>(word: string, read: T): T {
    this.#expect(word)
    return read
  }

  #takes(word: string): boolean {
    const isNext = this.tokens[this.#at]?.toLowerCase() === word
    if (isNext) {
      this.#at++
    }
    return isNext
  }

  #expect(word: string): true {
    if (!this.#takes(word)) {
      throw new NotUnderstood()
    }
    return true
  }
}
