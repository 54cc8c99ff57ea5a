// The codecs for integers, booleans, decimals and floats.
import { formatDecimal, parseDecimal, toExactValue, type Decimal } from '../../base/decimal.js'
import type { Codec } from './codec.js'
import { BIG_INTEGER, INT64, type Column, type Encoded } from './column.js'

/** The digits that comparisons are exact to, which is what MariaDB's DECIMAL holds. */
const COMPARED_DIGITS = 65

/** For a decimal with no declared size. */
const MAX_DIGITS = 1000

const LARGEST_SINGLE = 3.4028234663852886e38

function decimalOf(value: unknown, { isLoose }: Column): Decimal | undefined {
  if (value instanceof Date && isLoose) {
    return parseDecimal(value.getTime())
  }
  return parseDecimal(value)
}

/** A number past 2^53 may already have been rounded to its neighbour's id. */
function exactDecimalOf(value: unknown, column: Column): Decimal | undefined {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
    ? undefined
    : decimalOf(value, column)
}

function fits(
  { negative, integer, fraction }: Decimal,
  { integerDigits = MAX_DIGITS, scale = MAX_DIGITS, unsigned }: Column
): boolean {
  // PostgreSQL allows a scale below zero, which keeps whole hundreds, say, and one above the
  // precision.
  if (scale < 0 && integer !== '' && !integer.endsWith('0'.repeat(-scale))) {
    return false
  }
  if (
    integerDigits < 0 &&
    !fraction.padEnd(-integerDigits, '0').startsWith('0'.repeat(-integerDigits))
  ) {
    return false
  }
  return (
    integer.length <= Math.max(integerDigits, 0) &&
    fraction.length <= Math.max(scale, 0) &&
    !(unsigned && negative)
  )
}

function encodeInteger(value: unknown, column: Column): Encoded {
  const { least, greatest, leastNumber, greatestNumber } = column.range ?? INT64
  if (
    typeof value === 'number' &&
    Number.isSafeInteger(value) &&
    value >= leastNumber &&
    value <= greatestNumber
  ) {
    return value
  }
  const decimal = exactDecimalOf(value, column)
  if (decimal === undefined || decimal.fraction !== '' || decimal.integer.length > 20) {
    return null
  }
  const integer = BigInt(formatDecimal(decimal))
  return (integer >= least && integer <= greatest) || (integer === 0n && column.takesZero)
    ? toExactValue(decimal)
    : null
}

function decodeExact(stored: string | number): unknown {
  const decimal = parseDecimal(stored)
  return decimal === undefined ? stored : toExactValue(decimal)
}

/**
 * The left side of a comparison need not fit the column on its right: 2.5 is less than an integer
 * 3.
 */
export function widenedNumber({ name, kind, scale = 30, isLoose }: Column): Column {
  const wideScale = kind === 'integer' ? 1 : Math.min(Math.max(scale, 0) + 1, 38)
  return {
    name,
    kind: 'decimal',
    type: `decimal(${COMPARED_DIGITS},${wideScale})`,
    scale: wideScale,
    integerDigits: COMPARED_DIGITS - wideScale,
    isLoose
  }
}

export const integerCodec: Codec = {
  jsonType: 'integer',
  compares: 'order',
  encode: encodeInteger,
  decode: decodeExact
}

const NUMBER_BY_FLAG = new Map<unknown, number>([
  [true, 1],
  ['true', 1],
  [false, 0],
  ['false', 0]
])

export const booleanCodec: Codec = {
  jsonType: 'boolean',
  compares: 'equality',
  encode: (value, column) => encodeInteger(NUMBER_BY_FLAG.get(value) ?? value, column),
  // A TINYINT(1) holds other numbers too.
  decode: (stored) =>
    ({ 0: false, false: false, 1: true, true: true })[stored] ?? decodeExact(stored)
}

export const decimalCodec: Codec = {
  jsonType: 'number',
  compares: 'order',
  decode: decodeExact,

  encode(value, column) {
    const decimal = exactDecimalOf(value, column)
    return decimal !== undefined && fits(decimal, column) ? formatDecimal(decimal) : null
  },

  encodeCompared(value, column) {
    const decimal = decimalOf(value, column)
    if (decimal === undefined) {
      return null
    }
    const { scale = 1, integerDigits = 0 } = column
    // Digits past the column's own only matter in being there, so one digit stands for them all.
    const fraction =
      decimal.fraction.length >= scale
        ? decimal.fraction.slice(0, scale - 1) + '1'
        : decimal.fraction
    return formatDecimal({
      ...decimal,
      fraction,
      integer: decimal.integer.length > integerDigits ? '9'.repeat(integerDigits) : decimal.integer
    })
  },

  toBinding(encoded, { isLoose }) {
    if (!isLoose || encodeInteger(encoded, BIG_INTEGER) !== null) {
      return encoded
    }
    const float = parseDecimal(Number(encoded))
    return float !== undefined && formatDecimal(float) === encoded ? Number(encoded) : undefined
  }
}

export const floatCodec: Codec = {
  jsonType: 'number',
  compares: 'order',
  decode: (stored) => (parseDecimal(stored) === undefined ? stored : Number(stored)),

  encode(value, column) {
    const decimal = decimalOf(value, column)
    if (decimal === undefined || !fits(decimal, column)) {
      return null
    }
    const number = Number(formatDecimal(decimal))
    const stored = column.singlePrecision ? Math.fround(number) : number
    const isTooLarge =
      Math.abs(number) > (column.singlePrecision ? LARGEST_SINGLE : Number.MAX_VALUE)
    const isTooSmall = stored === 0 && decimal.integer + decimal.fraction !== ''
    return isTooLarge || isTooSmall ? null : number
  }
}
