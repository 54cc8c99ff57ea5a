// Converts between an app's values and a column's, by the codec for the column's kind. Each
// function is for one use:
//
// | Function | For | Column | Example | | ------------------- | --------------------------- |
// ------------ | --------------------------- | | encode | `=` with the sent value | BIGINT | '42' →
// 42, '2foo' → null | | encodeFilter | `=` with a value of `where` | BIGINT | true → 1 | |
// encodeAsStored | `=` with what a write keeps | BINARY(4) | 'ab' → '61620000' | | encodeCompared |
// `<`, `>`; it need not fit | DECIMAL(6,2) | 12345.6789 → '12345.671' | | encodeSecondReading |
// text that may also be hex | BLOB | 'cafe' → 'cafe' (2 bytes) | | toBinding | INSERT and UPDATE |
// BINARY(4) | 'cafe0001' → a Buffer of 4 | | decode | a value that a look-up read | BOOLEAN | '1' →
// true |
//
// The first five are for look-ups. They give bytes as hex, and null for a value that the column
// cannot hold, which matches no row. `encodeSecondReading` is in binary.ts: it goes beside
// `encode`, which takes that 'cafe' as four letters, and a row with either matches.
import { binaryCodec } from './binary.js'
import type { Binding, Codec } from './codec.js'
import type { Column, ColumnKind, Encoder } from './column.js'
import { jsonCodec } from './json.js'
import { dateCodec, dateTimeCodec, looseDateCodec } from './moments.js'
import { booleanCodec, decimalCodec, floatCodec, integerCodec, widenedNumber } from './numbers.js'
import { anyCodec, opaqueCodec, otherCodec, textCodec, uuidCodec } from './text.js'

/** A PostgreSQL array. A string is taken for its literal. */
const arrayCodec: Codec = {
  jsonType: 'array',
  compares: 'nothing',
  encode: (value, column) =>
    Array.isArray(value)
      ? arrayLiteral(value, column.element!)
      : otherCodec.encode(typeof value === 'string' ? value : null, column)
}

const CODECS: Record<ColumnKind, Codec> = {
  integer: integerCodec,
  boolean: booleanCodec,
  decimal: decimalCodec,
  float: floatCodec,
  text: textCodec,
  uuid: uuidCodec,
  binary: binaryCodec,
  date: dateCodec,
  datetime: dateTimeCodec,
  instant: dateTimeCodec,
  'loose date': looseDateCodec,
  any: anyCodec,
  opaque: opaqueCodec,
  json: jsonCodec,
  array: arrayCodec,
  other: otherCodec
}

const MAX_DIMENSIONS = 6

export function codecOf({ kind }: Column): Codec {
  return CODECS[kind]
}

export function isComparable(column: Column): boolean {
  return codecOf(column).compares !== 'nothing'
}

export function isOrdered(column: Column): boolean {
  return codecOf(column).compares === 'order' && !column.unordered
}

export const encode: Encoder = (value, column) => CODECS[column.kind].encode(value, column)

export const encodeAsStored: Encoder = (value, column) =>
  (codecOf(column).encodeAsStored ?? encode)(value, column)

export const encodeCompared: Encoder = (value, column) =>
  (codecOf(column).encodeCompared ?? encode)(value, column)

/** In a filter, unlike in the value under test, `true` may stand for the 1 of an integer column. */
export function flagAsNumber(value: unknown, { kind }: Column): unknown {
  return typeof value === 'boolean' && (kind === 'integer' || kind === 'decimal')
    ? Number(value)
    : value
}

export const encodeFilter: Encoder = (value, column) => encode(flagAsNumber(value, column), column)

/** A column for the left side of a comparison, which need not fit the column on its right. */
export function widened(column: Column): Column {
  if (column.kind === 'integer' || column.kind === 'decimal') {
    return widenedNumber(column)
  }
  const { length, bytes, scale, integerDigits, unsigned, ...unbounded } = column
  // Only the length of a fixed binary tells hex from text, and an opaque value's is part of its
  // syntax.
  return column.kind === 'text' || column.kind === 'float' ? unbounded : column
}

/** What to write for a value, or undefined if the column would not keep it whole. */
export function toBinding(value: unknown, column: Column): Binding | undefined {
  const encoded = encodeAsStored(value, column)
  const codec = codecOf(column)
  if (encoded === null) {
    return undefined
  }
  return codec.toBinding === undefined ? encoded : codec.toBinding(encoded, column, value)
}

/** The value for what a dialect's `asText` gave. */
export function decode(stored: unknown, column: Column): unknown {
  return stored === null
    ? null
    : (codecOf(column).decode?.(stored as string | number, column) ?? stored)
}

/** `[[1, null], [2, 3]]` becomes `{{"1",NULL},{"2","3"}}`. Null if an item does not fit. */
function arrayLiteral(items: readonly unknown[], element: Column, dimension = 1): string | null {
  if (dimension > MAX_DIMENSIONS) {
    return null
  }
  const literals = items.map((item) => {
    if (item === null) {
      return 'NULL'
    }
    if (Array.isArray(item) && element.kind !== 'json') {
      return arrayLiteral(item, element, dimension + 1)
    }
    const binding = toBinding(item, element)
    if (binding === undefined) {
      return null
    }
    const text = Buffer.isBuffer(binding) ? `\\x${binding.toString('hex')}` : String(binding)
    return `"${text.replace(/["\\]/g, '\\$&')}"`
  })
  return literals.includes(null) ? null : `{${literals.join()}}`
}
