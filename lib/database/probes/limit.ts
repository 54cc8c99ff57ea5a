import { parseDecimal, toExactValue, ZERO, type Decimal } from '../../base/decimal.js'
import { name } from '../../rules/option-schemas.js'
import { OWN_VALUE } from '../../rules/query-description.js'
import { inputsOf } from '../filters/filter.js'
import {
  beforeUpdate,
  partOf,
  valueOfInput,
  type Input,
  type InputList,
  type InputValues
} from '../filters/input.js'
import { rowFilterOf } from './row-filter.js'
import type { Table } from '../catalog/table.js'
import { amountColumn, PARTS, readRowAmount, type RowAmount } from './amounts.js'
import {
  PASSED,
  Probe,
  probeSchema,
  type DescriptionOf,
  type Outcome,
  type ProbeTraits,
  type RawAnswer,
  type Split
} from './probe.js'
import type { ProbeSql } from './probe-sql.js'
import { SumProbe } from './sum.js'
import { Totals, type Excess, type Movement, type Total } from './totals.js'

/**
 * More digits than any column holds. A longer value is taken as no number, since it would slow
 * down the adding of each later value of the payload.
 */
const MAX_DIGITS = 1100

/** The position of a tuple that is not sent. No raw answer stands there. */
const NOT_ASKED = -1

/** The positions of the tuples that ask about one total. */
interface Asked {
  pendingCheck: InputValues
  limit: number
  sum: number
  /** What the row that the pending check updates adds to that sum. */
  ownRow: number
}

/** Gives the amount at a position among the raw answers. */
type AmountAt = (position: number) => RowAmount | undefined

/**
 * The first probe of `withinLimit`. It refuses a value that exceeds a row's limit, once the
 * payload's earlier values and the stored total are added to it. The database only reads the
 * amounts, and totals.ts does the arithmetic.
 *
 * A pending check is sent as several tuples, and `:part` says what each asks for. With the tuples
 * [0, 7] and [1, 7], this gives the limit of room 7, `["10","7"]`, and its total, `["4","7"]`. The
 * second `case` is that of sum.ts.
 *
 *     select q.ordinal as ordinal, coalesce(
 *       case when :part = 0 then (
 *         select case when min(t."seats") is not null
 *           then array_to_json(array[min(t."seats"), min(t."id")]) end
 *         from "rooms" t where t."id" = :room) end,
 *       case when :part = 1 then (
 *         select case when count(*) > 0
 *           then array_to_json(array[sum(t."guests"), min(t."room")]) end
 *         from "bookings" t where t."room" = :room) end) as answer0
 *     from jsonb_array_elements($1) with ordinality q (item, ordinal)
 */
export class LimitProbe extends Probe<DescriptionOf<'limit'>> {
  static readonly schema = probeSchema({ column: name })
  readonly traits: ProbeTraits = {
    isCrossItem: true,
    revealsStoredValue: true,
    locksInWrite: true
  }
  readonly #value: Input
  #sum: SumProbe | undefined
  #sumHasRowFilter = false

  constructor(description: DescriptionOf<'limit'>, position: number, inputs: InputList) {
    super(description, position, inputs)
    this.#value = inputs.addMatch(OWN_VALUE, position)
  }

  override acceptFollowers([sum, ...others]: readonly Probe[]): void {
    if (others.length > 0 || !(sum === undefined || sum instanceof SumProbe)) {
      throw new Error('only one sum can follow a limit')
    }
    this.#sum = sum
    this.#sumHasRowFilter = sum !== undefined && rowFilterOf(sum) !== undefined
  }

  /**
   * Of several rows the tightest counts. Rows are told apart by what they store, since '1' and '01'
   * may find the same one.
   */
  answerSql(sql: ProbeSql): string {
    const { syntax, table } = sql
    const column = amountColumn(table, this.description.column)
    const least = `min(${sql.column(column)})`
    const keys = this.conditions
      .filter((condition) => inputsOf(condition).length > 0)
      .map((condition) => table.column(condition.column))
    const texts = [
      syntax.asText(least, column),
      ...keys.map((key) => `min(${syntax.asText(sql.column(key), key)})`)
    ]
    const isAsked = sql.isPart(PARTS.limit)
    const limit = `case when ${least} is not null then ${syntax.jsonArray(texts)} end`
    return `case when ${isAsked} then ${sql.select(limit, { lock: 'exclusive' })} end`
  }

