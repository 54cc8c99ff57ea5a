import { inspect } from 'node:util'
import { RuleSetupError } from '../base/errors.js'
import type { Operator } from '../rules/query-description.js'
import { BIG_INTEGER, encode, encodeCompared, encodeFilter, isOrdered, widened, type Column, type Encoded } from './column.js'
import type { Lock, Syntax } from './dialects/dialect.js'
import { uniqueIndexesOf, wholeKeyOf } from './indexes.js'
import type { Condition, Query, Search } from './query.js'
import type { Table } from './table.js'

/** The ways in which one query's SQL can differ between questions. */
export interface Variant {
  /** A bit for each input that is null, and so compared with `IS NULL`. */
  nulls: number
  /** Also refuse a value that an earlier question of the same payload has. */
  duplicates: boolean
  lock: boolean
  /** The columns that a `storedRow` reads. */
  fetch: readonly Column[]
}

/** One value in a question's row. */
interface Parameter {
  column: Column
  encode (values: readonly unknown[], payload: number): Encoded
}

interface Text {
  sql: string
  /** For each placeholder, the position of its value. */
  order: readonly number[]
}

let statementCount = 0

// While the SQL is put together, these stand in for what is only known at the end. No identifier can hold U+0000.
const mark = (kind: 'parameter' | 'binding', index: number): string => `\0${kind}${index}\0`
const PARAMETER_MARK = /\0parameter(\d+)\0/g
const BINDING_MARK = /\0binding(\d+)\0/g

/**
 * The SQL that answers any number of one query's questions. They are bound as a single JSON array, so the text never
 * changes and no cap on bound values applies. Only the questions with something to say come back, as (ordinal, answer).
 *
 * A search is a scalar subquery as a rule, since optimizers may turn EXISTS or a join into a scan of the whole table.
 */
export class Statement {
  readonly id = String(statementCount++)
  /** Whether the database may refuse a value that looked right. */
  readonly mayRefuse: boolean
  readonly #parameters: Parameter[] = []
  readonly #parameterKeys = new Map<string, number>()
  readonly #constants: Encoded[] = []
  /** What the table is called in the part of the SQL that is being written. */
  #alias = 't'
  readonly #forMany: Text
  /** Setting up the table of questions takes longer than a look-up, so a lone question is bound value by value. */
  readonly #forOne: Text

