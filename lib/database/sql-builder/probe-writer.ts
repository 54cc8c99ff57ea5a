// Writes the pieces of SQL that all kinds of probe have in common. A probe is a rule's search in
// one table. This runs once for each variant of a query, such as with locks or without, and never
// for a value.
//
// For `exists` with `where: { status: 'open' }`, the probe calls
// `select('1', { first: true, lock: 'share' })` and gets the subquery in this:
//
//   select 1 as ordinal,
//     case when (select 1 from "rooms" t where t."id" = $1 and t."status" = $2 limit 1)
//       is null then 0 end as answer0
//
// `first` gave the `limit 1`. `lock` gave nothing, as it applies only in a write. The probe adds
// the `case`, whose 0 says which probe has refused, counting from 0. statement.ts adds the rest.
import type { Table } from '../catalog/table.js'
import { BIG_INTEGER, type Column, type Encoder } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
import type { Condition } from '../filters/filter.js'
import { NewKey, takesDefault, type Input } from '../filters/input.js'
import type { GroupingKeys, ProbeSql, SelectOptions } from '../probes/probe-sql.js'
import type { Parameter } from './placeholders.js'
import type { ProbeContext } from './probe-context.js'
import { WhereClause, type BinaryForm } from './where-clause.js'
import { whenConditionsSql } from './written-row-sql.js'

const encodePart: Parameter['encode'] = ({ part = 0 }) => part
const encodePayloadId: Parameter['encode'] = (_pendingCheck, payload) => payload
const encodeNewKey: Encoder = (value) => (value instanceof NewKey ? value.number : 0)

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

  value(input: Input, column: Column, encode: Encoder): string {
    return this.context.placeholders.input(input, column, encode)
  }

  isNull(input: Input): string {
    return this.context.placeholders.isNull(input)
  }

  /** A pending check may be sent as several tuples, such as a range's start and its end. */
  isPart(part: number): string {
    return `${this.context.placeholders.integer(encodePart)} = ${part}`
  }

  /** The tests of whether the row that is being written meets the rule's option `when`. */
  whenConditions(): string[] {
    return whenConditionsSql(this.context)
  }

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

  /**
   * What to group a payload's items by, to compare them with each other. For a `noOverlap` for each
   * room, the values are `:payload` and `:room`, and the condition is `:room is not null`.
   */
  groupingKeys(): GroupingKeys {
    const { probe, table, syntax, placeholders } = this.context
    // One statement may serve several payloads, whose items must not fall into one group.
    const values = [placeholders.integer(encodePayloadId)]
    const conditions = this.whenConditions()
    for (const condition of probe.conditions) {
      const input = this.#inputToGroupBy(condition)
      if (input === undefined) {
        continue
      }
      const equality = probe.equalityFor(condition, table)
      const value = this.where.operand(input, equality)
      values.push(syntax.equalityKey(value, equality.column))
      if (takesDefault(input)) {
        // The value may not exist yet, like the order id in the items of an order that is still to
        // be inserted. Such items are grouped by the number of their `NewKey`, which is else 0.
        const newKey = this.value(input, BIG_INTEGER, encodeNewKey)
        values.push(newKey)
        conditions.push(`(${value} is not null or ${newKey} > 0)`)
      } else {
        conditions.push(`${value} is not null`)
      }
    }
    return { values, conditions }
  }

  /** Only a condition "the column equals the item's value" tells which items belong together. */
  #inputToGroupBy({ input, negated }: Condition): Input | undefined {
    const isSameForAllItems = input === undefined || this.context.variant.nulls.includes(input)
    return isSameForAllItems || negated ? undefined : input
  }
}
