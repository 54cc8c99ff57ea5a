// The codecs for text, and for the other kinds of column whose values are sent as text.
import { parseDecimal } from '../../base/decimal.js'
import type { Codec } from './codec.js'
import type { Column, Encoded } from './column.js'

const UUID = /^[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}$/i

/** A string, or a number as one. Half of a surrogate pair is no text. */
export function textOf(value: unknown): string | undefined {
  const text = typeof value === 'bigint' || Number.isFinite(value) ? String(value) : value
  return typeof text === 'string' && text.isWellFormed() ? text : undefined
}

/** How many of the text's characters the column has room for, if that is not all. */
export function roomFor(
  text: string,
  { length = Infinity, bytes = Infinity }: Column
): number | undefined {
  if (text.length <= length && text.length * 3 <= bytes) {
    return undefined
  }
  let characters = 0
  let size = 0
  for (const character of text) {
    size += Buffer.byteLength(character)
    if (characters === length || size > bytes) {
      return characters
    }
    characters++
  }
  return undefined
}

function encodeText(value: unknown, column: Column): Encoded {
  const text = textOf(value)
  if (
    text === undefined ||
    (column.refusesNul && text.includes('\0')) ||
    column.pattern?.test(text) === false
  ) {
    return null
  }
  if (roomFor(text, column) === undefined) {
    return text
  }
  return column.ignoresTrailingSpaces ? withoutExcessSpaces(text, column) : null
}

/** A database cuts spaces that do not fit, where it refuses anything else. */
function withoutExcessSpaces(text: string, column: Column): Encoded {
  const room = roomFor(text, column)
  if (room === undefined) {
    return text
  }
  const kept = [...text.slice(0, room * 2)].slice(0, room).join('')
  return /[^ ]/.test(text.slice(kept.length)) ? null : kept
}

/** `/ +$/` would take quadratic time on a text with many spaces inside it. */
function withoutTrailingSpaces(text: string): string {
  let end = text.length
  while (text[end - 1] === ' ') {
    end--
  }
  return text.slice(0, end)
}

/** A CHAR does not keep how many spaces a text ended in, even if its collation counts them. */
function withStoredSpaces(text: string, { trailingSpaces, length = 0 }: Column): string {
  if (trailingSpaces === undefined) {
    return text
  }
  const bare = withoutTrailingSpaces(text)
  if (trailingSpaces === 'dropped' || bare.length > length * 2) {
    return bare
  }
  return bare + ' '.repeat(Math.max(length - [...bare].length, 0))
}

/** MariaDB finds members by the collation, and would take a number for a member's position. */
export function asMembers(text: string, { members = [], type, caseless }: Column): Encoded {
  const fold = (name: string): string => (caseless ? name.toLowerCase() : name)
  if (type === 'set' && text === '') {
    return ''
  }
  const wanted = type === 'set' ? text.split(',') : [text]
  const found = wanted.map((name) => members.find((member) => fold(member) === fold(name)))
  return found.includes(undefined)
    ? null
    : members.filter((member) => found.includes(member)).join()
}

/** SQLite would store '007' as 7. */
function changesAsNumber(text: string): boolean {
  return parseDecimal(text.trim()) !== undefined && String(Number(text)) !== text
}

export function hasEmoji(text: string): boolean {
  return /[\ud800-\udfff]/.test(text)
}

export const textCodec: Codec = {
  jsonType: 'string',
  compares: 'order',
  encode: encodeText,

  encodeAsStored(value, column) {
    const sent = textOf(value)
    if (sent === undefined) {
      return null
    }
    const text = withStoredSpaces(sent, column)
    return (
      (column.members && asMembers(text, column)) ??
      encodeText(withoutExcessSpaces(text, column), column)
    )
  },

  toBinding(encoded, column, value) {
    const text = String(value)
    if (column.members !== undefined) {
      return asMembers(text, column) ?? undefined
    }
    const isKept =
      column.trailingSpaces === 'padded' ? String(encoded).startsWith(text) : encoded === text
    return isKept && !(column.connectionLacksEmoji && hasEmoji(text)) ? text : undefined
  },

  decode: (stored, { connectionLacksEmoji }) =>
    connectionLacksEmoji ? Buffer.from(String(stored), 'hex').toString() : stored
}

export const opaqueCodec: Codec = { jsonType: 'string', compares: 'order', encode: encodeText }

export const uuidCodec: Codec = {
  jsonType: 'string',
  compares: 'equality',
  encode: (value) => (typeof value === 'string' && UUID.test(value) ? value : null)
}

export const anyCodec: Codec = {
  jsonType: 'string',
  compares: 'order',

  encode(value, column) {
    const plain = value instanceof Date || typeof value === 'boolean' ? Number(value) : value
    return Number.isFinite(plain) ? (plain as number) : encodeText(plain, column)
  },

  toBinding: (encoded, { convertsNumericText }) =>
    convertsNumericText && typeof encoded === 'string' && changesAsNumber(encoded)
      ? undefined
      : encoded
}

export const otherCodec: Codec = { jsonType: 'string', compares: 'nothing', encode: encodeText }