  constructor (readonly query: Query, readonly tables: readonly Table[], readonly variant: Variant, private readonly syntax: Syntax) {
    const answers = query.searches.map((search, index) => this.#answer(search, tables[index]!, index))
    const answer = answers.length === 1 ? answers[0]! : `coalesce(${answers.join(', ')})`
    const repeats = variant.duplicates ? this.#repeats(query.searches[0]!, tables[0]!) : undefined
    const joined = this.#joined()
    const columns = this.#parameters.map(({ column }) => column)
    // The questions are bound after the constants.
    const questionBinding = (index: number): string => mark('binding', this.#constants.length + index)
    const { from, ordinal, values } = syntax.questions(questionBinding(0), columns)
    const select = `select ${ordinal} as ordinal, ${answer} as answer`
    // The window function has a column to itself, as MariaDB miscalculates one that shares an expression with a subquery.
    const many = repeats === undefined
      ? joined?.(ordinal, from) ?? syntax.answersOnly(`${select} from ${from}`)
      : `select ordinal, 0 from (${select}, ${repeats.comparable} as comparable, row_number() over (partition by ${repeats.key} order by ${ordinal}) as turn ` +
        `from ${from}) answers where answer is not null or (comparable and turn > 1)`
    this.#forMany = this.#finish(many, values)
    this.#forOne = this.#finish(`select 1 as ordinal, ${answer} as answer`, columns.map((column, index) => syntax.value(questionBinding(index), column)))
    this.mayRefuse = columns.some(({ mayRefuse }) => mayRefuse)
  }

  /** A question as a JSON array. `payload` tells apart the payloads within which duplicates count. */
  row (values: readonly unknown[], payload: number): string {
    let row = ''
    for (const parameter of this.#parameters) {
      const encoded = parameter.encode(values, payload)
      row += (row === '' ? '[' : ',') + (typeof encoded === 'string' ? JSON.stringify(encoded) : encoded)
    }
    return row === '' ? '[]' : row + ']'
  }

  /** What to run for these rows. */
  for (rows: readonly string[]): { sql: string, bindings: Encoded[] } {
    const { sql, order } = rows.length === 1 ? this.#forOne : this.#forMany
    const values = this.#constants.concat(rows.length === 1 ? JSON.parse(rows[0]!) : `[${rows.join(',')}]`)
    return { sql, bindings: order.map((index) => values[index]!) }
  }

  #finish (marked: string, parameters: readonly string[]): Text {
    const order: number[] = []
    const sql = marked
      .replace(PARAMETER_MARK, (_mark, index: string) => parameters[Number(index)]!)
      .replace(BINDING_MARK, (_mark, index: string) => this.syntax.placeholder(order.push(Number(index))))
    return { sql, order }
  }

  /** The same as outer joins, where the dialect is faster with them and a unique key leaves its optimizer no other plan. */
  #joined (): ((ordinal: string, from: string) => string) | undefined {
    const { syntax, query: { expect, searches }, tables, variant } = this
    const keys = searches.map((search, index) => wholeKeyOf(search, tables[index]!)?.parts[0]!.column)
    if (!syntax.joinsByKey || expect !== 'row' || variant.lock || variant.nulls !== 0 || keys.includes(undefined)) return undefined
    const joins = searches.map((search, index) => {
      this.#alias = `t${index}`
      return ` left join ${tables[index]!.sql} t${index} on ${this.#where(search, tables[index]!)}`
    })
    this.#alias = 't'
    const missing = keys.map((key, index) => `t${index}.${syntax.quote(key!)} is null`)
    const answer = `case ${missing.map((test, index) => `when ${test} then ${index}`).join(' ')} end`
    return (ordinal, from) => `select ${ordinal} as ordinal, ${answer} as answer from ${from}${joins.join('')} where ${missing.join(' or ')}`
  }

