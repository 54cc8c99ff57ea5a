import { parseLines } from 'dot-properties'

/**
 * Java's format knows only ASCII spaces. Editors also put in others, and marks of no width, which
 * look the same.
 */
const SPACE = String.raw`[\s\u0085\u200b\u2060]`

/**
 * A line up to where its text begins. The separator may be the full-width one of a Chinese or
 * Japanese keyboard.
 */
const KEY = new RegExp(String.raw`^((?:\\.|(?!${SPACE})[^\\=:＝：])+)${SPACE}*[=:＝：]?${SPACE}*`)
const INDENT = new RegExp(`^${SPACE}+`)

/** The keys and texts of a Java properties file. */
export function parseProperties(text: string): [string, string][] {
  let continues = false
  const lines = text.split(/\r\n|\r|\n/).map((given, index) => {
    const line = given.replace(INDENT, '')
    if (!continues && /^[#!]/.test(line)) {
      return ''
    }
    const unescaped = line.replaceAll('\\\\', '')
    // The library would read a broken escape as a plain "u".
    if (/\\u(?![\da-fA-F]{4})/.test(unescaped)) {
      throw new Error(`line ${index + 1} has a \\u escape without four hex digits`)
    }
    const startsEntry = !continues
    continues = unescaped.endsWith('\\')
    return startsEntry ? line.replace(KEY, withPlainSeparator) : line
  })
  return parseLines(lines.join('\n')).flatMap((line): [string, string][] =>
    Array.isArray(line) ? [[line[0] ?? '', line[1] ?? '']] : []
  )
}

/**
 * A key with no separator may go on in the next line, and one with only spaces may have its "="
 * there.
 */
function withPlainSeparator(start: string, key: string): string {
  const separator = start.slice(key.length)
  if (separator === '') {
    return key
  }
  return /[=:＝：]/.test(separator) ? `${key}=` : `${key} `
}
