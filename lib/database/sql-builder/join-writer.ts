import { wholeKeyOf } from './indexes.js'
import { joinAliasMark } from './marks.js'
import { ProbeWriter } from './probe-writer.js'

/** Writes a probe's search as an outer join on a unique key, in place of a subquery. */
export class JoinWriter extends ProbeWriter {
  /** `key` is a column that is null only where the join has found no row. */
  private constructor(
    { probe, table, syntax, variant, placeholders }: ProbeWriter,
    private readonly key: string,
    private readonly joins: string[]
  ) {
    super(probe, table, syntax, variant, placeholders, joinAliasMark(joins.length))
  }

  /** Undefined unless the probe finds one row at most. The writer adds its join to `joins`. */
  static inPlaceOf(writer: ProbeWriter, joins: string[]): JoinWriter | undefined {
    const key =
      writer.probe.traits.isJoinable && !writer.searchesTwice
        ? wholeKeyOf(writer.probe, writer.table)?.parts[0]!.column
        : undefined
    return key === undefined ? undefined : new JoinWriter(writer, key, joins)
  }

  override select(expression: string): string {
    this.joins.push(`left join ${this.table.sql} ${this.alias} on ${this.where()}`)
    return `case when ${this.column({ name: this.key })} is not null then ${expression} end`
  }
}
