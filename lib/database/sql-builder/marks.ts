// A fragment's SQL is written once and then used in several statements, each of which has its own
// way to refer to a value. So the fragment holds marks where values belong, and a statement fills
// them in. No other file knows what a mark looks like.
//
// With «» around each mark, and without the casts:
//
//   The fragment          t."id" = «parameter0» and t."status" = «constant0»
//   `positionFragment`    t."id" = q.item ->> 0 and t."status" = «binding0»
//   `withPlaceholders`    t."id" = q.item ->> 0 and t."status" = $1
//
// The last step has to wait for the whole statement. A driver takes values in the order in which
// their placeholders stand in the text, and a dialect may repeat or reorder what it is given.
import type { Syntax } from '../dialect.js'

type MarkKind = 'parameter' | 'constant' | 'join' | 'binding'

/** No identifier can hold U+0000, so none is taken for a mark. */
const mark = (kind: MarkKind, index: number): string => `\0${kind}${index}\0`
const FRAGMENT_MARK = /\0(parameter|constant|join)(\d+)\0/g
const BINDING_MARK = /\0binding(\d+)\0/g

// These three are numbered within their fragment.
export const parameterMark = (index: number): string => mark('parameter', index)
export const constantMark = (index: number): string => mark('constant', index)
export const joinAliasMark = (index: number): string => mark('join', index)

/** For a value that the driver binds. It is numbered within its statement, constants first. */
export const bindingMark = (index: number): string => mark('binding', index)

/** Where a fragment stands in a statement. */
export interface FragmentPosition {
  /** The statement's expression for each of the fragment's parameters. */
  readonly values: readonly string[]
  /** How many constants and joins the fragments before it have. */
  readonly constantsBefore: number
  readonly joinsBefore: number
}

/** Turns a fragment's SQL into a part of a statement, in which only binding marks are left. */
export function positionFragment(
  sql: string,
  { values, constantsBefore, joinsBefore }: FragmentPosition
): string {
  return sql.replace(FRAGMENT_MARK, (_mark, kind: MarkKind, digits: string) => {
    const index = Number(digits)
    if (kind === 'parameter') {
      return values[index]!
    }
    return kind === 'constant' ? bindingMark(constantsBefore + index) : `t${joinsBefore + index}`
  })
}

/** SQL with no marks left. */
export interface FinishedSql {
  readonly sql: string
  /** For each placeholder, from left to right, the index that its `bindingMark` had. */
  readonly bindingOrder: readonly number[]
}

/** Puts the driver's placeholders, such as `?` or `$1`, into a whole statement. */
export function withPlaceholders(statement: string, syntax: Syntax): FinishedSql {
  const bindingOrder: number[] = []
  const sql = statement.replace(BINDING_MARK, (_mark, digits: string) => {
    bindingOrder.push(Number(digits))
    return syntax.placeholder(bindingOrder.length)
  })
  return { sql, bindingOrder }
}
