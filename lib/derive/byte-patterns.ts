// JSON Schema counts characters. These patterns count the bytes that a string stands for.
import type { LengthRange } from '../database/columns/column.js'

const HEX_DIGIT = '[\\dA-Fa-f]'
const UUID = `${HEX_DIGIT}{8}(?:-${HEX_DIGIT}{4}){3}-${HEX_DIGIT}{12}$`
const UUID_BYTES = 16
const ASCII = '[\\u0000-\\u007F]'
const MAX_BYTES_PER_CHARACTER = 4

/** A regular expression runs out of stack when it counts to many millions. */
export const HIGHEST_COUNT = 2 ** 20

/** For hex digits, or a uuid, that stand for this many bytes: 'cafe' and '\xcafe' are two. */
export function hexBytes({ least, most }: LengthRange): string[] {
  const hex = `(?:\\\\x)?${repeated(`(?:${HEX_DIGIT}{2})`, least, most)}`
  return least <= UUID_BYTES && UUID_BYTES <= most ? [hex, UUID] : [hex]
}

/**
 * For a text that may have this many bytes in UTF-8. It is exact for ASCII. No pattern can add up
 * the bytes of other characters, so there it only refuses a text that is sure not to fit.
 */
export function textBytes({ least, most }: LengthRange): string[] {
  const fewest = Math.ceil(least / MAX_BYTES_PER_CHARACTER)
  const characters = `[\\s\\S]{${fewest}${most > HIGHEST_COUNT ? '}' : `,${most}}$`}`
  return [repeated(ASCII, least, most), `(?!${ASCII}*$)${characters}`]
}

/** A pattern that matches if one of these does at the start of the string. */
export function anyOfPatterns(alternatives: readonly string[]): string {
  return `^(?:${[...new Set(alternatives)].join('|')})`
}

/** `unit` from `least` to `most` times, and then the end of the string. */
function repeated(unit: string, least: number, most: number): string {
  if (most > HIGHEST_COUNT) {
    return `${unit}{${least}}${unit}*$`
  }
  return least === most ? `${unit}{${most}}$` : `${unit}{${least},${most}}$`
}
