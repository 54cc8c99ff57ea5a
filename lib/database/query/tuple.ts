import type { Encoded } from '../columns/column.js'

/** One pending check's values, in the order of a fragment's parameters. */
export type Tuple = readonly Encoded[]

const SURROGATES = /[\ud800-\udfff]/g
const MAY_BE_ESCAPED = /["\\\p{Cc}\p{Cs}\u{10000}-\u{10ffff}]/u

/**
 * What a number counts as. The longest has three times as many characters, which is no worse than
 * a text, whose characters may take three bytes each.
 */
const NUMBER_CHARACTERS = 8

const CELLS_PER_TUPLE = 4
/**
 * Values that were chosen to collide are sent with their repeats, and so cannot slow the search
 * down.
 */
const MAX_TRIES = 32

/**
 * Writes an emoji as a JSON escape. Unescaped, it would fail the whole statement on a connection
 * whose character set has only three bytes.
 */
export function toJson(data: Encoded | Tuple | readonly Tuple[]): string {
  return JSON.stringify(data).replace(SURROGATES, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`)
}

/** About the length of its JSON, which takes much longer to make. */
export function charactersOf(tuple: Tuple): number {
  let characters = '[]'.length
  for (const value of tuple) {
    if (typeof value !== 'string') {
      characters += NUMBER_CHARACTERS + ','.length
    } else {
      characters += MAY_BE_ESCAPED.test(value)
        ? toJson(value).length + ','.length
        : value.length + '"",'.length
    }
  }
  return characters
}

/**
 * A list that holds equal tuples once. It has a hash table of its own, since a Map would need a
 * text for each tuple, and that costs as much as the tuple's look-up.
 */
export class DistinctTuples {
  readonly list: Tuple[] = []
  /** Each holds a position in the list plus one, or 0 while it is free. */
  readonly #cells: Int32Array

  /** `capacity` is how often `add` will be called. */
  constructor(capacity: number) {
    this.#cells = new Int32Array(capacity * CELLS_PER_TUPLE + MAX_TRIES)
  }

  /** Gives its position in the list. */
  add(tuple: Tuple): number {
    const cells = this.#cells
    const first = hashOf(tuple) % (cells.length - MAX_TRIES)
    for (let cell = first; cell < first + MAX_TRIES; cell++) {
      if (cells[cell] === 0) {
        return (cells[cell] = this.list.push(tuple)) - 1
      }
      if (areEqual(this.list[cells[cell]! - 1]!, tuple)) {
        return cells[cell]! - 1
      }
    }
    return this.list.push(tuple) - 1
  }
}

function areEqual(a: Tuple, b: Tuple): boolean {
  return a.every((value, index) => value === b[index])
}

function hashOf(tuple: Tuple): number {
  let hash = 0
  for (const value of tuple) {
    if (typeof value === 'number' && value === (value | 0)) {
      hash = mix(hash, value)
    } else {
      const text = String(value)
      for (let index = 0; index < text.length; index++) {
        hash = mix(hash, text.charCodeAt(index))
      }
      hash = mix(hash, text.length)
    }
  }
  return hash >>> 2
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1)
  return product ^ (product >>> 15)
}
