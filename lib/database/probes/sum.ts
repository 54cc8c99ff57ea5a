import { name } from '../../rules/option-schemas.js'
import { amountColumn, PARTS } from './amounts.js'
import { Probe, probeSchema, type DescriptionOf, type ProbeTraits } from './probe.js'
import type { ProbeSql } from './probe-sql.js'

/** Gives the sum of a column, and apart from it what the row that `storedRow` finds has added. It only ever follows a limit. */
export class SumProbe extends Probe<DescriptionOf<'sum'>> {
  static readonly schema = probeSchema({ column: name })
  readonly traits: ProbeTraits = { ignoresStoredRow: true, needsTurn: true }

  override lead (): void {
    throw new Error('a sum must follow a limit')
  }

  answerSql (sql: ProbeSql): string {
    const { syntax, table } = sql
    const column = amountColumn(table, this.description.column)
    const sum = `when ${sql.isPart(PARTS.sum)} then ${sql.select(syntax.sum(sql.column(column), column), { lock: 'current' })}`
    if (this.exceptions.length === 0) return `case ${sum} end`

    const keys = this.exceptions.flatMap(({ conditions }) => conditions.map((condition) => table.column(condition.column)))
    const texts = [column, ...keys].map((part) => syntax.asText(sql.column(part), part))
    return `case ${sum} when ${sql.isPart(PARTS.ownRow)} then ${sql.select(syntax.jsonArray(texts), { first: true, excepted: true, lock: 'current' })} end`
  }
}
