// Reads back what print-schemas.ts has printed, also after a formatter has been over it. The file
// is never run.
import { messageOf } from '../base/errors.js'
import { isRecord } from '../base/pointer.js'
import { NOTE_MARK } from './print-schemas.js'

/** A comment, a string, a number, a name, or any other single character. */
const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|-?\d[\d_]*(?:\.\d+)?(?:e[+-]?\d+)?|[\p{L}_$][\p{L}\p{N}_$]*|\S/giu

interface Token {
  text: string
  line: number
}

/**
 * For a module, `contents` has each constant under its name, and the comments on what is left to
 * the database.
 */
export function readSchemas(file: string): { isJson: boolean; contents: unknown } {
  const text = file.replace(/\r\n?/g, '\n')
  const trimmed = text.trim()
  if (trimmed.startsWith('{')) {
    return { isJson: true, contents: JSON.parse(trimmed) }
  }

  const all = tokensOf(text)
  const notes = all
    .map((token) => token.text.slice(2).trim())
    .filter((comment) => comment.startsWith(NOTE_MARK))
  const tokens = all.filter((token) => !/^\/[/*]/.test(token.text))
  const constants = tokens.flatMap((token, at) =>
    token.text === 'const' && tokens[at + 2]?.text === '='
      ? [[tokens[at + 1]!.text, literalAt(tokens, at + 3)]]
      : []
  )
  if (constants.length === 0) {
    throw new Error('it holds neither JSON nor a module with schemas')
  }
  return {
    isJson: false,
    contents: Object.fromEntries([...constants, ...notes.map((note) => ['//' + note, true])])
  }
}

function tokensOf(text: string): Token[] {
  let line = 1
  let counted = 0
  return [...text.matchAll(TOKEN)].map((match) => {
    line += text.slice(counted, match.index).split('\n').length - 1
    counted = match.index
    return { text: match[0], line }
  })
}

/** The literal that starts here, as JSON: `{ enum: ['a', 1_000,], }` is `{"enum":["a",1000]}`. */
function jsonAt(tokens: readonly Token[], start: number): string {
  let json = ''
  let depth = 0
  for (let at = start; at < tokens.length && (at === start || depth > 0); at++) {
    const [text, next, afterNext, third] = tokens.slice(at, at + 4).map((token) => token.text) as [
      string,
      ...string[]
    ]
    // As in `["__proto__"]:`
    const isComputedKey = text === '[' && afterNext === ']' && third === ':'
    if (isComputedKey) {
      at += 2
    } else if ('{['.includes(text)) {
      depth++
    } else if ('}]'.includes(text)) {
      depth--
    }
    const isLastComma = text === ',' && (next === '}' || next === ']')
    if (!isLastComma) {
      json += asJsonToken(isComputedKey ? next! : text, next === ':')
    }
  }
  return json
}

/** The value of the object literal that starts here. */
function literalAt(tokens: readonly Token[], start: number): unknown {
  try {
    const value: unknown = JSON.parse(jsonAt(tokens, start))
    if (isRecord(value)) {
      return value
    }
    throw new Error('it is no object')
  } catch (error) {
    throw new Error(
      `the constant on line ${tokens[start - 1]!.line} is not a plain object literal (${messageOf(error)})`,
      { cause: error }
    )
  }
}

function asJsonToken(text: string, isKey: boolean): string {
  if (/^['"]./.test(text)) {
    return `"${text.slice(1, -1).replace(/\\.|"/g, asJsonEscape)}"`
  }
  if (isKey) {
    return JSON.stringify(text)
  }
  return /^-?\d/.test(text) ? text.replaceAll('_', '') : text
}

function asJsonEscape(part: string): string {
  if (part === "\\'") {
    return "'"
  }
  return part === '"' ? '\\"' : part
}
