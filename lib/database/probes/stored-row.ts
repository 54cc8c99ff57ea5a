import { namesByName } from '../../rules/option-schemas.js'
import { decode } from '../columns/codecs.js'
import type { Table } from '../catalog/table.js'
import {
  Probe,
  probeSchema,
  type DescriptionOf,
  type Outcome,
  type ProbeTraits,
  type RawAnswer,
  type StoredField
} from './probe.js'
import type { ProbeSql } from './probe-sql.js'

/**
 * Gives the fields of the row that an object updates, as a JSON array, and objects where there is
 * none.
 */
export class StoredRowProbe extends Probe<DescriptionOf<'stored row'>> {
  static readonly schema = probeSchema({}, { columns: namesByName })
  readonly traits: ProbeTraits = { findsStoredRow: true, cacheable: true, locksInWrite: true }
  override readonly columnsByField = this.description.columns ?? {}

  answerSql(sql: ProbeSql): string {
    const { syntax, fetch } = sql
    return sql.select(
      syntax.jsonArray(fetch.map((column) => syntax.asText(sql.column(column), column))),
      { first: true, lock: 'update' }
    )
  }

  override read(raw: RawAnswer, _table: Table, fields: readonly StoredField[]): Outcome {
    if (raw === undefined) {
      return this.refuse()
    }
    const texts: unknown[] = JSON.parse(String(raw))
    return {
      answer: true,
      stored: new Map(
        fields.map(({ field, column }, index) => [field, decode(texts[index], column)])
      )
    }
  }
}
