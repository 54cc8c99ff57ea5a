// No pragma gives a table's checks, its collations or the names of its constraints, so they are
// taken from its CREATE statement.
import { closingOf, scan, splitAt, unquote } from '../../sql-parser/tokens.js'

export interface TableStatement {
  /** A check with no name goes by what SQLite's error calls it. */
  checks: { name: string; sql: string }[]
  /** By column, in lower case. */
  collations: Map<string, string>
  /** The names that unique and foreign keys were given, by `keyOf`. */
  keyNames: Map<string, string>
  /** Whether a unique key has ON CONFLICT REPLACE or IGNORE. */
  resolvesConflicts: boolean
}

type KeyKind = 'unique' | 'foreign'

const KEY_KINDS = new Map<string, KeyKind>([
  ['unique', 'unique'],
  ['primary', 'unique'],
  ['foreign', 'foreign'],
  ['references', 'foreign']
])
const TABLE_CONSTRAINTS = ['constraint', 'primary', 'unique', 'check', 'foreign']
const QUOTED_OR_BRACKETED =
  /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|--.*|\/\*[^]*?\*\/|\[([^\]]*)\]/g

export function keyOf(kind: KeyKind, columns: readonly (string | undefined)[]): string {
  return JSON.stringify([kind, ...columns]).toLowerCase()
}

/** With each `[name]` as `"name"`. */
export function toStandardSql(sql: string): string {
  return sql.replace(QUOTED_OR_BRACKETED, (token, name?: string) =>
    name === undefined ? token : `"${name.replaceAll('"', '""')}"`
  )
}

export function readTableStatement(statement: string): TableStatement {
  const sql = toStandardSql(statement)
  const scanned = scan(sql)
  const tokens = scanned.map(({ text }) => text)
  const read: TableStatement = {
    checks: [],
    collations: new Map(),
    keyNames: new Map(),
    resolvesConflicts: false
  }
  const open = tokens.indexOf('(')
  let start = open + 1
  for (const definition of splitAt(tokens.slice(start, closingOf(tokens, open)), ',')) {
    const textBetween = (from: number, to: number): string =>
      sql.slice(scanned[start + from]!.start + 1, scanned[start + to]?.start).trim()
    readDefinition(definition, textBetween, read)
    start += definition.length + 1
  }
  return read
}

/**
 * Reads one column's definition, or one or more constraints of the table, into `read`.
 * `code text collate nocase constraint short check (length(code) < 9)` adds the collation NOCASE
 * for `code`, and the check `short`.
 */
function readDefinition(
  tokens: readonly string[],
  textBetween: (open: number, close: number) => string,
  read: TableStatement
): void {
  const word = (at: number): string => tokens[at]?.toLowerCase() ?? ''
  const nameAt = (at: number): string => unquote(tokens[at] ?? '""')
  const column = TABLE_CONSTRAINTS.includes(word(0)) ? undefined : nameAt(0)
  const listAfter = (at: number): string[] => {
    const open = tokens.indexOf('(', at)
    return splitAt(tokens.slice(open + 1, closingOf(tokens, open)), ',').map(([first = '""']) =>
      unquote(first)
    )
  }
  let name: string | undefined

  for (let at = column === undefined ? 0 : 1; at < tokens.length; at++) {
    const kind = KEY_KINDS.get(word(at))
    if (word(at) === 'constraint') {
      name = nameAt(++at)
    } else if (word(at) === 'collate' && column !== undefined) {
      read.collations.set(column.toLowerCase(), nameAt(++at).toUpperCase())
    } else if (word(at) === '(') {
      at = closingOf(tokens, at)
    } else if (word(at) === 'conflict') {
      read.resolvesConflicts ||=
        word(at - 2) !== 'null' && ['replace', 'ignore'].includes(word(at + 1))
    } else if (kind !== undefined && word(at - 2) === 'constraint') {
      read.keyNames.set(keyOf(kind, column === undefined ? listAfter(at) : [column]), name!)
    } else if (word(at) === 'check' && word(at + 1) === '(') {
      const sql = textBetween(at + 1, closingOf(tokens, at + 1))
      // SQLite takes the quotes off that text as if it were a name, which leaves only its first
      // word.
      read.checks.push({ name: name ?? (/^['"`]/.test(sql) ? nameAt(at + 2) : sql), sql })
    }
  }
}
