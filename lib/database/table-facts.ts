import type { Column } from './columns/column.js'
import type { Expression } from './sql-text/expression.js'

export interface Index {
  name: string
  unique: boolean
  /** In order. */
  parts: readonly IndexPart[]
  /** False for one that only refuses duplicates, or that is for another kind of search than equality. */
  findsRows: boolean
  /** Whether a unique index takes two nulls for duplicates. */
  nullsEqual?: boolean
  /** For a partial index, its condition. */
  predicate?: Expression
}

export interface IndexPart {
  /** Undefined for an expression that is not understood. */
  column?: string
  /** Whether it is `lower(column)`. */
  lowerCase?: boolean
  /** Whether it is an expression that gives a value for null, as `coalesce(column, …)` does. */
  replacesNull?: boolean
  /** Only where it is not the column's own. */
  collation?: string
}

/** What a locking read does, where it is not simply to lock the rows: it `may hide` some of them, or there is `none`. */
export type Locking = 'may hide' | 'none'

/** What the catalog says of a table or view. */
export interface TableFacts {
  columns: readonly Column[]
  indexes: readonly Index[]
  isView: boolean
  isPartitioned?: boolean
  locking?: Locking
  /** Whether the user may not see all the rows that its indexes hold. */
  hidesRows?: boolean
  /** The names of the foreign keys that refer to it, where errors give no more than that. */
  referringKeys?: readonly string[]
  /** The same for every spelling of the table's name. */
  identity: string
}

/** A table's name in the database, after knex's `wrapIdentifier`. */
export interface TableName {
  schema?: string
  name: string
}

/** Builds indexes from catalog rows that each hold one part of one index, in order. */
export function collectIndexes (rows: readonly (Omit<Index, 'parts'> & { part: IndexPart })[]): Index[] {
  const indexes = new Map<string, Index>()
  for (const { part, ...index } of rows) indexes.set(index.name, { ...index, parts: [...indexes.get(index.name)?.parts ?? [], part] })
  return [...indexes.values()]
}
