import type { Column } from '../columns/column.js'
import { columnNamed, tokenize } from './tokens.js'

/** What stands before `NEW.column =` where that is an assignment, and no comparison. */
const BEFORE_ASSIGNMENT = [';', ',', 'begin', 'then', 'else', 'loop', 'set']

/**
 * The names of the columns that a trigger's body may give a value. It finds `slug` in
 * `SET NEW.slug = …`, `NEW.slug := …` and `SELECT … INTO NEW.slug`, but not in `IF NEW.slug = …`.
 */
export function assignedIn(body: string, columns: readonly Column[]): string[] {
  const tokens = tokenize(body)
  const word = (at: number): string => tokens[at]?.toLowerCase() ?? ''
  const assigned: string[] = []
  let isAfterInto = false
  for (let at = 0; at < tokens.length; at++) {
    if (word(at) === 'into') {
      isAfterInto = !['insert', 'merge', 'ignore', 'replace'].includes(word(at - 1))
    }
    if (word(at) === ';' || word(at) === 'from') {
      isAfterInto = false
    }
    if (word(at) !== 'new') {
      continue
    }
    const isWholeRow = word(at + 1) !== '.'
    const next = word(at + (isWholeRow ? 1 : 3))
    if (!isAfterInto && !isAssignment(word(at - 1), next)) {
      continue
    }
    if (isWholeRow) {
      return columns.map(({ name }) => name)
    }
    assigned.push(columnNamed(tokens[at + 2], columns)?.name ?? '')
  }
  return assigned
}

/** By the tokens around `NEW.column`. `:=` is two tokens. */
function isAssignment(before: string, after: string): boolean {
  return after === ':' || (after === '=' && BEFORE_ASSIGNMENT.includes(before))
}
