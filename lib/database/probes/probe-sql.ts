import type { Column, Encoder } from '../columns/column.js'
import type { Lock, Syntax } from '../dialect.js'
import type { Input } from '../filters/input.js'
import type { Table } from '../catalog/table.js'

export interface SelectOptions {
  /** Whether to stop at the first row, as with `limit 1`. */
  first?: boolean
  /** Taken only by a statement that locks. */
  lock: Lock
  /** Further tests of a row. */
  and?: readonly string[]
  /** Whether to read only the rows that the probe's exceptions leave out. */
  excepted?: boolean
}

export interface GroupingKeys {
  /** Expressions that are equal for items about the same thing, such as the same room. */
  values: string[]
  /** What an item must meet to be compared at all: the rule's `when`, and having those values. */
  conditions: string[]
}

/** What a probe writes its SQL with. */
export interface ProbeSql {
  readonly syntax: Syntax
  readonly table: Table
  /** The columns that a `storedRow` is to read. */
  readonly fetch: readonly Column[]
  /** A column of the rows that are searched. */
  column(column: Column): string
  /** An input's value, as one of `column`'s type. */
  value(input: Input, column: Column, encode: Encoder): string
  /**
   * The test of whether an input is null. Its `value` is null also where the column cannot hold it.
   */
  isNull(input: Input): string
  /** The test of whether the tuple is this part of its pending check. */
  isPart(part: number): string
  /** The tests of whether the written row meets `when`. */
  whenConditions(): string[]
  /** What to group a payload's items by, to compare them with each other. */
  groupingKeys(): GroupingKeys
  /** A subquery over the rows that meet the probe's conditions. */
  select(expression: string, options: SelectOptions): string
}

/**
 * How a statement compares the items of a payload with each other. An inner select gives each tuple
 * a rank, and the outer one makes the raw answer from that.
 */
export interface CrossItemSql {
  /** The test of whether a tuple is compared with the others at all. */
  readonly compared: string
  /** A window function. `ordinal` is the tuple's position. */
  rank(ordinal: string): string
  /** An expression for the raw answer. */
  answer(tuple: RankedTuple): string
}

/** The columns that the inner select gives for a tuple. */
export interface RankedTuple {
  /** The raw answer that it gets from the stored rows alone. */
  readonly alone: string
  readonly isCompared: string
  readonly rank: string
}
