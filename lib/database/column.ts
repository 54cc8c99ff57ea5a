import { formatDecimal, parseDecimal, toExactValue, type Decimal } from '../base/decimal.js'
import { parseMoment, toEpochMs, type Moment } from '../base/moment.js'

export type ColumnKind =
  | 'integer' | 'boolean' | 'decimal' | 'float' | 'text' | 'uuid'
  | 'date' | 'datetime' | 'instant'
  /** SQLite's dates: text or milliseconds, as they were written. */
  | 'loose date'
  /** Takes a string or a number as it is. */
  | 'any'
  /** A type whose syntax only the database knows. */
  | 'opaque'
  | 'unsupported'

/** What the catalog says of a column. */
export interface Column {
  name: string
  kind: ColumnKind
  /** The type that a dialect casts a question's value to. */
  type: string
  /** The most characters of a text. */
  length?: number
  /** The most digits after and before the point. */
  scale?: number
  integerDigits?: number
  /** The least and greatest integer. */
  range?: readonly [bigint, bigint]
  singlePrecision?: boolean
  /** Whether a text cannot hold U+0000. */
  refusesNul?: boolean
  charset?: string
  collation?: string
  /** Whether the collation already ignores case. */
  caseless?: boolean
  /** Whether a value can make the statement fail although it was encoded. */
  mayRefuse?: boolean
  /** For a column with no zone, the one in which the driver writes a Date. */
  zone?: Zone
}

/** Minutes east of UTC, or the zone of this process. */
export type Zone = number | 'local'

/** A value ready for a statement. Null stands for one that the column cannot hold, and so matches nothing. */
export type Encoded = string | number | null

export const INT64: readonly [bigint, bigint] = [-(2n ** 63n), 2n ** 63n - 1n]
export const UINT64: readonly [bigint, bigint] = [0n, 2n ** 64n - 1n]

/** Stands in for a column where an integer belongs to none that the catalog was asked about. */
export const BIG_INTEGER: Column = { name: '', kind: 'integer', type: 'bigint', range: INT64 }

/** The digits that comparisons are exact to, which is what MariaDB's DECIMAL holds. */
const COMPARED_DIGITS = 65

const UUID = /^[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}$/i
const NUMERIC: readonly ColumnKind[] = ['integer', 'decimal']
const TEMPORAL: readonly ColumnKind[] = ['date', 'datetime', 'instant', 'loose date']

export function encode (value: unknown, column: Column): Encoded {
  switch (column.kind) {
    case 'integer':
      return Number.isSafeInteger(value) && column.range === INT64 ? value as number : encodeInteger(value, column)
    case 'boolean':
      return encodeInteger(value === true || value === 'true' ? 1 : value === false || value === 'false' ? 0 : value, column)
    case 'decimal': {
      const decimal = exactDecimal(value)
      const fits = decimal && decimal.integer.length <= (column.integerDigits ?? 1000) && decimal.fraction.length <= (column.scale ?? 1000)
      return fits ? formatDecimal(decimal) : null
    }
    case 'float':
      return encodeFloat(value, column)
    case 'text':
    case 'opaque':
      return encodeText(value, column)
    case 'uuid':
      return typeof value === 'string' && UUID.test(value) ? value : null
    case 'date':
    case 'datetime':
    case 'instant':
      return encodeMoment(parseMoment(value), column)
    default:
      if (value instanceof Date) return encode(value.getTime(), column)
      if (typeof value === 'boolean') return Number(value)
      return Number.isFinite(value) ? value as number : encodeText(value, column)
  }
}

/** In a filter, unlike in the value under test, `true` may stand for the 1 of an integer column. */
export function encodeFilter (value: unknown, column: Column): Encoded {
  return encode(typeof value === 'boolean' && NUMERIC.includes(column.kind) ? Number(value) : value, column)
}

export function isOrdered ({ kind, type }: Column): boolean {
  return kind === 'opaque' ? /^(time|interval)/.test(type) : kind !== 'boolean' && kind !== 'uuid'
}

