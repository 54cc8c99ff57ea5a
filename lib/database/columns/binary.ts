// The codec for bytes. JSON has none, so a string may mean its own bytes in UTF-8, or the bytes
// that it gives in hex. Those are its two readings, and the column decides which is likelier.
import { isUtf8 } from 'node:buffer'
import { parseDecimal } from '../../base/decimal.js'
import type { Codec } from './codec.js'
import type { Column, Encoder } from './column.js'
import { textOf } from './text.js'

const DASHED_UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i

/** One way to take a value as bytes. */
interface ByteReading {
  bytes: Buffer
  /** Whether they are the text's own, in UTF-8. */
  isText: boolean
}

/** For `cafe`, `\xcafe` or a uuid with dashes, the bytes in the order that they are written. */
function bytesOfHex(text: string): Buffer | undefined {
  const digits = DASHED_UUID.test(text) ? text.replaceAll('-', '') : text.replace(/^\\x/, '')
  return text !== '' && digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)
    ? Buffer.from(digits, 'hex')
    : undefined
}

/** The readings that fit the column, the likelier first. 'cafe' may be a word or two bytes. */
function readingsOf(value: unknown, column: Column): ByteReading[] {
  const { length = Infinity, fixedLength, minHexBytes = Infinity } = column
  const readings: ByteReading[] = []
  const text = textOf(value)
  if (value instanceof Uint8Array) {
    readings.push({ bytes: Buffer.from(value), isText: false })
  }
  if (text !== undefined) {
    readings.push({ bytes: Buffer.from(text), isText: true })
  }
  const fromHex = typeof value === 'string' ? bytesOfHex(value) : undefined
  if (fromHex !== undefined) {
    readings.splice(fromHex.length >= minHexBytes ? 0 : 1, 0, { bytes: fromHex, isText: false })
  }
  const fitting = readings.filter(({ bytes }) =>
    fixedLength ? bytes.length === length : bytes.length <= length
  )
  // With CHECK (octet_length(id) = 16), 32 hex digits can only be meant as bytes.
  const [likelier, other] = fitting
  if (likelier === undefined || other === undefined) {
    return fitting
  }
  return !passesChecks(likelier, column) && passesChecks(other, column)
    ? [other, likelier]
    : fitting
}

function passesChecks(
  { bytes: { length } }: ByteReading,
  { checkedLengths = [] }: Column
): boolean {
  return checkedLengths.every((ranges) =>
    ranges.some(({ least, most }) => least <= length && length <= most)
  )
}

/**
 * A text can fit a column of varying length in both its readings. A row with either one matches.
 */
export function hasTwoReadings({ kind, fixedLength }: Column): boolean {
  return kind === 'binary' && !fixedLength
}

export const encodeSecondReading: Encoder = (value, column) =>
  readingsOf(value, column).at(-1)?.bytes.toString('hex') ?? null

const encode: Encoder = (value, column) =>
  readingsOf(value, column)[0]?.bytes.toString('hex') ?? null

/** Bytes travel as hex. */
export const binaryCodec: Codec = {
  jsonType: 'string',
  compares: 'order',
  encode,

  encodeAsStored(value, column) {
    const exact = encode(value, column)
    if (exact !== null || !column.fixedLength) {
      return exact
    }
    return (
      (encode(value, { ...column, fixedLength: false }) as string | null)?.padEnd(
        column.length! * 2,
        '0'
      ) ?? null
    )
  },

  toBinding(_encoded, column, value) {
    const [reading] = readingsOf(value, column)
    const wouldBeNumber =
      column.convertsNumericText && parseDecimal(String(value).trim()) !== undefined
    return reading?.isText && column.holdsText && !wouldBeNumber ? String(value) : reading?.bytes
  },

  decode(hex, column) {
    const bytes = Buffer.from(String(hex), 'hex')
    const isText = isUtf8(bytes) && readingsOf(bytes.toString(), column)[0]?.isText === true
    return isText ? bytes.toString() : bytes
  }
}
