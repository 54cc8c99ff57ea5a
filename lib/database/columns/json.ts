// The codec for JSON documents, which are written but never compared.
import { isContainer } from '../../base/pointer.js'
import type { Codec } from './codec.js'
import type { Column } from './column.js'
import { hasEmoji } from './text.js'

/** Far below where a parser's stack would give out. */
const MAX_LEVELS = 1000

/**
 * knex's own advice is to send a document as its text, so a string that holds an object or an array
 * is taken for that.
 */
function documentOf(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[[{]/.test(value)) {
    return value
  }
  return parseJson(value) ?? value
}

/** Undefined if it is no JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/**
 * Whether the column keeps all of it. JSON has no NaN and no bigint, and a cycle has too many
 * levels.
 */
function isKept(value: unknown, column: Column, levels: number): boolean {
  if (typeof value === 'string') {
    return (
      value.isWellFormed() &&
      !(column.refusesNul && value.includes('\0')) &&
      !(column.connectionLacksEmoji && hasEmoji(value))
    )
  }
  if (typeof value === 'number') {
    return Number.isFinite(value)
  }
  if (!isContainer(value)) {
    return typeof value !== 'bigint'
  }
  if (typeof value.toJSON === 'function') {
    return true
  }
  return (
    levels > 0 &&
    Object.entries(value).every(
      ([key, member]) => isKept(key, column, levels) && isKept(member, column, levels - 1)
    )
  )
}

export const jsonCodec: Codec = {
  jsonType: 'object',
  compares: 'nothing',

  encode(value, column) {
    const document = documentOf(value)
    if (!isKept(document, column, column.depth ?? MAX_LEVELS)) {
      return null
    }
    // A text stays as it was written, with numbers that a float would round.
    return document === value ? (JSON.stringify(value) ?? null) : (value as string)
  }
}