/** A wider column for the left side of a comparison, which need not fit the column on its right: 2.5 is less than an integer 3. */
export function widened (column: Column): Column {
  if (NUMERIC.includes(column.kind)) {
    const scale = column.kind === 'integer' ? 1 : Math.min((column.scale ?? 30) + 1, 38)
    return { name: column.name, kind: 'decimal', type: `decimal(${COMPARED_DIGITS},${scale})`, scale, integerDigits: COMPARED_DIGITS - scale }
  }
  return { ...column, length: undefined }
}

/** `column` is a widened one. */
export function encodeCompared (value: unknown, column: Column): Encoded {
  if (column.kind === 'decimal') {
    const decimal = parseDecimal(value)
    if (decimal === undefined) return null
    const { scale = 1, integerDigits = 0 } = column
    // Digits past the column's own only matter in being there, so one digit stands for them all.
    const fraction = decimal.fraction.length >= scale ? decimal.fraction.slice(0, scale - 1) + '1' : decimal.fraction
    return formatDecimal({ ...decimal, fraction, integer: decimal.integer.length > integerDigits ? '9'.repeat(integerDigits) : decimal.integer })
  }
  if (!TEMPORAL.includes(column.kind)) return encode(value, column)
  const moment = parseMoment(value)
  if (moment === undefined) return null
  if (column.kind === 'loose date') return toEpochMs(/^date$/i.test(column.type) ? { date: moment.date, fraction: '' } : moment)
  return column.kind === 'date' ? moment.date : encodeMoment(moment, column)
}

/** The JSON value for what a dialect's `asText` gave. */
export function decode (stored: unknown, column: Column): unknown {
  if (stored === null) return null
  if (column.kind === 'boolean') return stored !== '0' && stored !== 'false'
  if (NUMERIC.includes(column.kind) || column.kind === 'float') {
    const decimal = parseDecimal(stored)
    if (decimal !== undefined) return column.kind === 'float' ? Number(stored) : toExactValue(decimal)
  }
  if (column.kind !== 'datetime' && column.kind !== 'instant') return stored
  const moment = parseMoment(stored)
  if (moment === undefined) return stored
  return moment.offset === undefined ? `${moment.date}T${moment.time}${moment.fraction.replace(/\.?0+$/, '')}` : wallClock(moment, true).replace(' ', 'T') + 'Z'
}

// A number past 2^53 may already have been rounded to its neighbour's id.
function exactDecimal (value: unknown): Decimal | undefined {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER ? undefined : parseDecimal(value)
}

function encodeInteger (value: unknown, { range: [least, greatest] = INT64 }: Column): Encoded {
  const decimal = exactDecimal(value)
  if (decimal === undefined || decimal.fraction !== '' || decimal.integer.length > 20) return null
  const integer = BigInt(formatDecimal(decimal))
  return integer >= least && integer <= greatest ? toExactValue(decimal) : null
}

function encodeFloat (value: unknown, column: Column): Encoded {
  if (parseDecimal(value) === undefined) return null
  const number = Number(value)
  const stored = column.singlePrecision ? Math.fround(number) : number
  return Number.isFinite(stored) && (stored !== 0 || number === 0) ? number : null
}

function encodeText (value: unknown, { length = Infinity, refusesNul }: Column): Encoded {
  const text = typeof value === 'bigint' || Number.isFinite(value) ? String(value) : value
  if (typeof text !== 'string') return null
  if (text.length > length && (text.length > length * 2 || [...text].length > length)) return null
  return text.isWellFormed() && !(refusesNul && text.includes('\0')) ? text : null
}

function encodeMoment (moment: Moment | undefined, { kind, zone }: Column): Encoded {
  if (moment === undefined) return null
  const { date, time = '00:00:00', fraction, offset } = moment
  if (kind === 'date') return time === '00:00:00' && Number('0' + fraction) === 0 ? date : null
  if (offset === undefined) return `${date} ${time}${fraction.slice(0, 7)}`
  const text = wallClock(moment, kind === 'instant' || zone === 0)
  if (!/^(?!0000)\d{4}-/.test(text)) return null
  return kind === 'instant' ? text + '+00' : text
}

function wallClock (moment: Moment, utc: boolean): string {
  const epochMs = toEpochMs(moment)
  const shift = utc ? 0 : new Date(epochMs).getTimezoneOffset() * 60_000
  return new Date(epochMs - shift).toISOString().slice(0, 19).replace('T', ' ') + moment.fraction.slice(0, 7)
}
