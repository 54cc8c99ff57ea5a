import type { Encoded } from './columns/column.js'

/** One question's values, in the order of a fragment's parameters. */
export type Tuple = readonly Encoded[]

const SURROGATE = /[\ud800-\udfff]/
const SURROGATES = new RegExp(SURROGATE, 'g')
const MAY_BE_ESCAPED = /["\\\p{Cc}\p{Cs}\u{10000}-\u{10ffff}]/u

/** The longest takes three times as many, just as a character may take three bytes. */
const NUMBER_CHARACTERS = 8

/** An emoji goes as a JSON escape. As it is, a three-byte connection would fail the whole statement. */
export function toJson (data: Encoded | Tuple | readonly Tuple[]): string {
  return JSON.stringify(data).replace(SURROGATES, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`)
}

export function hasEmoji (tuple: Tuple): boolean {
  return tuple.some((value) => typeof value === 'string' && SURROGATE.test(value))
}

/** About the length of its JSON, which takes much longer to make. */
export function charactersOf (tuple: Tuple): number {
  let characters = '[]'.length
  for (const value of tuple) {
    if (typeof value !== 'string') characters += NUMBER_CHARACTERS + ','.length
    else characters += MAY_BE_ESCAPED.test(value) ? toJson(value).length + ','.length : value.length + '"",'.length
  }
  return characters
}

/** A list that holds equal tuples once. It finds them by a hash, since making a text of each would cost as much as its look-up. */
export class DistinctTuples {
  readonly list: Tuple[] = []
  readonly #positionsByHash = new Map<number, number>()

  /** Gives its position in the list. One whose hash is taken is added each time, so no choice of values can slow this down. */
  add (tuple: Tuple): number {
    const hash = hashOf(tuple)
    const position = this.#positionsByHash.get(hash)
    if (position === undefined) this.#positionsByHash.set(hash, this.list.length)
    else if (this.list[position]!.every((value, index) => value === tuple[index])) return position
    return this.list.push(tuple) - 1
  }
}

/** 30 bits, which a Map holds without allocating. */
function hashOf (tuple: Tuple): number {
  let hash = 0
  for (const value of tuple) {
    if (typeof value === 'number' && value === (value | 0)) {
      hash = mix(hash, value)
    } else {
      const text = String(value)
      for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index))
      hash = mix(hash, text.length)
    }
  }
  return hash >>> 2
}

function mix (hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1)
  return product ^ product >>> 15
}