  override lockingPart(pendingCheck: InputValues): InputValues {
    return partOf(withoutRow(pendingCheck), PARTS.limit)
  }

  /** An update asks about two totals: the one that it names, and the one that its row is in now. */
  override split(pendingChecks: readonly InputValues[], [, sumTable]: readonly Table[]): Split {
    const parts: InputValues[] = []
    // Only the `ownRow` tuple names the stored row. The others are then equal for many pending
    // checks, and are sent once.
    const askPart = (pendingCheck: InputValues, part: number): number =>
      parts.push(partOf(part === PARTS.ownRow ? pendingCheck : withoutRow(pendingCheck), part)) - 1
    const hasSum = this.#sum !== undefined
    const ask = (pendingCheck: InputValues): Asked => ({
      pendingCheck,
      limit: askPart(pendingCheck, PARTS.limit),
      sum: hasSum ? askPart(pendingCheck, PARTS.sum) : NOT_ASKED,
      ownRow:
        hasSum && pendingCheck.ignoredRow !== undefined
          ? askPart(pendingCheck, PARTS.ownRow)
          : NOT_ASKED
    })
    const asked = pendingChecks.map((pendingCheck) => {
      const old = beforeUpdate(pendingCheck)
      return { now: ask(pendingCheck), before: old && ask(old) }
    })

    const read = (raw: readonly RawAnswer[]): Outcome[] => {
      const amountOf = remembering(readRowAmount)
      const amountAt: AmountAt = (position) => amountOf(raw[position])
      const areOwnRows = pendingChecks.some(({ change }) => change !== undefined)
      const movements = asked.map(({ now, before }) =>
        this.#movementOf(now, before, amountAt, sumTable, areOwnRows)
      )
      return new Totals(movements, areOwnRows)
        .excesses()
        .map((excess) => (excess === undefined ? PASSED : this.#refuseExcess(excess)))
    }
    return { parts, read }
  }

  #movementOf(
    now: Asked,
    before: Asked | undefined,
    amountAt: AmountAt,
    sumTable: Table | undefined,
    areOwnRows: boolean
  ): Movement {
    const totalOf = ({ pendingCheck, limit, sum }: Asked): Total => ({
      key: sumTable && this.#sum?.identify(pendingCheck, amountAt(sum), sumTable),
      used: amountAt(sum)?.amount ?? ZERO,
      limit: amountAt(limit)
    })
    const { payload, change, ignoredRow } = now.pendingCheck
    const into = totalOf(now)
    // The database is not asked whether a new row meets the filter, so it only may count.
    const counts = change?.counts ?? (areOwnRows && this.#sumHasRowFilter ? 'maybe' : 'yes')
    const movement = { payload, amount: this.#amountOf(now.pendingCheck), into, counts }
    if (before === undefined) {
      return movement
    }

    const old = totalOf(before)
    const staying = amountAt(now.ownRow)
    const row = staying ?? amountAt(before.ownRow)
    const from = row && { ...(staying === undefined ? old : into), limit: old.limit, row }
    return {
      ...movement,
      from,
      rowKey: `${payload} ${row?.identity ?? String(ignoredRow?.values)}`
    }
  }

  #amountOf(pendingCheck: InputValues): Decimal | undefined {
    const amount = parseDecimal(valueOfInput(this.#value, pendingCheck))
    return amount !== undefined && amount.integer.length + amount.fraction.length <= MAX_DIGITS
      ? amount
      : undefined
  }

  #refuseExcess({ limit, remaining }: Excess): Outcome {
    return this.refuse({
      limit: toExactValue(limit),
      remaining: remaining.negative ? 0 : toExactValue(remaining)
    })
  }
}

function withoutRow({ payload, values }: InputValues): InputValues {
  return { payload, values }
}

/** Many pending checks get the same raw answer, and one sum can be a long list. */
function remembering<T>(read: (raw: RawAnswer) => T): (raw: RawAnswer) => T {
  const known = new Map<RawAnswer, T>()
  return (raw) => {
    if (!known.has(raw)) {
      known.set(raw, read(raw))
    }
    return known.get(raw)!
  }
}
