// The toolkit with which a probe writes its SQL. A probe is a rule's search in one table. This runs
// when a statement's text is first built, and never for a value.
//
// For `exists` with `where: { status: 'open' }`, the probe calls
// `select('1', { first: true, lock: 'share' })` and gets this subquery:
//
//   (select 1 from "rooms" t where t."id" = $1 and t."status" = $2 limit 1)
//
// `first` gave the `limit 1`. `lock` gave nothing, as it applies only in a write.
//
// $1 is an "input": a value that differs from one check to the next. When many values are checked
// at once, they are sent as a JSON array with one "tuple" of inputs each, such as [[7], [9]], and
// the input is a column of that array instead. statement.ts writes the SQL around the subquery.
import type { Table } from '../catalog/table.js'
import type { Column, Encoder } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
import type { Input } from '../filters/input.js'
import type { GroupingKeys, ProbeSql, SelectOptions } from '../probes/probe-sql.js'
import { groupingKeysSql } from './grouping-keys.js'
import type { Parameter } from './placeholders.js'
import type { ProbeContext } from './probe-context.js'
import { WhereClause, type BinaryForm } from './where-clause.js'
import { whenConditionsSql } from './written-row-sql.js'

const encodePart: Parameter['encode'] = ({ part = 0 }) => part

export class ProbeWriter implements ProbeSql {
  readonly syntax: Syntax
  readonly table: Table
  readonly fetch: readonly Column[]
  readonly where: WhereClause

  constructor(readonly context: ProbeContext) {
    this.syntax = context.syntax
    this.table = context.table
    this.fetch = context.variant.fetch
    this.where = new WhereClause(context)
  }

  column({ name }: Column): string {
    return this.where.column(name)
  }

  /** A placeholder for an input, cast to the column's type. */
  value(input: Input, column: Column, encode: Encoder): string {
    return this.context.placeholders.input(input, column, encode)
  }

  isNull(input: Input): string {
    return this.context.placeholders.isNull(input)
  }

  /**
   * `noOverlap` sends two tuples for each range of a list: part 0 for its start and part 1 for its
   * end. This tests which one a tuple is.
   */
  isPart(part: number): string {
    return `${this.context.placeholders.integer(encodePart)} = ${part}`
  }

  /** The tests of whether the row that is being written meets the rule's option `when`. */
  whenConditions(): string[] {
    return whenConditionsSql(this.context)
  }

  /**
   * A subquery for `expression` over the rows that the probe looks for. With `excepted`, it is over
   * those that the rule leaves out, such as the row being updated.
   */
  select(expression: string, { first, lock, and = [], excepted }: SelectOptions): string {
    const { syntax, table } = this
    const takesLock = this.context.variant.lock && table.locking !== 'none'
    const search = (form: BinaryForm): string => {
      const where = [this.where.sql(form, excepted), ...and].join(' and ')
      const rows = syntax.rows(table.sql, where, { first, lock: takesLock ? lock : undefined })
      return `(select ${expression} ${rows})`
    }
    // In a binary column, 'cafe' may mean four letters or two bytes in hex, so both are sought.
    return this.where.needsTwoSearches
      ? `coalesce(${search('likelier')}, ${search('other')})`
      : search('likelier')
  }

  /** For a rule that compares a payload's items with each other: which of them belong together. */
  groupingKeys(): GroupingKeys {
    return groupingKeysSql(this.context, this.where)
  }
}
