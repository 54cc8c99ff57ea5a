// The probe of `noOverlap`. It refuses an object whose range overlaps that of a stored row, or of
// an earlier item of the payload. A range includes its start but not its end, a null end means that
// it never ends, and an empty range overlaps nothing.
//
// This is the statement for one booking. Its placeholders are shown by what they hold.
//
//   select 1 as ordinal,
//     case when :part = 0 then
//       case
//         when :start is null or (:end is null and not (:hasNoEnd = 1)) then 0
//         when not (not (:hasNoEnd = 1) and :start >= :end) then (
//           select 0 from "bookings" t
//           where t."room" = :room and t."opens" is not null
//             and ((:hasNoEnd = 1) or t."opens" < :end)
//             and (t."closes" is null or (t."closes" > :start and t."closes" > t."opens"))
//           limit 1)
//       end
//     end as answer0
//
// An answer of 0 refuses, and null passes. For a list of bookings, the statement also compares
// them with each other: ranked-ranges.ts has an example.
import { parseMoment, toEpochMs } from '../../base/moment.js'
import { name, namesByName } from '../../rules/option-schemas.js'
import type { Table } from '../catalog/table.js'
import { widened } from '../columns/codecs.js'
import { BIG_INTEGER, isNumeric, type Column } from '../columns/column.js'
import type { Condition } from '../filters/filter.js'
import { valueOfInput, type Input, type InputList, type InputValues } from '../filters/input.js'
import { quotesValue, type Constraint } from '../metadata/constraint.js'
import {
  PASSED,
  probeSchema,
  type DescriptionOf,
  type Equality,
  type ProbeTraits,
  type Split
} from './probe.js'
import type { ProbeSql, CrossItemSql } from './probe-sql.js'
import { encodeBound, findRangeColumns, type RangeColumns } from './range-columns.js'
import { END, readRefusals, signedRankSql, START, startsAndEnds } from './ranked-ranges.js'
import { WRITTEN_ROW_OPTIONS, WrittenRowProbe } from './written-row.js'

/** The range that was sent, as SQL. */
interface RangeSql {
  readonly start: string
  readonly end: string
  /** The test of whether it has no end. */
  readonly hasNoEnd: string
  readonly isEmpty: string
}

export class NoOverlapProbe extends WrittenRowProbe<DescriptionOf<'no overlap'>> {
  static readonly schema = probeSchema(
    { start: name, end: name },
    { ...WRITTEN_ROW_OPTIONS, columns: namesByName }
  )
  readonly traits: ProbeTraits = {
    isCrossItem: true,
    ignoresStoredRow: true,
    locksInWrite: true,
    needsAdvisoryLock: true
  }
  override readonly columnsByField = this.description.columns ?? {}
  override readonly fields = [this.description.start, this.description.end]
  override readonly rangeColumns = this.fields.map((field) => this.columnOf(field))
  readonly #start: Input
  readonly #end: Input

