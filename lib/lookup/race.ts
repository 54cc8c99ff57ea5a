import type { Constraint } from '../database/constraint.js'
import type { Database } from '../database/database.js'
import { uniqueIndexesOf } from '../database/indexes.js'
import type { Search } from '../database/query.js'
import type { Table } from '../database/table.js'
import type { Question } from '../shape/question.js'

/** Whether a question that passed can be the one that the constraint has just refused. Asking it again then tells. */
export function mayHaveLost ({ site: { query }, values, finding }: Question, constraint: Constraint, { catalog }: Database): boolean {
  if (query === undefined || finding !== undefined) return false
  return query.searches.some((search) => {
    const table = catalog.known(search.probe.table)
    if (table === undefined) return false
    if (constraint.kind === 'unique') return search.probe.expect === 'no row' && isDuplicate(constraint, search, table, values![0])
    return search.probe.expect === 'row' && (constraint.referencedTable === undefined || table.hidesIndexes || table.isNamed(constraint.referencedTable))
  })
}

function isDuplicate (constraint: Constraint & { kind: 'unique' }, search: Search, table: Table, value: unknown): boolean {
  // A row that the handler has itself just written makes its question fail too, so the refused value must be this one.
  const isQuoted = quotes(constraint.refused, value)
  const { kind } = table.column(search.conditions[0]!.column)
  if (isQuoted === false && (kind === 'text' || kind === 'integer')) return false

  const isThisTable = constraint.table !== undefined && table.isNamed(constraint.table)
  const isKnownIndex = (isThisTable || constraint.table === undefined) && uniqueIndexesOf(search, table).some(({ name, parts }) => constraint.columns === undefined
    ? name === constraint.index && (isThisTable || parts.some(({ lowerCase }) => lowerCase))
    : parts.map(({ column }) => column).join() === constraint.columns.join())
  // The index may be one that the catalog does not tie to the column: a partition's, one under a view, or one on a generated column.
  return isKnownIndex || (isQuoted === true && (isThisTable || table.hidesIndexes))
}

/** By words, since drivers quote and escape in their own ways. Undefined where that cannot tell. */
function quotes (refused: string | undefined, value: unknown): boolean | undefined {
  const words = (text: string): string => text.toLowerCase().match(/[a-z\d]+/g)?.join(' ') ?? ''
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : ''
  // Anything but printable ASCII may come back escaped or replaced.
  if (refused === undefined || words(text) === '' || /[^\x20-\x7E]/.test(text)) return undefined
  return ` ${words(refused)} `.includes(` ${words(text)} `)
}
