// A "long" number has more digits than a float keeps. It is sent as a string, and has to stay one.
// So the schema of a column that can hold such numbers has a second branch, with a pattern.
import { valueAt } from '../base/pointer.js'
import { BIG_INTEGER, type Column, type IntegerRange } from '../database/columns/column.js'
import type { Keywords } from './keywords.js'

/** A float keeps every number of this many digits. */
const SAFE_DIGITS = 15
const LEAST_LONG_INTEGER = 10 ** SAFE_DIGITS

/** The bounds that a column's type and its CHECKs put on its short numbers. */
interface Bounds {
  lower: number
  upper: number
}

/**
 * The pattern for a column's long numbers, or undefined if it has none. `number` is the schema for
 * its short ones.
 */
export function longNumberPattern(column: Column, number: Keywords): string | undefined {
  if (number.enum !== undefined) {
    return undefined
  }
  const bounds = {
    lower: (number.exclusiveMinimum ?? number.minimum ?? -Infinity) as number,
    upper: (number.exclusiveMaximum ?? number.maximum ?? Infinity) as number
  }
  if (column.kind === 'integer') {
    return longIntegerPattern(column.range!, bounds)
  }
  if (column.kind !== 'decimal') {
    return undefined
  }
  return column.isLoose ? sqliteDecimalPattern(column, bounds) : longDecimalPattern(column, bounds)
}

/** SQLite keeps a decimal as a float, unless it is an integer of 64 bits. */
function sqliteDecimalPattern(column: Column, bounds: Bounds): string | undefined {
  const declaredDigits = Number(/\d+/.exec(column.type)?.[0] ?? Infinity)
  return declaredDigits > SAFE_DIGITS ? longIntegerPattern(BIG_INTEGER.range!, bounds) : undefined
}

/** For `numeric(30, 2)` it is `^-?(?=\d{16}|[\d.]{16,}[1-9])\d+(?:\.\d+)?$`. */
function longDecimalPattern(column: Column, { lower, upper }: Bounds): string | undefined {
  const { integerDigits = Infinity, scale = Infinity } = column
  const digits = Math.max(integerDigits, 0) + Math.max(scale, 0)
  if (digits <= SAFE_DIGITS) {
    return undefined
  }
  const minus = upper <= 0 ? '-' : '-?'
  const sign = lower >= 0 ? '' : minus
  return `^${sign}(?=\\d{16}|[\\d.]{16,}[1-9])\\d+(?:\\.\\d+)?$`
}

/** For `bigint`, it takes each integer of 16 digits or more that fits into 64 bits. */
function longIntegerPattern(
  { least, greatest }: IntegerRange,
  { lower, upper }: Bounds
): string | undefined {
  const hasPositive = upper >= LEAST_LONG_INTEGER && greatest >= LEAST_LONG_INTEGER
  const hasNegative = lower <= -LEAST_LONG_INTEGER && least <= -LEAST_LONG_INTEGER
  // A signed type has one negative number more.
  if (hasPositive && hasNegative) {
    return `^(?:-?(?:${integersUpTo(greatest)})|${least})$`
  }
  if (hasPositive) {
    return `^(?:${integersUpTo(greatest)})$`
  }
  return hasNegative ? `^-(?:${integersUpTo(-least)})$` : undefined
}

/**
 * The branch for the long values of a column that is not declared for them, though SQLite stores
 * them. It ends in `false`, so that a client who sends 'abc' never hears of the pattern.
 */
export function rareLongForm(pattern: string): Keywords {
  return { type: 'string', if: { pattern }, else: false }
}

export function isRareLongForm(schema: unknown): boolean {
  const pattern = valueAt(schema, ['if', 'pattern'])
  const isForIntegers = typeof pattern === 'string' && pattern.includes(`[1-9]\\d{${SAFE_DIGITS},`)
  return isForIntegers && valueAt(schema, ['else']) === false
}

export function isLongInteger(value: unknown): boolean {
  return typeof value === 'string' && value.length > SAFE_DIGITS && /^-?\d+$/.test(value)
}

/** Whether a CHECK's bound is short, so that it treats all long numbers of one sign alike. */
export function isShort(limit: number): boolean {
  return Math.abs(limit) < LEAST_LONG_INTEGER
}

/** A pattern for the long integers up to `greatest`. */
function integersUpTo(greatest: bigint): string {
  const digits = String(greatest)
  const shorter =
    digits.length > SAFE_DIGITS + 1 ? `[1-9]\\d{${SAFE_DIGITS},${digits.length - 2}}|` : ''
  return `${shorter}(?!0)${digitsUpTo(digits)}`
}

/** As many digits as these, and no greater: '25' gives `(?:[0-1]\d{1}|2[0-5])`. */
function digitsUpTo(digits: string): string {
  const [first, rest] = [Number(digits[0]), digits.slice(1)]
  if (rest === '') {
    return `[0-${first}]`
  }
  return first === 0
    ? `0${digitsUpTo(rest)}`
    : `(?:[0-${first - 1}]\\d{${rest.length}}|${first}${digitsUpTo(rest)})`
}