  constructor(description: DescriptionOf<'no overlap'>, position: number, inputs: InputList) {
    super(description, position, inputs)
    const { start, end } = description
    if (this.columnOf(start) === this.columnOf(end)) {
      throw new Error('start and end must be different columns')
    }
    this.#start = inputs.add({
      source: 'match',
      up: 0,
      path: [start],
      onNull: 'skip',
      column: this.columnOf(start),
      probe: position
    })
    this.#end = inputs.add({
      source: '$data',
      up: 0,
      path: [end],
      onNull: 'keep',
      optional: true,
      column: this.columnOf(end),
      probe: position
    })
    this.addWhen(inputs, 0, [this.#start, this.#end])
  }

  /** A key counts as the column will store it, as for `unique`. */
  override equalityFor(condition: Condition, table: Table): Equality {
    return { ...super.equalityFor(condition, table), asStored: true }
  }

  /** Of a range's two tuples, only that of its start searches the stored rows. */
  answerSql(sql: ProbeSql): string {
    const range = this.#rangeSql(sql)
    const { start, end, hasNoEnd, isEmpty } = range
    const search = this.#searchSql(sql, range)
    // A bound that its column cannot read may mean anything to the handler's write, so it is
    // refused.
    const isUnreadable = `${start} is null or (${end} is null and not ${hasNoEnd})`
    const answer = `case when ${isUnreadable} then 0 when not ${isEmpty} then ${search} end`
    const isSearched = [sql.isPart(START), ...sql.whenConditions()].join(' and ')
    return `case when ${isSearched} then ${answer} end`
  }

  /**
   * Ranks the bounds of all ranges:
   *
   *     dense_rank() over (order by :payload, :room, (:part = 1 and (:hasNoEnd = 1)),
   *       case when :part = 0 then :start else :end end)
   */
  override crossItemSql(sql: ProbeSql): CrossItemSql {
    const { start, end, hasNoEnd, isEmpty } = this.#rangeSql(sql)
    const keys = sql.groupingKeys()
    // False sorts first, which puts an open end after every other bound.
    const isMissingEnd = `(${sql.isPart(END)} and ${hasNoEnd})`
    const bound = `case when ${sql.isPart(START)} then ${start} else ${end} end`
    return {
      compared: [...keys.conditions, `${start} is not null`, `not ${isEmpty}`].join(' and '),
      rank: () =>
        `dense_rank() over (order by ${[...keys.values, isMissingEnd, bound].join(', ')})`,
      answer: (tuple) => sql.syntax.asText(signedRankSql(tuple), BIG_INTEGER)
    }
  }

  override split(pendingChecks: readonly InputValues[], [table]: readonly Table[]): Split {
    // A lone range needs no ranks, so one tuple will do.
    if (pendingChecks.length === 1) {
      return { parts: pendingChecks, read: ([raw]) => [this.read(raw, table!, [])] }
    }
    return {
      parts: startsAndEnds(pendingChecks),
      read: (raw) =>
        readRefusals(raw, pendingChecks.length).map((isRefused) =>
          isRefused ? this.refuse() : PASSED
        )
    }
  }

  override mayHaveLostRace(
    constraint: Constraint,
    table: Table,
    pendingCheck: InputValues
  ): boolean {
    if (constraint.kind !== 'exclusion') {
      return false
    }
    const mayBeThisTable =
      constraint.table === undefined
        ? quotesValue(constraint.deadlockAt, table.name.name) !== false
        : table.isNamed(constraint.table)
    if (!mayBeThisTable && !table.hidesIndexes) {
      return false
    }
    // A row that the handler has itself just written overlaps with its pending check too, so the
    // refused range must be this one.
    const sentStart = valueOfInput(this.#start, pendingCheck)
    return mayBeSameBound(constraint.refusedStart, sentStart, widened(this.#columns(table).start))
  }

  #columns(table: Table): RangeColumns {
    const { start, end } = this.description
    return findRangeColumns(table, this.columnOf(start), this.columnOf(end))
  }

  #rangeSql(sql: ProbeSql): RangeSql {
    const { syntax, table } = sql
    const boundSql = (input: Input, column: Column): string => {
      const value = sql.value(input, widened(column), encodeBound)
      return syntax.comparable(syntax.asColumn?.(value, column) ?? value, column, true)
    }
    const columns = this.#columns(table)
    const start = boundSql(this.#start, columns.start)
    const end = boundSql(this.#end, columns.end)
    const hasNoEnd = `(${sql.isNull(this.#end)})`
    return { start, end, hasNoEnd, isEmpty: `(not ${hasNoEnd} and ${start} >= ${end})` }
  }

  /** Gives 0 if a stored range, not an empty one, starts before `end` and ends after `start`. */
  #searchSql(sql: ProbeSql, { start, end, hasNoEnd }: RangeSql): string {
    const columns = this.#columns(sql.table)
    const storedStart = sql.syntax.comparable(sql.column(columns.start), columns.start, true)
    const storedEnd = sql.syntax.comparable(sql.column(columns.end), columns.end, true)
    const storedHasNoEnd = `${sql.column(columns.end)} is null`
    return sql.select('0', {
      first: true,
      lock: 'current',
      and: [
        `${storedStart} is not null`,
        `(${hasNoEnd} or ${storedStart} < ${end})`,
        `(${storedHasNoEnd} or (${storedEnd} > ${start} and ${storedEnd} > ${storedStart}))`
      ]
    })
  }
}

/** False only if the bound that an error quotes is certainly not the one that was sent. */
function mayBeSameBound(quotedValue: unknown, sentValue: unknown, column: Column): boolean {
  const quoted = encodeBound(quotedValue, column)
  const sent = encodeBound(sentValue, column)
  const quotedMoment = parseMoment(quoted)
  const sentMoment = parseMoment(sent)
  if (quotedMoment !== undefined && sentMoment !== undefined) {
    const onlyOneHasOffset =
      (quotedMoment.offset === undefined) !== (sentMoment.offset === undefined)
    return onlyOneHasOffset || toEpochMs(quotedMoment) === toEpochMs(sentMoment)
  }
  return !isNumeric(column) || quoted === null || quoted === sent
}
