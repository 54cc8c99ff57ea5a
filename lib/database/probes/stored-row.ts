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
 * The probe of `storedRow`. It reads the fields that other rules need from the row that an object
 * updates, and refuses the object if there is no such row. The raw answer is a JSON array of
 * texts, here `["4","7","held"]`:
 *
 *     select 1 as ordinal, (
 *       select array_to_json(array[t."guests", t."room", t."status"])
 *       from "bookings" t where t."id" = $1 limit 1) as answer0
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
