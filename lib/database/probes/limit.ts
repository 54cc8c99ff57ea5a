import { add, compareDecimals, parseDecimal, subtract, toExactValue, ZERO, type Decimal } from '../../base/decimal.js'
import { name } from '../../rules/option-schemas.js'
import { OWN_VALUE } from '../../rules/query-description.js'
import { inputsOf } from '../filter.js'
import { partOf, valueOfInput, type Input, type InputList, type InputValues } from '../input.js'
import { amountColumn, PARTS, readRowAmount, readSum, type RowAmount } from './amounts.js'
import { PASSED, Probe, probeSchema, type DescriptionOf, type Outcome, type ProbeTraits, type RawAnswer, type Split } from './probe.js'
import type { ProbeSql } from './probe-sql.js'
import { SumProbe } from './sum.js'

/** More than any column holds. Each later value of the payload would be added to a number of this length. */
const MOST_DIGITS = 1100

/** All that the database has said about one question. */
interface Reading {
  question: InputValues
  limit: RowAmount | undefined
  used: Decimal
  /** What the row that the question updates has added to `used`. */
  own: RowAmount | undefined
}

/** Objects where the value, with the payload's earlier ones against the same row and with any sum that follows, exceeds the row's limit. */
export class LimitProbe extends Probe<DescriptionOf<'limit'>> {
  static readonly schema = probeSchema({ column: name })
  readonly traits: ProbeTraits = { isJudgedTogether: true, revealsStoredValue: true, locksInWrite: true }
  readonly #value: Input
  #sum: SumProbe | undefined

  constructor (description: DescriptionOf<'limit'>, position: number, inputs: InputList) {
    super(description, position, inputs)
    this.#value = inputs.addMatch(OWN_VALUE, position)
  }

  override lead ([sum, ...others]: readonly Probe[]): void {
    if (others.length > 0 || !(sum === undefined || sum instanceof SumProbe)) throw new Error('only one sum can follow a limit')
    this.#sum = sum
  }

  /** Of several rows the tightest counts. Rows are told apart by what they store, since '1' and '01' may find the same one. */
  answerSql (sql: ProbeSql): string {
    const { syntax, table } = sql
    const column = amountColumn(table, this.description.column)
    const least = `min(${sql.column(column)})`
    const keys = this.conditions.filter((condition) => inputsOf(condition).length > 0).map((condition) => table.column(condition.column))
    const texts = [syntax.asText(least, column), ...keys.map((key) => `min(${syntax.asText(sql.column(key), key)})`)]
    return `case when ${sql.isPart(PARTS.limit)} then ${sql.select(`case when ${least} is not null then ${syntax.jsonArray(texts)} end`, { lock: 'exclusive' })} end`
  }

  override lockingPart (question: InputValues): InputValues {
    return partOf(withoutRow(question), PARTS.limit)
  }

  override split (questions: readonly InputValues[]): Split {
    const parts: InputValues[] = []
    // The stored row is no part of the first two, which would make each question's tuples differ.
    const ask = (question: InputValues, part: number): number => parts.push(partOf(part === PARTS.ownRow ? question : withoutRow(question), part)) - 1
    const hasSum = this.#sum !== undefined
    const asked = questions.map((question) => ({
      question,
      limit: ask(question, PARTS.limit),
      sum: hasSum ? ask(question, PARTS.sum) : -1,
      ownRow: hasSum && question.ignoredRow !== undefined ? ask(question, PARTS.ownRow) : -1
    }))
    const read = (raw: readonly RawAnswer[]): Outcome[] => {
      const [limitOf, sumOf] = [remembering(readRowAmount), remembering(readSum)]
      return this.#judge(asked.map(({ question, limit, sum, ownRow }) => ({ question, limit: limitOf(raw[limit]), used: sumOf(raw[sum]), own: readRowAmount(raw[ownRow]) })))
    }
    return { parts, read }
  }

  #judge (readings: readonly Reading[]): Outcome[] {
    const replaced = this.#replacedAmounts(readings)
    const earlier = new Map<string, Decimal>()
    return readings.map((reading) => {
      const { question, limit, used } = reading
      if (limit === undefined) return PASSED
      const row = `${question.payload} ${limit.identity}`
      const taken = earlier.get(row) ?? ZERO
      const remaining = subtract(add(limit.amount, replaced.get(this.#sumKey(reading)) ?? ZERO), add(used, taken))
      const value = parseDecimal(valueOfInput(this.#value, question))
      const isNumber = value !== undefined && value.integer.length + value.fraction.length <= MOST_DIGITS
      if (isNumber) earlier.set(row, add(taken, value))
      if (isNumber && compareDecimals(value, remaining) <= 0) return PASSED
      return this.refuse({ limit: toExactValue(limit.amount), remaining: remaining.negative ? 0 : toExactValue(remaining) })
    })
  }

  /** For each sum, how much of it comes from rows that the payload gives new values. A row that is named twice counts once. */
  #replacedAmounts (readings: readonly Reading[]): Map<string, Decimal> {
    const amounts = new Map<string, Decimal>()
    const seen = new Set<string>()
    for (const reading of readings) {
      const { own } = reading
      if (own === undefined) continue
      const sum = this.#sumKey(reading)
      if (!seen.has(sum + own.identity)) amounts.set(sum, add(amounts.get(sum) ?? ZERO, own.amount))
      seen.add(sum + own.identity)
    }
    return amounts
  }

  /** Equal only for questions of one payload that have the same rows in their sums. */
  #sumKey ({ question }: Reading): string {
    const values = this.#sum?.conditions.flatMap(inputsOf).map((input) => valueOfInput(input, question)) ?? []
    return JSON.stringify([question.payload, ...values], (_key, value: unknown) => typeof value === 'bigint' || typeof value === 'number' ? String(value) : value)
  }
}

function withoutRow ({ payload, values }: InputValues): InputValues {
  return { payload, values }
}

/** Many questions get the same raw answer, and one sum can be a long list. */
function remembering<T> (read: (raw: RawAnswer) => T): (raw: RawAnswer) => T {
  const known = new Map<RawAnswer, T>()
  return (raw) => {
    if (!known.has(raw)) known.set(raw, read(raw))
    return known.get(raw)!
  }
}
