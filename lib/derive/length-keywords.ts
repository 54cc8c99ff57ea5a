import type { Column, LengthRange } from '../database/columns/column.js'
import type { Lengths } from '../database/sql-parser/lengths.js'
import { anyOfPatterns, HIGHEST_COUNT, spelledBytes, textBytes } from './byte-patterns.js'
import type { Keywords } from './keywords.js'

/** The keywords for a CHECK on a column's length, or undefined if none can state it. */
export function lengthKeywords(lengths: Lengths, column: Column): Keywords[] | undefined {
  if (column.kind === 'binary') {
    return binaryLengths(lengths.ranges)
  }
  if (column.kind !== 'text') {
    return undefined
  }
  if (!lengths.countsBytes) {
    return characterLengths(lengths.ranges, column)
  }
  // The spaces that fill such a column count as bytes.
  return column.fixedLength ? undefined : byteLengths(lengths.ranges, column)
}

/** A string may be meant as text or as hex, so it passes if either has such a length. */
function binaryLengths(ranges: readonly LengthRange[]): Keywords[] {
  const readings = ranges.flatMap((range) => [...spelledBytes(range), ...textBytes(range)])
  const most = Math.max(...ranges.map((range) => range.most))
  const isUncounted = most > HIGHEST_COUNT && most !== Infinity
  const longest = isUncounted ? '\\x'.length + most * 2 : undefined
  return [{ pattern: anyOfPatterns(readings) }, { maxLength: longest }]
}

function byteLengths(ranges: readonly LengthRange[], column: Column): Keywords[] | undefined {
  const { bytesPerCharacter } = column
  if (typeof bytesPerCharacter === 'number') {
    const inCharacters = ranges.map(({ least, most }) => ({
      least: Math.ceil(least / bytesPerCharacter),
      most: Math.floor(most / bytesPerCharacter)
    }))
    return characterLengths(
      inCharacters.filter(({ least, most }) => least <= most),
      column
    )
  }
  // In any encoding, a text has at least as many bytes as characters.
  const isUpperLimit = ranges.length === 1 && ranges.every(({ least }) => least <= 1)
  if (isUpperLimit) {
    return characterLengths(ranges, column)
  }
  if (bytesPerCharacter === 'utf8') {
    return [{ pattern: anyOfPatterns(ranges.flatMap(textBytes)) }]
  }
  return undefined
}

function characterLengths(ranges: readonly LengthRange[], column: Column): Keywords[] | undefined {
  const [range, ...others] = ranges
  if (range === undefined || others.length > 0) {
    return undefined
  }
  const { least, most } = range
  // The spaces that fill a column are not counted, but a client may send them.
  if (column.fixedLength && most < (column.length ?? Infinity)) {
    return undefined
  }
  return [{ minLength: least || undefined }, { maxLength: most === Infinity ? undefined : most }]
}