  #answer (search: Search, table: Table, index: number): string {
    const { syntax, variant } = this
    const { probe } = search
    const where = this.#where(search, table)
    const lock = (kind: Lock): Lock | undefined => variant.lock ? kind : undefined
    switch (probe.expect) {
      case 'row':
        return `case when (select 1 ${syntax.rows(table.sql, where, { first: true, lock: lock('share') })}) is null then ${index} end`
      case 'no row':
        return `(select ${index} ${syntax.rows(table.sql, where, { first: true, lock: lock('share') })})`
      case 'comparison':
        return `(select ${this.#brokenLimit(table.column(probe.column), probe.op, search.subject!)} ${syntax.rows(table.sql, where, { lock: lock('share') })})`
      case 'stored row': {
        const row = syntax.jsonArray(variant.fetch.map((column) => syntax.asText(this.#name(column), column)))
        return `(select ${row} ${syntax.rows(table.sql, where, { first: true, lock: lock('update') })})`
      }
    }
  }

  /** The tightest limit that the value breaks. */
  #brokenLimit (column: Column, op: Operator, input: number): string {
    const { syntax } = this
    const ordering = op !== '=' && op !== '!='
    if (ordering && !isOrdered(column)) throw new RuleSetupError(`the column "${column.name}" has no order, so only = and != can compare with it.`)
    const wide = widened(column)
    const value = this.#parameter(`compared ${input}`, wide, (values) => encodeCompared(values[input], wide))
    const stored = syntax.comparable(this.#name(column), column)
    const broken = `${this.#name(column)} is not null and ${op === '!=' ? `${value} = ${stored}` : `(${value} ${op} ${stored}) is not true`}`
    return ordering
      ? syntax.asText(`${op.startsWith('<') ? 'min' : 'max'}(case when ${broken} then ${this.#name(column)} end)`, column)
      : `min(case when ${broken} then ${syntax.asText(this.#name(column), column)} end)`
  }

  #where (search: Search, table: Table): string {
    const conditions = search.conditions.map((condition) => this.#condition(condition, search, table))
    for (const { conditions: excepted, needs } of search.exceptions) {
      const parts = excepted.map((condition) => this.#condition(condition, undefined, table))
      if (needs.length > 0) parts.push(this.#parameter(`has ${needs.join()}`, BIG_INTEGER, (values) => Number(needs.every((input) => values[input] !== undefined))) + ' = 1')
      conditions.push(`(${parts.join(' and ')}) is not true`)
    }
    return conditions.join(' and ') || '1 = 1'
  }

  #condition (condition: Condition, search: Search | undefined, table: Table): string {
    const { operand, negated } = condition
    const column = table.column(condition.column)
    const name = this.#name(column)
    let test: string
    if (typeof operand !== 'number') {
      const listed = operand.filter((constant) => constant !== null).map((constant) => this.#constant(constant, column))
      const tests = listed.length === 0 ? [] : [listed.length === 1 ? `${name} = ${listed[0]}` : `${name} in (${listed.join(', ')})`]
      if (operand.includes(null)) tests.push(`${name} is null`)
      test = tests.length === 1 ? tests[0]! : `(${tests.join(' or ')})`
    } else if (this.#isNull(operand)) {
      test = `${name} is null`
    } else {
      const { value, fold } = this.#operand(operand, column, search, table)
      test = `${fold(name)} = ${value}`
    }
    // NOT would drop the rows in which the column is null.
    return negated ? `(${test}) is not true` : test
  }

  /** The expression for an input, and the function that makes the column comparable with it. */
  #operand (input: number, stored: Column, search: Search | undefined, table: Table): { value: string, column: Column, fold: (sql: string) => string } {
    const isSubject = this.query.inputs[input]!.source === 'match'
    let column = stored
    let folds = false
    if (search?.probe.expect === 'no row') {
      // The index has the last word on what is a duplicate, and in SQLite it can have a collation of its own.
      const parts = uniqueIndexesOf(search, table).flatMap((index) => index.parts).filter((part) => part.column === stored.name)
      const collation = parts.find((part) => part.collation !== undefined && part.collation !== 'BINARY')?.collation
      if (collation !== undefined) column = { ...stored, collation, caseless: collation === 'NOCASE' }
      folds = isSubject && search.probe.ignoreCase === true && column.kind === 'text' && !column.caseless
    }
    const fold = (sql: string): string => folds ? `lower(${sql})` : sql
    const encodeInput = isSubject ? encode : encodeFilter
    const { name, ...type } = column
    const key = `${input} ${inspect(type, { breakLength: Infinity })}`
    return { column, fold, value: fold(this.#parameter(key, column, (values) => encodeInput(values[input], column))) }
  }

  /** What makes two questions of one payload the same, by the columns' own equality, and whether a question can equal any. */
  #repeats (search: Search, table: Table): { key: string, comparable: string } {
    const keys = [this.#parameter('payload', BIG_INTEGER, (_values, payload) => payload)]
    const tests: string[] = []
    for (const { operand, negated, column: name } of search.conditions) {
      if (typeof operand !== 'number' || negated || this.#isNull(operand)) continue
      const { value, column } = this.#operand(operand, table.column(name), search, table)
      keys.push(this.syntax.equalityKey(value, column))
      tests.push(`${value} is not null`)
    }
    return { key: keys.join(', '), comparable: `(${tests.join(' and ') || '1 = 1'})` }
  }

  #isNull (input: number): boolean {
    return (this.variant.nulls & (1 << input)) !== 0
  }

  #name (column: Column): string {
    return `${this.#alias}.${this.syntax.quote(column.name)}`
  }

  #parameter (key: string, column: Column, encode: Parameter['encode']): string {
    let index = this.#parameterKeys.get(key)
    if (index === undefined) this.#parameterKeys.set(key, index = this.#parameters.push({ column, encode }) - 1)
    return mark('parameter', index)
  }

  #constant (constant: unknown, column: Column): string {
    const encoded = encodeFilter(constant, column)
    if (encoded === null) throw new RuleSetupError(`the column "${column.name}" (${column.type}) cannot hold ${inspect(constant)}.`)
    return this.syntax.value(mark('binding', this.#constants.push(encoded) - 1), column)
  }
}
