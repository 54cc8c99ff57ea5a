// Gives a probe the pieces of SQL that all kinds of probe have in common. It runs once for each
// variant of a query, and never for a value. For `exists` with `where: { status: 'open' }`, the
// probe calls `select('1', { first: true, lock: 'share' })` and gets the subquery in this:
//
//   select 1 as ordinal,
//     case when (select 1 from "rooms" t where t."id" = $1 and t."status" = $2 limit 1)
//       is null then 0 end as answer0
//
// The probe adds the `case`, and statement.ts the rest.
import type { Table } from '../catalog/table.js'
import { BIG_INTEGER, type Column, type Encoder } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
import { NewKey, takesDefault, type Input } from '../filters/input.js'
import type { ProbeSql, SelectOptions } from '../probes/probe-sql.js'
import type { Parameter } from './placeholders.js'
import type { ProbeContext } from './probe-context.js'
import { WhereClause, type BinaryForm } from './where-clause.js'
import { whenConditionsSql } from './written-row-sql.js'

const encodePart: Parameter['encode'] = ({ part = 0 }) => part
const encodePayload: Parameter['encode'] = (_pendingCheck, payload) => payload
const encodeNewKey: Encoder = (value) => (value instanceof NewKey ? value.number : 0)

/** `ProbeSql` says what each method gives. */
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

  isPart(part: number): string {
    return `${this.context.placeholders.integer(encodePart)} = ${part}`
  }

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
    return this.where.needsTwoSearches
      ? `coalesce(${search('likelier')}, ${search('other')})`
      : search('likelier')
  }

  groupingKeys(): { values: string[]; conditions: string[] } {
    const { probe, table, syntax, variant, placeholders } = this.context
    // The payload's number is a key too, so that the items of two payloads never collide.
    const values = [placeholders.integer(encodePayload)]
    const conditions = this.whenConditions()
    for (const condition of probe.conditions) {
      const { input, negated } = condition
      if (input === undefined || negated || variant.nulls.includes(input)) {
        continue
      }
      const equality = probe.equalityFor(condition, table)
      const value = this.where.operand(input, equality)
      values.push(syntax.equalityKey(value, equality.column))
      if (!takesDefault(input)) {
        conditions.push(`${value} is not null`)
        continue
      }
      // The lines of a new order have no order id yet. They share the number of a `NewKey`.
      const newKey = this.value(input, BIG_INTEGER, encodeNewKey)
      values.push(newKey)
      conditions.push(`(${value} is not null or ${newKey} > 0)`)
    }
    return { values, conditions }
  }
}
