import { wholeKeyOf } from './indexes.js'
import { joinAliasMark } from './marks.js'
import type { ProbeContext } from './probe-context.js'
import { ProbeWriter } from './probe-writer.js'

/**
 * Writes a probe's search as an outer join on a unique key, instead of a subquery. From MariaDB's
 * statement for `exists` on a list:
 *
 *     case when t0.`vendorId` is not null then 1 end        what `select('1')` gives
 *     left join `vendors` t0 on t0.`vendorId` = q.v0        what it adds to `joins`
 */
export class JoinWriter extends ProbeWriter {
  /** `key` is a column that is null only where the join has found no row. */
  private constructor(
    context: ProbeContext,
    private readonly key: string,
    private readonly joins: string[]
  ) {
    super({ ...context, alias: joinAliasMark(joins.length) })
  }

  /** Undefined unless the probe finds one row at most. The writer adds its join to `joins`. */
  static insteadOf({ context, where }: ProbeWriter, joins: string[]): JoinWriter | undefined {
    const { probe, table } = context
    if (!probe.traits.isJoinable || where.needsTwoSearches) {
      return undefined
    }
    const key = wholeKeyOf(probe, table)?.parts[0]!.column
    return key === undefined ? undefined : new JoinWriter(context, key, joins)
  }

  override select(expression: string): string {
    this.joins.push(`left join ${this.table.sql} ${this.context.alias} on ${this.where.sql()}`)
    return `case when ${this.where.column(this.key)} is not null then ${expression} end`
  }
}
