import { RuleSetupError } from '../../base/errors.js'
import { parseMoment, toEpochMs } from '../../base/moment.js'
import { name, namesByName } from '../../rules/option-schemas.js'
import { encodeAsStored, encodeCompared, isOrdered, widened } from '../columns/codecs.js'
import { BIG_INTEGER, isNumeric, type Column, type Encoder } from '../columns/column.js'
import { quotesValue, type Constraint } from '../metadata/constraint.js'
import type { Condition } from '../filters/filter.js'
import {
  partOf,
  valueOfInput,
  type Input,
  type InputList,
  type InputValues
} from '../filters/input.js'
import type { Table } from '../catalog/table.js'
import { overlapsEarlier } from './earlier-ranges.js'
import {
  PASSED,
  probeSchema,
  type DescriptionOf,
  type Equality,
  type ProbeTraits,
  type Split
} from './probe.js'
import type { ProbeSql, CrossItemSql } from './probe-sql.js'
import { WRITTEN_ROW_OPTIONS, WrittenRowProbe } from './written-row.js'

/** Among others, a pending check takes a tuple for each of its bounds. */
const START = 0
const END = 1

const encodeBound: Encoder = (value, column) =>
  (column.kind === 'datetime' || column.kind === 'instant' ? encodeAsStored : encodeCompared)(
    value,
    column
  )

function familyOf(column: Column): string {
  if (isNumeric(column)) {
    return 'number'
  }
  if (['date', 'datetime', 'instant'].includes(column.kind)) {
    return 'moment'
  }
  return column.kind === 'opaque' ? column.type : column.kind
}

/**
 * Objects where the object's range shares anything with that of a stored row, or of an earlier item
 * of the payload. An empty range shares nothing.
 */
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

  constructor(description: DescriptionOf<'no overlap'>, probe: number, inputs: InputList) {
    super(description, probe, inputs)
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
      probe
    })
    this.#end = inputs.add({
      source: '$data',
      up: 0,
      path: [end],
      onNull: 'keep',
      optional: true,
      column: this.columnOf(end),
      probe
    })
    this.addWhen(inputs, 0, [this.#start, this.#end])
  }

  /** A key counts as the column will store it, as for `unique`. */
  override equalityFor(condition: Condition, table: Table): Equality {
    return { ...super.equalityFor(condition, table), asStored: true }
  }

  answerSql(sql: ProbeSql): string {
    const { start, end, isOpen, isEmpty } = this.#rangeSql(sql)
    const [storedStart, storedEnd] = this.#columns(sql.table).map((column) =>
      sql.syntax.comparable(sql.column(column), column, true)
    )
    const isStoredOpen = `${sql.column(this.#columns(sql.table)[1])} is null`
    const found = sql.select('0', {
      first: true,
      lock: 'current',
      and: [
        `${storedStart} is not null`,
        `(${isOpen} or ${storedStart} < ${end})`,
        `(${isStoredOpen} or (${storedEnd} > ${start} and ${storedEnd} > ${storedStart}))`
      ]
    })
    // A bound that its column cannot read may mean anything to the handler's write, so it is no
    // pass.
    const verdict = `case when ${start} is null or (${end} is null and not ${isOpen}) then 0 when not ${isEmpty} then ${found} end`
    return `case when ${[sql.isPart(START), ...sql.meetsWhen()].join(' and ')} then ${verdict} end`
  }

  /**
   * Only the database knows how its values sort and which keys are equal. So it ranks all the
   * bounds, by their keys first, and the ranges are then compared by those ranks. A start's rank is
   * negative if a stored row is in the way.
   */
  override crossItemSql(sql: ProbeSql): CrossItemSql {
    const { start, end, isOpen, isEmpty } = this.#rangeSql(sql)
    const { values, areKnown } = sql.keys()
    const order = [
      ...values,
      `(${sql.isPart(END)} and ${isOpen})`,
      `case when ${sql.isPart(START)} then ${start} else ${end} end`
    ]
    return {
      compared: [...areKnown, `${start} is not null`, `not ${isEmpty}`].join(' and '),
      rank: () => `dense_rank() over (order by ${order.join(', ')})`,
      answer: ({ alone, isCompared, rank }) =>
        sql.syntax.asText(
          `(case when ${isCompared} is not true then ${alone} when ${alone} is null then ${rank} else -${rank} end)`,
          BIG_INTEGER
        )
    }
  }

  override split(pendingChecks: readonly InputValues[], [table]: readonly Table[]): Split {
    if (pendingChecks.length === 1) {
      return { parts: pendingChecks, read: ([raw]) => [this.read(raw, table!, [])] }
    }
    return {
      parts: pendingChecks.flatMap((pendingCheck) => [
        partOf(pendingCheck, START),
        partOf(pendingCheck, END)
      ]),
      read: (raw) => {
        const ranks = pendingChecks.map((_pendingCheck, index) => ({
          start: Number(raw[index * 2 + START]),
          end: Number(raw[index * 2 + END])
        }))
        const overlaps = overlapsEarlier(
          ranks.map(({ start, end }) => (end > 0 ? { start: Math.abs(start), end } : undefined))
        )
        return ranks.map(({ start }, index) =>
          start <= 0 || overlaps[index] ? this.refuse() : PASSED
        )
      }
    }
  }

  override mayHaveLost(constraint: Constraint, table: Table, pendingCheck: InputValues): boolean {
    if (constraint.kind !== 'exclusion') {
      return false
    }
    const isNamed =
      constraint.table === undefined
        ? quotesValue(constraint.deadlockAt, table.name.name) !== false
        : table.isNamed(constraint.table)
    if (!isNamed && !table.hidesIndexes) {
      return false
    }
    // A row that the handler has itself just written overlaps with its pending check too, so the
    // refused range must be this one.
    const column = widened(this.#columns(table)[0])
    const [refused, sent] = [constraint.refusedStart, valueOfInput(this.#start, pendingCheck)].map(
      (value) => encodeBound(value, column)
    )
    const [a, b] = [parseMoment(refused), parseMoment(sent)]
    if (a !== undefined && b !== undefined) {
      return (a.offset === undefined) !== (b.offset === undefined) || toEpochMs(a) === toEpochMs(b)
    }
    return !isNumeric(column) || refused === null || refused === sent
  }

  #columns(table: Table): [start: Column, end: Column] {
    const [start, end] = this.rangeColumns.map((column) => table.column(column)) as [Column, Column]
    const unordered = [start, end].find((column) => !isOrdered(column))
    if (unordered !== undefined) {
      throw new RuleSetupError(
        `the column "${unordered.name}" has no order, so it cannot bound a range.`
      )
    }
    if (familyOf(start) !== familyOf(end)) {
      throw new RuleSetupError(
        `the columns "${start.name}" and "${end.name}" have types that cannot be compared.`
      )
    }
    return [start, end]
  }

  #rangeSql(sql: ProbeSql): { start: string; end: string; isOpen: string; isEmpty: string } {
    const { syntax, table } = sql
    const [start, end] = this.#columns(table).map((column, index) => {
      const value = sql.value(index === 0 ? this.#start : this.#end, widened(column), encodeBound)
      return syntax.comparable(syntax.asColumn?.(value, column) ?? value, column, true)
    }) as [string, string]
    const isOpen = `(${sql.isNull(this.#end)})`
    return { start, end, isOpen, isEmpty: `(not ${isOpen} and ${start} >= ${end})` }
  }
}
