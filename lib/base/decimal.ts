/**
 * A number as digits, with no zeros before `integer` or after `fraction`. Zero has two empty
 * strings.
 */
export interface Decimal {
  negative: boolean
  integer: string
  fraction: string
}

export const ZERO: Decimal = { negative: false, integer: '', fraction: '' }

const NOTATION = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i

/**
 * Reads a number by its shortest decimal form, which is what the client wrote: 19.99 has two
 * fraction digits.
 */
export function parseDecimal(value: unknown): Decimal | undefined {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') {
    return undefined
  }
  const match = NOTATION.exec(String(value))
  if (match === null) {
    return undefined
  }
  const [, sign, whole = '', part = '', exponent = '0'] = match
  if (whole === '' && part === '') {
    return undefined
  }

  // For 1.5e3 the point comes after four digits, so `digits` is 1500. For 1.5e-2 it is 015.
  const point = whole.length + Number(exponent)
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + part).padEnd(point, '0')
  const split = Math.max(0, point)
  let end = digits.length
  while (end > split && digits[end - 1] === '0') {
    end--
  }
  const integer = digits.slice(0, split).replace(/^0+/, '')
  const fraction = digits.slice(split, end)
  return { negative: sign === '-' && integer + fraction !== '', integer, fraction }
}

export function formatDecimal({ negative, integer, fraction }: Decimal): string {
  return (negative ? '-' : '') + (integer || '0') + (fraction && '.' + fraction)
}

function scaled({ negative, integer, fraction }: Decimal, scale: number): bigint {
  return BigInt((negative ? '-' : '') + (integer + fraction.padEnd(scale, '0') || '0'))
}

export function add(a: Decimal, b: Decimal): Decimal {
  const scale = Math.max(a.fraction.length, b.fraction.length)
  const sum = scaled(a, scale) + scaled(b, scale)
  const digits = String(sum < 0n ? -sum : sum).padStart(scale, '0')
  const point = digits.length - scale
  return parseDecimal(`${sum < 0n ? '-' : ''}0${digits.slice(0, point)}.${digits.slice(point)}`)!
}

export function subtract(a: Decimal, b: Decimal): Decimal {
  return add(a, { ...b, negative: !b.negative })
}

/** The sign of `a - b`. */
export function compareDecimals(a: Decimal, b: Decimal): number {
  if (a.negative !== b.negative) {
    return a.negative ? -1 : 1
  }
  const [left, right] = [a.integer + a.fraction, b.integer + b.fraction]
  const byDigits = Number(left > right) - Number(left < right)
  const bySize = Math.sign(a.integer.length - b.integer.length) || byDigits
  return a.negative ? -bySize : bySize
}

/** A JavaScript number where that loses no digit, else the digits as a string. */
export function toExactValue(decimal: Decimal): number | string {
  const text = formatDecimal(decimal)
  const number = Number(text)
  return String(number) === text && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text
}
