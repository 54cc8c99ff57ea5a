import { flag } from '../../rules/option-schemas.js'
import type { Constraint } from '../metadata/constraint.js'
import type { Table } from '../catalog/table.js'
import { Probe, probeSchema, type DescriptionOf, type ProbeTraits } from './probe.js'
import type { ProbeSql } from './probe-sql.js'

/**
 * The probe of `exists`. It refuses a value that no row matches:
 *
 *     select 1 as ordinal,
 *       case when (select 1 from "rooms" t where t."id" = $1 limit 1) is null then 0 end as answer0
 *
 * The 0 is its position, which tells the caller which of a query's probes found nothing.
 */
export class RowProbe extends Probe<DescriptionOf<'row'>> {
  static readonly schema = probeSchema({}, { ignoreCase: flag })
  readonly traits: ProbeTraits = {
    expectsRow: true,
    isJoinable: true,
    cacheable: true,
    locksInWrite: true
  }

  answerSql(sql: ProbeSql): string {
    return `case when ${sql.select('1', { first: true, lock: 'share' })} is null then ${this.position} end`
  }

  override mayHaveLostRace(constraint: Constraint, table: Table): boolean {
    if (constraint.kind !== 'foreign key') {
      return false
    }
    if (table.hidesIndexes) {
      return true
    }
    if (constraint.referencedTable !== undefined) {
      return table.isNamed(constraint.referencedTable)
    }
    return constraint.name === undefined || table.referringKeys.includes(constraint.name)
  }
}
