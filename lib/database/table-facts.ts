import type { Column } from './column.js'

export interface Index {
  name: string
  unique: boolean
  /** In order. `lowerCase` marks `lower(column)`; any other expression has no column. */
  parts: readonly { column?: string, lowerCase?: boolean, collation?: string }[]
}

/** What the catalog says of a table or view. */
export interface TableFacts {
  columns: readonly Column[]
  indexes: readonly Index[]
  isView: boolean
  isPartitioned?: boolean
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
export function collectIndexes (rows: readonly (Omit<Index, 'parts'> & { part: Index['parts'][number] })[]): Index[] {
  const indexes = new Map<string, Index>()
  for (const { name, unique, part } of rows) indexes.set(name, { name, unique, parts: [...indexes.get(name)?.parts ?? [], part] })
  return [...indexes.values()]
}
