import { flag } from '../../rules/option-schemas.js'
import { quotesValue, type Constraint } from '../metadata/constraint.js'
import type { Condition } from '../filters/filter.js'
import { valueOfInput, type InputList, type InputValues } from '../filters/input.js'
import type { Table } from '../catalog/table.js'
import type { Index } from '../metadata/table-facts.js'
import { probeSchema, type DescriptionOf, type Equality, type ProbeTraits } from './probe.js'
import type { ProbeSql, CrossItemSql } from './probe-sql.js'
import { WRITTEN_ROW_OPTIONS, WrittenRowProbe } from './written-row.js'

/**
 * The probe of `unique`. It refuses a value that a row outside `except` has:
 *
 *     select 1 as ordinal, (select 0 from "rooms" t where t."code" = $1 limit 1) as answer0
 *
 * An answer of 0 refuses, and null passes. It also refuses the repeats in a list: see
 * `crossItemSql`.
 */
export class NoRowProbe extends WrittenRowProbe<DescriptionOf<'no row'>> {
  static readonly schema = probeSchema({}, { ...WRITTEN_ROW_OPTIONS, ignoreCase: flag })
  // Locking the gap where a row is absent would only make concurrent inserts deadlock. The unique
  // index is what holds there.
  readonly traits: ProbeTraits = {
    isJoinable: true,
    isCrossItem: true,
    ignoresStoredRow: true,
    needsUniqueIndex: true,
    locksInWrite: false
  }

  constructor(description: DescriptionOf<'no row'>, position: number, inputs: InputList) {
    super(description, position, inputs)
    const isOnObject = description.match?.some(([, path]) => path.length > 0) ?? true
    this.addWhen(inputs, isOnObject ? 0 : 1)
  }

  answerSql(sql: ProbeSql): string {
    const found = sql.select(String(this.position), { first: true, lock: 'share' })
    return this.when.length === 0
      ? found
      : `case when ${sql.whenConditions().join(' and ')} then ${found} end`
  }

  /**
   * Numbers the equal values of each payload, and refuses all but the first. `:code` and `:payload`
   * stand for the two values of a tuple, and `:answer` for the outer `case`.
   *
   *     select ordinal,
   *       case when answer is not null or (compared and nth > 1) then 0 end as answer0
   *     from (
   *       select q.ordinal as ordinal,
   *         (select 0 from "rooms" t where t."code" = :code limit 1) as answer,
   *         (:code is not null) as compared,
   *         row_number() over (
   *           partition by :payload, :code, (:code is not null) is true order by q.ordinal) as nth
   *       from jsonb_array_elements($1) with ordinality q (item, ordinal)
   *     ) ranked where :answer is not null or ordinal = $2
   */
  override crossItemSql(sql: ProbeSql): CrossItemSql {
    const { values, conditions } = sql.groupingKeys()
    const compared = conditions.join(' and ') || '1 = 1'
    const partition = [...values, `(${compared}) is true`].join(', ')
    return {
      compared,
      rank: (ordinal) => `row_number() over (partition by ${partition} order by ${ordinal})`,
      answer: ({ alone, isCompared, rank }) =>
        `case when ${alone} is not null or (${isCompared} and ${rank} > 1) then 0 end`
    }
  }

  /** The unique index decides what is a duplicate, and in SQLite it can have its own collation. */
  override equalityFor(condition: Condition, table: Table): Equality {
    const stored = table.column(condition.column)
    const parts = this.#uniqueIndexes(table)
      .flatMap((index) => index.parts)
      .filter((part) => part.column === stored.name)
    const collation = parts.find(
      (part) => part.collation !== undefined && part.collation !== 'BINARY'
    )?.collation
    const column =
      collation === undefined
        ? { ...stored }
        : { ...stored, collation, caseless: collation === 'NOCASE' }
    // The cast to a time's declared type rounds it as the write will.
    if (column.kind === 'opaque' && column.precision !== undefined) {
      column.type = column.declaredType!
    }
    return { ...this.equalityOn(column, condition), asStored: true }
  }

  override restsOn(constraint: Constraint, table: Table): boolean {
    return (
      constraint.kind === 'unique' &&
      this.#uniqueIndexes(table).some((index) => isRefusingIndex(index, table, constraint))
    )
  }

  override mayHaveLostRace(
    constraint: Constraint,
    table: Table,
    pendingCheck: InputValues
  ): boolean {
    const [first] = this.conditions
    if (constraint.kind !== 'unique' || first === undefined) {
      return false
    }
    // A row that the handler has itself just written makes its pending check fail too, so the
    // refused value must be this one.
    const isQuoted = quotesValue(
      constraint.refused,
      first.input && valueOfInput(first.input, pendingCheck)
    )
    const { kind } = table.column(first.column)
    if (isQuoted === false && (kind === 'text' || kind === 'integer')) {
      return false
    }
    if (this.restsOn(constraint, table)) {
      return true
    }
    // The index may be one that the catalog does not tie to the column: a partition's, one under a
    // view, or one on a generated column.
    return (
      isQuoted === true &&
      (table.hidesIndexes || (constraint.table !== undefined && table.isNamed(constraint.table)))
    )
  }

  /** Those that hold the column which the rule is about. */
  #uniqueIndexes(table: Table): Index[] {
    const [first] = this.conditions
    const name = first && table.column(first.column).name
    return table.indexes.filter(
      ({ unique, parts }) => unique && parts.some(({ column }) => column === name)
    )
  }
}

function isRefusingIndex(
  { name, parts }: Index,
  table: Table,
  constraint: Constraint & { kind: 'unique' }
): boolean {
  if (constraint.table !== undefined && !table.isNamed(constraint.table)) {
    return false
  }
  if (constraint.columns !== undefined) {
    return parts.map(({ column }) => column).join() === constraint.columns.join()
  }
  // An index's name alone is only enough in SQLite, which names no table for an index on an
  // expression, or beside the refused value.
  return (
    name === constraint.index &&
    (constraint.table !== undefined ||
      constraint.refused !== undefined ||
      parts.some(({ lowerCase }) => lowerCase))
  )
}
