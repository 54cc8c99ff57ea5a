// The probe of `noOverlap`. It refuses an object whose range overlaps that of a stored row, or of
// an earlier item of the payload. A range includes its start but not its end, a null end means that
// it never ends, and an empty range overlaps nothing.
//
// This is the statement for one booking. Its placeholders are shown by what they hold.
//
//   select 1 as ordinal,
//     case when :part = 0 then
//       case
//         when :start is null or (:end is null and not (:hasNoEnd = 1)) then 0    -- unreadable
//         when not (not (:hasNoEnd = 1) and :start >= :end) then (                -- not empty
//           select 0 from "bookings" t
//           where t."room" = :room and t."starts" is not null
//             and ((:hasNoEnd = 1) or t."starts" < :end)
//             and (t."ends" is null or (t."ends" > :start and t."ends" > t."starts"))
//           limit 1)
//       end
//     end as answer0
//
// An answer of 0 refuses, and null passes.
//
// The bookings of a list must also be compared with each other. Each is then sent as two tuples
// (rows of values): part 0 for its start and part 1 for its end. The database ranks all these
// bounds, and JavaScript looks for overlaps among the ranks. ranked-ranges.ts has an example.
import { parseMoment, toEpochMs } from '../../base/moment.js'
import { name, namesByName } from '../../rules/option-schemas.js'
import type { Table } from '../catalog/table.js'
import { widened } from '../columns/codecs.js'
import { BIG_INTEGER, isNumeric, type Column } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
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
  /** Whether the end is a real null. `end` is null also if its column cannot read the value. */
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
    // Both are fields of the object that has the keyword. A null start skips the rule.
    this.#start = inputs.add({
      source: 'match',
      up: 0,
      path: [start],
      onNull: 'skip',
      column: this.columnOf(start),
      probe: position
    })
    // The end may be absent, and a null goes to the database, as a range that never ends.
    this.#end = inputs.add({
      source: '$data',
      up: 0,
      path: [end],
      onNull: 'keep',
      optional: true,
      column: this.columnOf(end),
      probe: position
    })
    const levelsUpToRow = 0
    this.addWhen(inputs, levelsUpToRow, [this.#start, this.#end])
  }

  /** A value such as the room is compared after any rounding or cutting by its column. */
  override equalityFor(condition: Condition, table: Table): Equality {
    return { ...super.equalityFor(condition, table), asStored: true }
  }

  /** Searches the stored rows. Of a range's two tuples, only that of its start does so. */
  answerSql(sql: ProbeSql): string {
    const range = this.#rangeSql(sql)
    const { start, end, hasNoEnd, isEmpty } = range
    const search = this.#searchSql(sql, range)
    // A value that its column cannot read, such as 'soon' for a date, is encoded as null. There is
    // no telling what the handler's write would make of it, so it is refused.
    const isUnreadable = `${start} is null or (${end} is null and not ${hasNoEnd})`
    const answer = `case when ${isUnreadable} then 0 when not ${isEmpty} then ${search} end`
    const isSearched = [sql.isPart(START), ...sql.whenConditions()].join(' and ')
    return `case when ${isSearched} then ${answer} end`
  }

  /**
   * Numbers the starts and ends of all ranges in their order, room by room. `split` reads these
   * ranks, and finds the overlaps among them.
   *
   *     dense_rank() over (order by :payload, :room, (:part = 1 and (:hasNoEnd = 1)),
   *       case when :part = 0 then :start else :end end)
   */
  override crossItemSql(sql: ProbeSql): CrossItemSql {
    const { start, end, hasNoEnd, isEmpty } = this.#rangeSql(sql)
    const keys = sql.groupingKeys()
    // False sorts first, which puts a missing end after every other bound.
    const isMissingEnd = `(${sql.isPart(END)} and ${hasNoEnd})`
    const bound = `case when ${sql.isPart(START)} then ${start} else ${end} end`
    return {
      compared: [...keys.conditions, `${start} is not null`, `not ${isEmpty}`].join(' and '),
      rank: () =>
        `dense_rank() over (order by ${[...keys.values, isMissingEnd, bound].join(', ')})`,
      // The rank, made negative if the range has met a stored row. See ranked-ranges.ts.
      answer: (tuple) => sql.syntax.asText(signedRankSql(tuple), BIG_INTEGER)
    }
  }

  /** The tuples to send for a payload's ranges, and how to read the answers to them. */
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

  /**
   * Called when this range has passed but the handler's write has then failed. Another request may
   * have stored an overlapping range in between. If this gives true, the range is looked up again.
   */
  override mayHaveLostRace(
    constraint: Constraint,
    table: Table,
    pendingCheck: InputValues
  ): boolean {
    if (constraint.kind !== 'exclusion' || !mayBeAboutTable(constraint, table)) {
      return false
    }
    // Say that the handler has inserted range A, and B has then failed. A second look-up of A would
    // find A's own row and blame it. So the start that the error quotes must be this range's.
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
      // A bound need not fit its column to be compared with it, so the column's size is lifted.
      const value = sql.value(input, widened(column), encodeBound)
      return sortable(syntax, syntax.asColumn?.(value, column) ?? value, column)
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
    const storedStart = sortable(sql.syntax, sql.column(columns.start), columns.start)
    const storedEnd = sortable(sql.syntax, sql.column(columns.end), columns.end)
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

/** A bound as SQL that `<` can compare. Dates that SQLite keeps as text are compared as dates. */
function sortable(syntax: Syntax, bound: string, column: Column): string {
  const findsMoments = true
  return syntax.comparable(bound, column, findsMoments)
}

function mayBeAboutTable(constraint: Constraint & { kind: 'exclusion' }, table: Table): boolean {
  // For a view or a partitioned table, the error names the table underneath.
  if (table.hidesIndexes) {
    return true
  }
  if (constraint.table !== undefined) {
    return table.isNamed(constraint.table)
  }
  // Two writes that each find the other's uncommitted range deadlock. That error mentions the table
  // only in its text, so the table is ruled out only if the text surely lacks it.
  return quotesValue(constraint.deadlockAt, table.name.name) !== false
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
