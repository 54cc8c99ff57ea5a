// Catalogs give defaults, checks, and an index's expressions and condition only as SQL. This folder
// reads the common forms, and no others.
import type { Column } from '../columns/column.js'

const QUOTED = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`/
const COMMENT = /--.*|\/\*[^]*?\*\//
const PLAIN = /::|<=>|<>|[!=<>]=|\$\d+|-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|[\p{L}_][\p{L}\p{N}_$]*|\S/u
const TOKEN = new RegExp(`${QUOTED.source}|(${COMMENT.source})|${PLAIN.source}`, 'giu')
const TYPE_WORDS = ['varying', 'precision', 'with', 'without', 'time', 'zone']

/** Each token with the position where it starts. Comments are left out. */
export function scan(sql: string): { text: string; start: number }[] {
  return [...sql.matchAll(TOKEN)]
    .filter(([, comment]) => comment === undefined)
    .map((match) => ({ text: match[0], start: match.index }))
}

/** One of PostgreSQL's casts is a single token, such as `::character varying`. */
export function tokenize(sql: string): string[] {
  const all = scan(sql).map(({ text }) => text)
  const tokens: string[] = []
  for (let at = 0; at < all.length; at++) {
    const end = all[at] === '::' ? endOfType(all, at + 1) : at
    tokens.push(end === at ? all[at]! : '::' + all.slice(at + 1, end + 1).join(' '))
    at = end
  }
  return tokens
}

export function isCast(token: string | undefined): boolean {
  return token?.startsWith('::') === true
}

/**
 * The position of the last token of a type such as `public.state`, `timestamp(0) with time zone` or
 * `text[]`.
 */
function endOfType(tokens: readonly string[], start: number): number {
  let end = start
  for (;;) {
    const next = tokens[end + 1]
    if (next === '.' || (next === '[' && tokens[end + 2] === ']')) {
      end += 2
    } else if (next === '(' && tokens.includes(')', end + 1)) {
      end = tokens.indexOf(')', end + 1)
    } else if (TYPE_WORDS.includes(next!)) {
      end++
    } else {
      return end
    }
  }
}

/** Splits at a word or a comma that is in no brackets. */
export function splitAt(tokens: readonly string[], separator: string): string[][] {
  const pieces: string[][] = [[]]
  let depth = 0
  for (const token of tokens) {
    if (token === '(') {
      depth++
    }
    if (token === ')') {
      depth--
    }
    if (depth === 0 && token.toLowerCase() === separator) {
      pieces.push([])
    } else {
      pieces.at(-1)!.push(token)
    }
  }
  return pieces
}

/** The position of the bracket that closes the one at `open`, or the end. */
export function closingOf(tokens: readonly string[], open: number): number {
  let depth = 0
  for (let at = open; at < tokens.length; at++) {
    if (tokens[at] === '(') {
      depth++
    }
    if (tokens[at] === ')' && --depth === 0) {
      return at
    }
  }
  return tokens.length
}

export function unquote(token: string): string {
  const mark = token[0]!
  return '\'"`'.includes(mark) ? token.slice(1, -1).replaceAll(mark + mark, mark) : token
}

export function columnNamed(
  token: string | undefined,
  columns: readonly Column[]
): Column | undefined {
  if (token === undefined || token.startsWith("'")) {
    return undefined
  }
  const name = unquote(token)
  return (
    columns.find((column) => column.name === name) ??
    columns.find((column) => column.name.toLowerCase() === name.toLowerCase())
  )
}

/** The names of the columns that an expression reads, whether or not it is understood. */
export function mentionedIn(tokens: readonly string[], columns: readonly Column[]): string[] {
  return [
    ...new Set(
      tokens.flatMap((token, at) =>
        tokens[at + 1] === '(' ? [] : (columnNamed(token, columns)?.name ?? [])
      )
    )
  ]
}
