import type { Knex } from 'knex'
import type { Column, Encoded } from '../column.js'

export interface Index {
  name: string
  unique: boolean
  /** In order. `lowerCase` marks `lower(column)`; any other expression has no column. */
  parts: readonly { column?: string, lowerCase?: boolean, collation?: string }[]
}

export interface TableFacts {
  columns: readonly Column[]
  indexes: readonly Index[]
  isView: boolean
  isPartitioned?: boolean
  /** The same for every spelling of the table's name. */
  identity: string
}

/** A table's name in the database, after knex's `wrapIdentifier`. */
export interface TableName {
  schema?: string
  name: string
}

/** What a driver's error says of the constraint that refused a write. */
export type Constraint =
  /** `refused` is a text that quotes the value, if the error has one. */
  | { kind: 'unique', table?: string, index?: string, columns?: readonly string[], refused?: string }
  | { kind: 'foreign key', referencedTable?: string }

export type Lock = 'share' | 'update'
export type ResultRow = readonly unknown[]

/** Runs one statement with bound values, and gives its rows as arrays. */
export type Execute = (sql: string, bindings?: readonly Encoded[]) => Promise<ResultRow[]>

/** A table `q` over a JSON array of arrays, one row for each question. */
export interface QuestionTable {
  from: string
  /** A row's position in the array, from 1. */
  ordinal: string
  /** An expression for each value of a row, with the type and collation of its column. */
  values: readonly string[]
}

/** All that differs between databases. Methods that take and give strings build SQL. */
export interface Dialect<Connection = unknown> {
  /** The `driverName`s of the knex clients that it serves. */
  readonly drivers: readonly string[]
  readonly caseSensitiveNames: boolean
  /** Whether an outer join on a unique key beats a subquery. */
  readonly joinsByKey?: boolean

  readTable (execute: Execute, table: TableName, connectionSettings: Record<string, unknown>): Promise<TableFacts | undefined>
  listTables (execute: Execute, schema?: string): Promise<string[]>

  quote (identifier: string): string
  placeholder (position: number): string
  questions (placeholder: string, columns: readonly Column[]): QuestionTable
  /** A bound value, with the type and collation of `column`. */
  value (placeholder: string, column: Column): string
  /** An expression for `column` that sorts the way the values from `encodeCompared` do. */
  comparable (expression: string, column: Column): string
  /** What to partition by, so that values which `column` takes as equal fall together. */
  equalityKey (expression: string, column: Column): string
  asText (expression: string, column: Column): string
  jsonArray (expressions: readonly string[]): string
  /** The part after `select …` that reads, and locks, the rows of `table` (as `t`) that meet `where`. */
  rows (table: string, where: string, options: { lock?: Lock, first?: boolean }): string
  /** Drops the rows of `select` whose `answer` is null. */
  answersOnly (select: string): string
  /** A statement that takes the write lock up front, where rows cannot be locked one by one. */
  writeLock? (table: TableName): string
  createIndex (index: { name: string, table: TableName, unique: boolean, parts: readonly string[], where?: string }): string

  execute (connection: Connection, sql: string, bindings: readonly Encoded[], isAborted: () => boolean): Promise<ResultRow[]>
  /** Stops a running statement. Says whether the connection can still be used. */
  abort (connection: Connection, client: Knex.Client): boolean
  /** Whether the error means that a question's value does not fit a column that `mayRefuse`. */
  isValueError? (error: unknown): boolean
  isDeadlock? (error: unknown): boolean
  constraintOf (error: Error & Record<string, unknown>): Constraint | undefined
}

export function quoteWith (mark: string): (identifier: string) => string {
  return (identifier) => mark + identifier.replaceAll(mark, mark + mark) + mark
}

export function qualified (quote: Dialect['quote'], { schema, name }: TableName): string {
  return (schema === undefined ? '' : quote(schema) + '.') + quote(name)
}

/** Builds indexes from catalog rows that each hold one part of one index, in order. */
export function collectIndexes (rows: readonly (Omit<Index, 'parts'> & { part: Index['parts'][number] })[]): Index[] {
  const indexes = new Map<string, Index>()
  for (const { name, unique, part } of rows) indexes.set(name, { name, unique, parts: [...indexes.get(name)?.parts ?? [], part] })
  return [...indexes.values()]
}
