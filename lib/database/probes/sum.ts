import { name } from '../../rules/option-schemas.js'
import { encodeFilter } from '../columns/codecs.js'
import type { Column } from '../columns/column.js'
import { inputsOf, type Condition } from '../filters/filter.js'
import { isOwnValue, valueOfInput, type Input, type InputValues } from '../filters/input.js'
import type { Table } from '../catalog/table.js'
import { amountColumn, PARTS, type RowAmount } from './amounts.js'
import { Probe, probeSchema, type DescriptionOf, type ProbeTraits } from './probe.js'
import type { ProbeSql } from './probe-sql.js'

/**
 * The second probe of `withinLimit`, for its `used`. It gives the total of a column, and limit.ts
 * shows the whole statement. For an update, the total leaves out the row that `storedRow` finds,
 * and a further part reads that row's amount. Here `:hasRow` says whether there is such a row:
 *
 *     case
 *       when :part = 1 then (
 *         select case when count(*) > 0
 *           then array_to_json(array[sum(t."guests"), min(t."room")]) end
 *         from "bookings" t
 *         where t."room" = :room and t."status" = $1
 *           and (t."id" = :id and :hasRow = 1) is not true)
 *       when :part = 2 then (
 *         select array_to_json(array[t."guests", t."id"]) from "bookings" t
 *         where t."room" = :room and t."status" = $2 and (t."id" = :id and :hasRow = 1) limit 1)
 *     end
 */
export class SumProbe extends Probe<DescriptionOf<'sum'>> {
  static readonly schema = probeSchema({ column: name })
  readonly traits: ProbeTraits = {
    ignoresStoredRow: true,
    addsUpRows: true,
    needsAdvisoryLock: true
  }

  override acceptFollowers(): void {
    throw new Error('a sum must follow a limit')
  }

  override columnHolding(input: Input): string | undefined {
    return isOwnValue(input) && input.source === 'match'
      ? this.description.column
      : super.columnHolding(input)
  }

  /** A sum comes with the keys that its rows store, since 'a' and 'A' may find the same rows. */
  answerSql(sql: ProbeSql): string {
    const { syntax, table } = sql
    const column = amountColumn(table, this.description.column)
    const storedKeys = this.conditions
      .filter(isKey)
      .map((key) => table.column(key.column))
      .map((key) => `min(${syntax.asText(sql.column(key), key)})`)
    const total = `case when count(*) > 0 then ${syntax.jsonArray([syntax.sum(sql.column(column), column), ...storedKeys])} end`
    const sum = `when ${sql.isPart(PARTS.sum)} then ${sql.select(total, { lock: 'current' })}`
    if (this.exceptions.length === 0) {
      return `case ${sum} end`
    }

    const keys = this.exceptions.flatMap(({ conditions }) =>
      conditions.map((condition) => table.column(condition.column))
    )
    const texts = [column, ...keys].map((part) => syntax.asText(sql.column(part), part))
    const asksForRow = sql.isPart(PARTS.ownRow)
    const row = sql.select(syntax.jsonArray(texts), {
      first: true,
      excepted: true,
      lock: 'current'
    })
    return `case ${sum} when ${asksForRow} then ${row} end`
  }

  /**
   * A text that is equal for the pending checks of one payload that have the same rows in their
   * sums.
   */
  identify(pendingCheck: InputValues, found: RowAmount | undefined, table: Table): string {
    const valuesFor = (conditions: readonly Condition[]): unknown[] =>
      conditions.flatMap((condition) =>
        inputsOf(condition).map((input) =>
          comparable(valueOfInput(input, pendingCheck), table.column(condition.column))
        )
      )
    // A sum of no rows comes with no stored keys, so those that were sent are used.
    const keys = found?.identity ?? valuesFor(this.conditions.filter(isKey))
    return JSON.stringify([
      pendingCheck.payload,
      keys,
      valuesFor(this.conditions.filter((condition) => !isKey(condition)))
    ])
  }
}

function isKey({ input, negated }: Condition): boolean {
  return input !== undefined && !negated
}

/** A form in which two values are equal about when the column takes them as equal. */
function comparable(value: unknown, column: Column): unknown {
  const encoded = encodeFilter(value, column)
  if (encoded === null) {
    return String(value)
  }
  let text = String(encoded)
  if (column.kind === 'uuid') {
    return text.replaceAll('-', '').toLowerCase()
  }
  if (column.ignoresTrailingSpaces) {
    text = text.replace(/ +$/, '')
  }
  return column.caseless || column.hasLanguageEqualities
    ? text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()
    : text
}
