// Catalogs give defaults, an index's expressions and its condition only as SQL. This folder reads the common forms, and no others.
import type { Column } from '../columns/column.js'

const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|::|<=>|<>|[!=<>]=|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|[\p{L}_][\p{L}\p{N}_$]*|\S/giu
const COMMENT = /('(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`)|--.*|\/\*[^]*?\*\//g
const TYPE_WORDS = ['varying', 'precision', 'with', 'without', 'time', 'zone']

/** With no comments, and none of the casts that PostgreSQL adds. */
export function tokenize (sql: string): string[] {
  const all = sql.replace(COMMENT, (_comment, quoted = ' ') => quoted).match(TOKEN) ?? []
  const tokens: string[] = []
  for (let at = 0; at < all.length; at++) {
    if (all[at] === '::') at = endOfType(all, at + 1)
    else tokens.push(all[at]!)
  }
  return tokens
}

/** The position of the last token of a type such as `public.state`, `timestamp(0) with time zone` or `text[]`. */
function endOfType (tokens: readonly string[], start: number): number {
  let end = start
  for (;;) {
    const next = tokens[end + 1]
    if (next === '.' || (next === '[' && tokens[end + 2] === ']')) end += 2
    else if (next === '(' && tokens.includes(')', end + 1)) end = tokens.indexOf(')', end + 1)
    else if (TYPE_WORDS.includes(next!)) end++
    else return end
  }
}

/** Splits at a word or a comma that is in no brackets. */
export function splitAt (tokens: readonly string[], separator: string): string[][] {
  const pieces: string[][] = [[]]
  let depth = 0
  for (const token of tokens) {
    if (token === '(') depth++
    if (token === ')') depth--
    if (depth === 0 && token.toLowerCase() === separator) pieces.push([])
    else pieces.at(-1)!.push(token)
  }
  return pieces
}

export function unquote (token: string): string {
  const mark = token[0]!
  return '\'"`'.includes(mark) ? token.slice(1, -1).replaceAll(mark + mark, mark) : token
}

export function columnNamed (token: string | undefined, columns: readonly Column[]): Column | undefined {
  if (token === undefined || token.startsWith("'")) return undefined
  const name = unquote(token)
  return columns.find((column) => column.name === name) ?? columns.find((column) => column.name.toLowerCase() === name.toLowerCase())
}
