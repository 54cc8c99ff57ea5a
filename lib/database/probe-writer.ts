import { encode, encodeFilter, type Column, type Encoded } from './column.js'
import type { Lock, Syntax } from './dialects/dialect.js'
import type { Condition, Exception } from './filter.js'
import type { Input } from './input.js'
import type { Placeholders } from './placeholders.js'
import type { Equality, Probe, ProbeSql } from './probes/probe.js'
import type { Table } from './table.js'

/** The ways in which one query's SQL can differ between questions. */
export interface Variant {
  /** The inputs that are null, and so compared with `IS NULL`. */
  readonly nulls: readonly Input[]
  /** Also refuse a value that an earlier question of the same payload has. */
  readonly duplicates: boolean
  readonly lock: boolean
  /** The columns that a `storedRow` reads. */
  readonly fetch: readonly Column[]
}

/** Writes the SQL that all kinds of probe have in common, for one probe of one statement. */
export class ProbeWriter implements ProbeSql {
  readonly fetch: readonly Column[]

  /** `alias` is what the statement calls the table. */
  constructor (
    readonly probe: Probe,
    readonly table: Table,
    readonly syntax: Syntax,
    private readonly variant: Variant,
    private readonly placeholders: Placeholders,
    readonly alias = 't'
  ) {
    this.fetch = variant.fetch
  }

  column ({ name }: Pick<Column, 'name'>): string {
    return `${this.alias}.${this.syntax.quote(name)}`
  }

  value (input: Input, column: Column, encode: (value: unknown, column: Column) => Encoded): string {
    return this.placeholders.input(input, column, encode)
  }

  select (expression: string, { first, lock }: { first?: boolean, lock: Lock }): string {
    return `(select ${expression} ${this.syntax.rows(this.table.sql, this.where(), { first, lock: this.variant.lock ? lock : undefined })})`
  }

  where (): string {
    const { probe, table } = this
    const tests = probe.conditions.map((condition) => this.#test(condition, probe.equalityFor(condition, table)))
    return [...tests, ...probe.exceptions.map((exception) => this.#outside(exception))].join(' and ') || '1 = 1'
  }

  /** The values by which two questions are the same, each with its column. */
  keys (): { value: string, column: Column }[] {
    return this.probe.conditions.flatMap((condition) => {
      const { input, negated } = condition
      if (input === undefined || negated || this.variant.nulls.includes(input)) return []
      const equality = this.probe.equalityFor(condition, this.table)
      return { value: this.#operand(input, equality), column: equality.column }
    })
  }

  #outside ({ conditions, appliesTo }: Exception): string {
    const tests = conditions.map((condition) => this.#test(condition, { column: this.table.column(condition.column), lowerCase: false }))
    if (appliesTo !== undefined) tests.push(`${this.placeholders.integer((question) => Number(appliesTo(question)))} = 1`)
    return `(${tests.join(' and ')}) is not true`
  }

  #test ({ input, constants, negated }: Condition, equality: Equality): string {
    const test = input === undefined ? this.#isOneOf(constants, equality.column) : this.#equals(input, equality)
    // NOT would drop the rows in which the column is null.
    return negated ? `(${test}) is not true` : test
  }

  #equals (input: Input, equality: Equality): string {
    const stored = this.column(equality.column)
    if (this.variant.nulls.includes(input)) return `${stored} is null`
    return `${equality.lowerCase ? `lower(${stored})` : stored} = ${this.#operand(input, equality)}`
  }

  #isOneOf (constants: readonly unknown[], column: Column): string {
    const stored = this.column(column)
    const listed = constants.filter((constant) => constant !== null).map((constant) => this.placeholders.constant(constant, column))
    if (listed.length === 0) return `${stored} is null`
    const isListed = listed.length === 1 ? `${stored} = ${listed[0]}` : `${stored} in (${listed.join(', ')})`
    return constants.includes(null) ? `(${isListed} or ${stored} is null)` : isListed
  }

  #operand (input: Input, { column, lowerCase }: Equality): string {
    const value = this.value(input, column, input.source === 'match' ? encode : encodeFilter)
    return lowerCase ? `lower(${value})` : value
  }
}
