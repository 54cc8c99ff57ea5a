// Reads which rows a failed statement was to write, in the forms that knex builds and that people
// commonly write by hand.
import type { TableName } from './table-name.js'
import { parseExpression } from './expression.js'
import { closingOf, isCast, splitAt, tokenize, unquote } from './tokens.js'

/**
 * What a statement puts in one column: a value, the column's default, or something that the
 * database computes.
 */
export type Cell =
  | { kind: 'value'; value: unknown; binding?: number }
  /** `operands` are the values that it is computed from, beside columns. */
  | { kind: 'default' | 'computed'; operands?: readonly unknown[] }

/** By the name that the statement has for the column. */
export type WrittenRow = ReadonlyMap<string, Cell>

export interface WriteStatement {
  verb: 'insert' | 'update' | 'delete'
  table?: TableName
  /** Undefined where they cannot be read. */
  rows?: readonly WrittenRow[]
  /** Whether a row that clashes with a stored one may update that instead. */
  isUpsert?: boolean
}

const VERBS = new Map<string, WriteStatement['verb']>([
  ['insert', 'insert'],
  ['replace', 'insert'],
  ['update', 'update'],
  ['delete', 'delete']
])
const BEFORE_TABLE = [
  'into',
  'from',
  'only',
  'ignore',
  'or',
  'replace',
  'abort',
  'fail',
  'rollback',
  'low_priority'
]
const AFTER_VALUES = ['on', 'returning', 'where', 'from', 'order', 'limit', ';']

const lower = (token: string | undefined): string => token?.toLowerCase() ?? ''

/**
 * Undefined if it is no write. Without `bindings`, only its verb and table are read.
 *
 * `update books set title = ?, stock = stock + 1` has one row, in which `title` is a `value` and
 * `stock` is `computed`.
 */
export function readWriteStatement(
  sql: string,
  bindings?: readonly unknown[]
): WriteStatement | undefined {
  let count = 0
  const all = tokenize(sql).map((token) => (token === '?' ? `$${++count}` : token))
  const start = lower(all[0]) === 'with' ? upTo(all, [...VERBS.keys()]).length : 0
  const verb = VERBS.get(lower(all[start]))
  if (verb === undefined) {
    return undefined
  }

  let at = start + 1
  while (BEFORE_TABLE.includes(lower(all[at]))) {
    at++
  }
  const isQualified = all[at + 1] === '.'
  const table = {
    schema: isQualified ? unquote(all[at]!) : undefined,
    name: unquote(all[isQualified ? at + 2 : at] ?? '""')
  }
  const rest = all.slice(at + (isQualified ? 3 : 1))
  const isUpsert =
    all.slice(start, at).some((token) => lower(token) === 'replace') ||
    splitAt(rest, 'on').length > 1
  // What a backslash does in a string depends on the server.
  if (bindings === undefined || verb === 'delete' || sql.includes('\\')) {
    return { verb, table, isUpsert }
  }
  return {
    verb,
    table,
    isUpsert,
    rows: verb === 'insert' ? insertedRows(rest, bindings) : updatedRows(rest, bindings)
  }
}

function upTo(tokens: readonly string[], words: readonly string[]): readonly string[] {
  return tokens.slice(0, Math.min(...words.map((word) => splitAt(tokens, word)[0]!.length)))
}

function listIn(bracketed: readonly string[]): string[][] {
  return bracketed.length <= 2 ? [] : splitAt(bracketed.slice(1, -1), ',')
}

function insertedRows(
  afterTable: readonly string[],
  bindings: readonly unknown[]
): WrittenRow[] | undefined {
  const tokens = lower(afterTable[0]) === 'as' ? afterTable.slice(2) : afterTable
  if (lower(tokens[0]) === 'default') {
    return [new Map()]
  }
  if (tokens[0] !== '(') {
    return undefined
  }
  const end = closingOf(tokens, 0) + 1
  const columns = listIn(tokens.slice(0, end)).map(([name = '""']) => unquote(name))
  const [word, ...source] = tokens.slice(end)
  let rows: (readonly string[])[][]
  if (lower(word) === 'values') {
    rows = splitAt(upTo(source, AFTER_VALUES), ',').map(listIn)
  }
  // This is how knex gives SQLite several rows.
  else if (lower(word) === 'select' && splitAt(source, 'from').length === 1) {
    rows = splitAt(upTo(source, AFTER_VALUES), 'select').map((row) =>
      splitAt(row, ',').map((cell) => splitAt(cell, 'as')[0]!)
    )
  } else {
    return undefined
  }
  if (rows.some((cells) => cells.length !== columns.length)) {
    return undefined
  }
  return rows.map(
    (cells) => new Map(cells.map((cell, position) => [columns[position]!, cellOf(cell, bindings)]))
  )
}

function updatedRows(
  tokens: readonly string[],
  bindings: readonly unknown[]
): WrittenRow[] | undefined {
  const [before, assignments] = splitAt(tokens, 'set')
  // More than an alias means a join, and then the columns may be another table's.
  if (assignments === undefined || before!.length > 2) {
    return undefined
  }
  const pairs = splitAt(upTo(assignments, AFTER_VALUES), ',').map(
    (pair) => [pair.slice(0, pair.indexOf('=')), pair.slice(pair.indexOf('=') + 1)] as const
  )
  if (pairs.some(([target]) => target.length !== 1 && target[1] !== '.')) {
    return undefined
  }
  return [new Map(pairs.map(([target, cell]) => [unquote(target.at(-1)!), cellOf(cell, bindings)]))]
}

function cellOf(tokens: readonly string[], bindings: readonly unknown[]): Cell {
  const [token, ...others] = tokens.filter((candidate) => !isCast(candidate))
  if (token === undefined) {
    return { kind: 'computed' }
  }
  if (others.length > 0) {
    const cells = [token, ...others].map((part) => cellOf([part], bindings))
    const operands = cells.flatMap((cell) => (cell.kind === 'value' ? [cell.value] : []))
    return { kind: 'computed', operands }
  }
  if (lower(token) === 'default') {
    return { kind: 'default' }
  }
  const binding = Number(/^\$(\d+)$/.exec(token)?.[1]) - 1
  if (binding < bindings.length) {
    return { kind: 'value', value: bindings[binding] ?? null, binding }
  }
  const literal = parseExpression(token, [])
  return literal.kind === 'constant'
    ? { kind: 'value', value: literal.value }
    : { kind: 'computed' }
}
