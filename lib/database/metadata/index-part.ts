import type { Column } from '../columns/column.js'
import type { IndexPart } from './table-facts.js'
import { columnNamed, isCast, mentionedIn } from '../sql-parser/tokens.js'

/** Understands `lower(column)`, `coalesce(column, …)` and `column IS NULL`. */
export function parseIndexPart(
  expression: readonly string[],
  columns: readonly Column[]
): IndexPart {
  const tokens = expression.filter((token) => !'()[]'.includes(token) && !isCast(token))
  const word = (at: number): string | undefined => tokens[at]?.toLowerCase()
  let at = 0
  const coalesces = word(at) === 'coalesce' || word(at) === 'ifnull'
  if (coalesces) {
    at++
  }
  const lowerCase = word(at) === 'lower'
  if (lowerCase) {
    at++
  }
  const column = columnNamed(tokens[at], columns)?.name
  const testsNull = word(at + 1) === 'is' && word(at + 2) === 'null'
  const next = word(at + (testsNull ? 3 : 1))
  const isWhole = coalesces
    ? next === ','
    : next === undefined || ['collate', 'asc', 'desc'].includes(next)
  return column !== undefined && isWhole
    ? { column, lowerCase, replacesNull: coalesces || testsNull }
    : { mentions: mentionedIn(expression, columns) }
}
