import type { Knex } from 'knex'
import type { Column, Encoded } from '../column.js'
import type { Constraint } from '../constraint.js'
import type { TableFacts, TableName } from '../table-facts.js'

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

/** How a database spells its SQL. Methods that take and give strings build SQL. */
export interface Syntax {
  /** Whether an outer join on a unique key beats a subquery. */
  readonly joinsByKey: boolean
  /** Whether knex writes RETURNING for it. */
  readonly hasReturning: boolean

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
}

/** How a database describes its tables. */
export interface CatalogReader {
  readonly caseSensitiveNames: boolean
  readTable (execute: Execute, table: TableName, connectionSettings: Record<string, unknown>): Promise<TableFacts | undefined>
  listTables (execute: Execute, schema?: string): Promise<string[]>
}

/** How to run and cancel a statement on a driver's connection, and to read its errors. */
export interface Driver<Connection = unknown> {
  /** The names of the knex clients that it serves. */
  readonly clients: readonly string[]
  execute (connection: Connection, sql: string, bindings: readonly Encoded[], isAborted: () => boolean): Promise<ResultRow[]>
  /** Stops a running statement. Says whether the connection can still be used. */
  abort (connection: Connection, knex: Knex): boolean
  /** Whether the error means that a question's value does not fit a column that `mayRefuse`. */
  isValueError? (error: unknown): boolean
  isDeadlock? (error: unknown): boolean
  constraintOf (error: Error & Record<string, unknown>): Constraint | undefined
}

/** All that differs between databases. */
export interface Dialect {
  readonly syntax: Syntax
  readonly catalog: CatalogReader
  readonly driver: Driver
}

export function quoteWith (mark: string): (identifier: string) => string {
  return (identifier) => mark + identifier.replaceAll(mark, mark + mark) + mark
}

export function qualified (quote: Syntax['quote'], { schema, name }: TableName): string {
  return (schema === undefined ? '' : quote(schema) + '.') + quote(name)
}
