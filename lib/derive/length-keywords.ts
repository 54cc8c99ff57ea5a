// Translates a term of a CHECK that tests the length of one column. The SQL parser works out the
// ranges of lengths that pass, and this file writes them as keywords.
import type { Column, LengthRange } from '../database/columns/column.js'
import type { Expression } from '../database/sql-parser/expression.js'
import { lengthsPassing, type Lengths } from '../database/sql-parser/lengths.js'
import { anyOfPatterns, HIGHEST_COUNT, hexBytes, textBytes } from './byte-patterns.js'
import type { Keywords } from './keywords.js'
import type { Restriction } from './row-draft.js'

/** Undefined if no keywords can state the term. */
export function translateLengthTest(term: Expression, column: Column): Restriction | undefined {
  const lengths = lengthsPassing(term, column)
  if (lengths === undefined) {
    return undefined
  }
  const keywords = lengthKeywords(lengths, column)
  return keywords && { takesNull: lengths.takesNull, keywords }
}

function lengthKeywords(lengths: Lengths, column: Column): Keywords[] | undefined {
  if (column.kind === 'binary') {
    return binaryLengths(lengths.ranges)
  }
  if (column.kind !== 'text') {
    return undefined
  }
  if (!lengths.countsBytes) {
    return characterLengths(lengths.ranges, column)
  }
  // In a CHAR(n), the spaces that fill the column count as bytes too.
  return column.fixedLength ? undefined : byteLengths(lengths.ranges, column)
}

/**
 * A client sends bytes as hex or as text, so a string passes if it has the length in either sense.
 *
 *     octet_length(hash) = 4   a `pattern` that takes 'cafebabe', '\xcafebabe' and 'abcd'
 */
function binaryLengths(ranges: readonly LengthRange[]): Keywords[] {
  const patterns = ranges.flatMap((range) => [...hexBytes(range), ...textBytes(range)])
  const most = Math.max(...ranges.map((range) => range.most))
  const isUncounted = most > HIGHEST_COUNT && most !== Infinity
  const longest = isUncounted ? '\\x'.length + most * 2 : undefined
  return [{ pattern: anyOfPatterns(patterns) }, { maxLength: longest }]
}

/**
 * For the bytes of a text, where JSON Schema can only count characters.
 *
 *     octet_length(word) <= 10, in UTF-32   { maxLength: 2 }
 *     octet_length(word) <= 10, in UTF-8    { maxLength: 10 }, which is exact only for ASCII
 *     octet_length(word) >= 4, in UTF-8     a `pattern` that refuses 'abc' and takes 'é'
 */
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

/** `char_length(code) BETWEEN 2 AND 3` becomes `{ minLength: 2, maxLength: 3 }`. */
function characterLengths(ranges: readonly LengthRange[], column: Column): Keywords[] | undefined {
  const [range, ...others] = ranges
  if (range === undefined || others.length > 0) {
    return undefined
  }
  const { least, most } = range
  // In a CHAR(n), the database does not count trailing spaces, but `maxLength` would.
  if (column.fixedLength && most < (column.length ?? Infinity)) {
    return undefined
  }
  return [{ minLength: least || undefined }, { maxLength: most === Infinity ? undefined : most }]
}
