import type { Refusal } from './answer.js'

type Constant = string | number | boolean | bigint

/** A value that is only known when the rule runs. */
type Reference =
  | { readonly $data: string; readonly optional?: boolean }
  | { readonly $request: string }
  | { readonly $now: true }

/** All of these must hold. */
type Bounds<Value> = { readonly [Op in '<' | '<=' | '>' | '>=']?: Value }

type Test<Value> =
  Value | null | readonly (Constant | null)[] | Bounds<Value> | { readonly not: Test<Value> }

/**
 * What a column is compared with, in `where` and `except`.
 * @example
 * const values: FilterValue[] = ['open', null, [1, 2], { '>': 0 }, { not: { $data: '1/id' } }]
 */
export type FilterValue = Test<Constant | Reference>

/**
 * Picks rows by their columns. A row must meet all of it.
 * @example
 * const where: Filter = { deletedAt: null, tenantId: { $request: '/user/tenantId' } }
 */
export type Filter = Readonly<Record<string, FilterValue>>

/**
 * A partial index's predicate. It picks the rows that take part, the one being written included.
 */
export type ConstantFilter = Readonly<Record<string, Test<Constant>>>

export const OPERATORS = ['<', '<=', '=', '!=', '>=', '>'] as const
export type Operator = (typeof OPERATORS)[number]

/** Whether `a op b` holds, given the sign of `a - b`. */
export function holds(op: Operator, difference: number): boolean {
  if (op === '!=') {
    return difference !== 0
  }
  if (difference < 0) {
    return op.includes('<')
  }
  return op.includes(difference > 0 ? '>' : '=')
}

/** The empty path: the value that the keyword is on. */
export const OWN_VALUE: readonly string[] = []

interface ProbeBase {
  table: string
  /**
   * Columns that must equal the value at a path below the keyword. The rule passes where one is
   * absent or null.
   */
  match?: readonly (readonly [column: string, path: readonly string[]])[]
  where?: Filter
  /** The answer when this probe objects. */
  refusal?: Refusal
}

/** One search in one table, and what must come of it. */
export type ProbeDescription = ProbeBase &
  (
    | { expect: 'row'; ignoreCase?: boolean }
    | { expect: 'no row'; except?: Filter; when?: ConstantFilter; ignoreCase?: boolean }
    | {
        expect: 'no overlap'
        start: string
        end: string
        except?: Filter
        when?: ConstantFilter
        columns?: Readonly<Record<string, string>>
      }
    | { expect: 'comparison'; column: string; op: Operator }
    | { expect: 'limit'; column: string }
    | { expect: 'sum'; column: string }
    | { expect: 'stored row'; columns?: Readonly<Record<string, string>> }
  )

/**
 * A database rule, as data.
 * @example
 * // The empty path is the value that the keyword is on.
 * const query = (): QueryDescription => ({
 *   probes: [{ expect: 'row', table: 'rooms', match: [['capacity', []]] }]
 * })
 */
export interface QueryDescription {
  /**
   * The first that objects gives the answer. `row` probes can be combined, and a `limit` can be
   * followed by the `sum` that counts against it.
   */
  probes: readonly ProbeDescription[]
  cacheMs?: number
  /** Compare a null from the payload with `IS NULL`, instead of passing it. */
  compareNulls?: boolean
  /** The default status of a violation. */
  status?: number
  /** What messages may show. The keyword's own options are withheld, since they name tables. */
  placeholders?: Record<string, unknown>
}
