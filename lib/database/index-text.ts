// Catalogs give an index's expressions and its condition only as SQL. The common forms are read here, and no others.
import type { Column } from './columns/column.js'
import type { IndexPart } from './table-facts.js'

/** A test of one column: that it is one of `values`, or with `negated` that it is not null and none of them. */
export interface Term {
  column: string
  negated: boolean
  values: readonly (string | null)[]
}

const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|::|<>|!=|==|-?\d+(?:\.\d+)?|[\p{L}_][\p{L}\p{N}_$]*|\S/gu
const COMMENT = /('(?:[^']|'')*'|"(?:[^"]|"")*")|--.*|\/\*[^]*?\*\//g
const TYPE_WORDS = ['varying', 'precision', 'with', 'without', 'time', 'zone']

/** With no comments, and none of the casts that PostgreSQL adds. */
export function tokenize (sql: string): string[] {
  const all = sql.replace(COMMENT, (_comment, quoted = ' ') => quoted).match(TOKEN) ?? []
  const tokens: string[] = []
  for (let at = 0; at < all.length; at++) {
    if (all[at] !== '::') {
      tokens.push(all[at]!)
      continue
    }
    at++
    while (TYPE_WORDS.includes(all[at + 1]!) || all[at + 1] === '.' || all[at] === '.') at++
    if (all[at + 1] === '[' && all[at + 2] === ']') at += 2
  }
  return tokens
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

function withoutBrackets (tokens: readonly string[]): string[] {
  return tokens.filter((token) => !'()[]'.includes(token))
}

function unquote (token: string): string {
  const mark = token[0]!
  return '\'"`'.includes(mark) ? token.slice(1, -1).replaceAll(mark + mark, mark) : token
}

function columnNamed (token: string | undefined, columns: readonly Column[]): string | undefined {
  if (token === undefined || token.startsWith("'")) return undefined
  const name = unquote(token)
  return (columns.find((column) => column.name === name) ?? columns.find((column) => column.name.toLowerCase() === name.toLowerCase()))?.name
}

/** Understands `lower(column)`, `coalesce(column, …)` and `column IS NULL`. */
export function parseIndexPart (expression: readonly string[], columns: readonly Column[]): IndexPart {
  const tokens = withoutBrackets(expression)
  const word = (at: number): string | undefined => tokens[at]?.toLowerCase()
  let at = 0
  const coalesces = word(at) === 'coalesce' || word(at) === 'ifnull'
  if (coalesces) at++
  const lowerCase = word(at) === 'lower'
  if (lowerCase) at++
  const column = columnNamed(tokens[at], columns)
  const testsNull = word(at + 1) === 'is' && word(at + 2) === 'null'
  const next = word(at + (testsNull ? 3 : 1))
  const isWhole = coalesces ? next === ',' : next === undefined || ['collate', 'asc', 'desc'].includes(next)
  return column !== undefined && isWhole ? { column, lowerCase, replacesNull: coalesces || testsNull } : {}
}

/** The terms that must all hold, or undefined if one is not understood. */
export function parsePredicate (sql: string, columns: readonly Column[]): Term[] | undefined {
  const terms = splitAt(withoutBrackets(tokenize(sql)), 'and').map((tokens) => parseTerm(tokens, columns))
  return terms.includes(undefined) ? undefined : terms as Term[]
}

/** A constant in the form that a `Term` has it. */
export function termValue (constant: unknown): string | null {
  return constant === null ? null : String(typeof constant === 'boolean' ? Number(constant) : constant)
}

const TERM_OPERATORS: readonly (readonly [words: string, negated: boolean])[] = [
  ['is not', true],
  ['not in', true],
  ['<> all array', true],
  ['<>', true],
  ['!=', true],
  ['= any array', false],
  ['is', false],
  ['in', false],
  ['==', false],
  ['=', false]
]

function parseTerm (tokens: readonly string[], columns: readonly Column[]): Term | undefined {
  const isDenied = tokens[0]?.toLowerCase() === 'not'
  const [name, ...rest] = tokens.slice(isDenied ? 1 : 0)
  const column = columnNamed(name, columns)
  if (column === undefined) return undefined
  if (rest.length === 0) return { column, negated: false, values: [isDenied ? '0' : '1'] }

  const text = `${rest.join(' ').toLowerCase()} `
  const [words, negated] = TERM_OPERATORS.find(([candidate]) => text.startsWith(`${candidate} `)) ?? []
  if (isDenied || words === undefined) return undefined
  const values = splitAt(rest.slice(words.split(' ').length), ',').map(parseConstant)
  return values.includes(undefined) ? undefined : { column, negated: negated!, values: values as (string | null)[] }
}

function parseConstant ([token = '', ...more]: readonly string[]): string | null | undefined {
  if (more.length > 0) return undefined
  if (token.startsWith("'") || /^-?\d/.test(token)) return unquote(token)
  return new Map([['null', null], ['true', '1'], ['false', '0']]).get(token.toLowerCase())
}
