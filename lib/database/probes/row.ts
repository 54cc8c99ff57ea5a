import { flag } from '../../rules/option-schemas.js'
import type { Constraint } from '../metadata/constraint.js'
import type { Table } from '../catalog/table.js'
import { Probe, probeSchema, type DescriptionOf, type ProbeTraits } from './probe.js'
import type { ProbeSql } from './probe-sql.js'

/** Objects, with its position, where no row matches. */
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

  override mayHaveLost(constraint: Constraint, table: Table): boolean {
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
