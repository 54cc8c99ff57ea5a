// A number with more digits than a float keeps is sent as a string, and has to stay one.
import { valueAt } from '../base/pointer.js'
import { BIG_INTEGER, type Column } from '../database/columns/column.js'
import type { Keywords } from './keywords.js'

/** A float keeps every number of this many digits. */
const SAFE_DIGITS = 15
const LEAST_LONG_INTEGER = 10 ** SAFE_DIGITS

/**
 * The pattern for the values of a column that are too long for a float, if it has any. `number` is
 * the schema for the others.
 */
export function longNumberPattern(column: Column, number: Keywords): string | undefined {
  if (number.enum !== undefined) {
    return undefined
  }
  if (column.kind === 'decimal' && column.isLoose) {
    // SQLite keeps a decimal as a float, unless it is an integer of 64 bits.
    const declaredDigits = Number(/\d+/.exec(column.type)?.[0] ?? Infinity)
    return declaredDigits > SAFE_DIGITS ? longNumberPattern(BIG_INTEGER, number) : undefined
  }
  const lower = (number.exclusiveMinimum ?? number.minimum ?? -Infinity) as number
  const upper = (number.exclusiveMaximum ?? number.maximum ?? Infinity) as number
  if (column.kind === 'decimal') {
    const { integerDigits = Infinity, scale = Infinity } = column
    const minus = upper <= 0 ? '-' : '-?'
    const sign = lower >= 0 ? '' : minus
    return Math.max(integerDigits, 0) + Math.max(scale, 0) > SAFE_DIGITS
      ? `^${sign}(?=\\d{16}|[\\d.]{16,}[1-9])\\d+(?:\\.\\d+)?$`
      : undefined
  }
  if (column.kind !== 'integer') {
    return undefined
  }
  const { least, greatest } = column.range!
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

/** Whether a CHECK's bound can be applied to short and long numbers apart. */
export function isShort(limit: number): boolean {
  return Math.abs(limit) < LEAST_LONG_INTEGER
}

/** For the long ones only. */
function integersUpTo(greatest: bigint): string {
  const digits = String(greatest)
  const shorter =
    digits.length > SAFE_DIGITS + 1 ? `[1-9]\\d{${SAFE_DIGITS},${digits.length - 2}}|` : ''
  return `${shorter}(?!0)${digitsUpTo(digits)}`
}

/** As many digits as these, and no greater. */
function digitsUpTo(digits: string): string {
  const [first, rest] = [Number(digits[0]), digits.slice(1)]
  if (rest === '') {
    return `[0-${first}]`
  }
  return first === 0
    ? `0${digitsUpTo(rest)}`
    : `(?:[0-${first - 1}]\\d{${rest.length}}|${first}${digitsUpTo(rest)})`
}
