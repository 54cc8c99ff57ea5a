import type { Knex } from 'knex'
import type { Row } from '../rules/repository.js'
import { isNumeric, type Column, type Encoded, type Zone } from './columns/column.js'
import type { Driver, ResultRow } from './driver.js'
import type { Constraint } from './metadata/constraint.js'
import type { TableFacts } from './metadata/table-facts.js'
import type { TableName } from './sql-parser/table-name.js'

/**
 * - `share`: the rows stay as they are
 * - `exclusive`: and no other transaction locks them either, but for a foreign key where the
 *   database can tell that apart
 * - `update`: they are about to be changed
 * - `current`: all that has been committed is seen. No lock is wanted, but some databases need one
 *   for that
 */
export type Lock = 'share' | 'exclusive' | 'update' | 'current'

/** A connection, as a catalog reader uses it. */
export interface Session {
  /** The zone in which the driver writes a Date. */
  readonly zone: Zone
  /** Runs one statement with bound values, and gives its rows as arrays. */
  execute(sql: string, bindings?: readonly Encoded[]): Promise<ResultRow[]>
  /**
   * Gives undefined if a statement of `work` fails with an expected error, which then leaves an
   * open transaction usable.
   */
  attempt<T>(
    work: () => Promise<T>,
    isExpected: (error: unknown) => boolean
  ): Promise<T | undefined>
}

/**
 * - `value`: a value does not fit the type that it was cast to
 * - `conflict`: the transaction collided with another one and was ended, and can be run again
 * - `busy`: a lock was not free, and the statement can be sent again
 * - `outage`: the database ran out of time, space or some other means
 */
export type Fault = 'value' | 'conflict' | 'busy' | 'outage'

/** A table `q` over a JSON array of arrays, one row for each tuple of input values. */
export interface TupleTable {
  from: string
  /** A row's position in the array, from 1. */
  ordinal: string
  /** An expression for each value of a row, with the type and collation of its column. */
  values: readonly string[]
}

/** An index that a rule lacks. */
export interface WantedIndex {
  name: string
  table: TableName
  unique: boolean
  /** With `nullsEqual`, two nulls in that column are to collide. */
  parts: readonly { column: Column; lowerCase: boolean; nullsEqual: boolean }[]
  /** The SQL that picks the rows which it is for. */
  predicate?: string
}

/** How SQL is written for a database. Methods that take and give strings build SQL. */
export interface Syntax {
  /** Whether an outer join on a unique key beats a subquery. */
  readonly joinsByKey: boolean
  readonly hasPartialIndexes: boolean

  quote(identifier: string): string
  placeholder(position: number): string
  tupleTable(placeholder: string, columns: readonly Column[]): TupleTable
  /** A bound value, with the type and collation of `column`. */
  value(placeholder: string, column: Column): string
  /** An encoded constant of a schema's, written out. */
  literal(value: string | number, column: Column): string
  /**
   * Where only a column brings the rules for comparing its type: a `value` that is to stand in for
   * one.
   */
  asColumn?(value: string, column: Column): string
  /**
   * Where equal values can be stored in forms that the database tells apart, an expression for each
   * form.
   */
  storedForms?(value: string, column: Column): string[]
  /** For a column that cannot be given a string as it is, the expression around knex's `?`. */
  written?(column: Column): string | undefined
  /**
   * A test of whether a column that `needsTrial` can store a bound value. It may also fail the
   * statement.
   */
  holds(placeholder: string, column: Column): string
  /**
   * An expression for `column` that sorts the way the values from `encodeCompared` do. With
   * `findsMoments`, so do dates in a column that `mayHoldMoments`.
   */
  comparable(expression: string, column: Column, findsMoments?: boolean): string
  /** What to partition by, so that values which `column` takes as equal fall together. */
  equalityKey(expression: string, column: Column): string
  asText(expression: string, column: Column): string
  /**
   * An aggregate that gives a text of numbers, parted by commas, whose sum is exactly that of the
   * values as they are printed.
   */
  sum(expression: string, column: Column): string
  jsonArray(expressions: readonly string[]): string
  /**
   * The part after `select …` that reads, and locks, the rows of `table` (as `t`) that meet
   * `where`.
   */
  rows(table: string, where: string, options: { lock?: Lock; first?: boolean }): string
  /** Keeps those rows of `select` that meet `test`, which names that select's columns. */
  filter(select: string, test: string): string
  /**
   * Makes a select of `ordinal` and the columns `answers` immune to the session's and the driver's
   * settings.
   */
  finish(select: string, answers: readonly string[]): string
  /** A statement that takes the write lock up front, where rows cannot be locked one by one. */
  writeLock?(table: TableName): string
  /** The statement that creates an index, and whether that index can be searched. */
  createIndex(index: WantedIndex): { sql: string; findsRows: boolean }
}

/** How a database describes its tables. */
export interface CatalogReader {
  readonly caseSensitiveNames: boolean
  readTable(session: Session, table: TableName): Promise<TableFacts | undefined>
  /**
   * A schema's tables but no views, or only those with these names, in as many statements as one
   * table takes.
   */
  readTables(
    session: Session,
    schema: string | undefined,
    names?: readonly string[]
  ): Promise<TableFacts[]>
  listTables(session: Session, schema?: string): Promise<string[]>
}

/**
 * How to read a server's errors. They are read by their codes and fields, since their text may be
 * in any language and holds the client's values.
 */
export interface ErrorReader {
  /** Whether a failed statement leaves its transaction unusable. */
  readonly endsTransaction?: boolean
  faultOf(error: unknown): Fault | undefined
  constraintOf(error: Error & Record<string, unknown>): Constraint | undefined
  /** Undefined for any other error. Left out if the database has no such conflicts. */
  readSnapshotConflict?(error: unknown): SnapshotConflict | undefined
}

/** One column of a new row's key. */
export interface KeyPart {
  /** As knex is given it. */
  name: string
  column: Column
  /** Undefined if the database is to make it. */
  value: unknown
}

/** An INSERT of one row that has not run yet, with the means to read that row back. */
export interface PendingInsert {
  readonly statement: Knex.QueryBuilder
  /** Whether this table cannot take RETURNING, though its database can. */
  readonly refusesReturning: boolean
  key(): KeyPart[]
  /** A new query on the table, in the transaction of the INSERT. */
  rows(): Knex.QueryBuilder
  /** The same, for the rows with these values in the key's columns. */
  rowsByKey(values: readonly unknown[]): Knex.QueryBuilder
  /** Runs a query, and gives its first row with no integer rounded. */
  firstRow(query: Knex.QueryBuilder): Promise<Row | undefined>
}

/** How the command connects to a database by its URL. */
export interface UrlReader {
  /** In lower case, without the colon. */
  readonly schemes: readonly string[]
  /** The beginnings that an error suggests, such as `postgres://`. */
  readonly examples: readonly string[]
  /** No error may repeat the URL, which can hold a password. */
  configFor(url: string): Knex.Config
}

/** What a transaction that locks is going to read. */
export interface LockRequest {
  tables: readonly TableName[]
  /** Those of them in which writers have to wait for each other. */
  advisoryLockTables: readonly TableName[]
  /** Whether the transaction is a table write's own, and has run nothing yet. */
  isOwn: boolean
  waitMs: number
}

/**
 * The sole right to write the rows of a table that have this value in this column, or with no `key`
 * any of its rows. It is held until the transaction ends.
 */
export interface AdvisoryLock {
  /** The table's identity. */
  table: string
  key?: { column: string; value: string }
}

/** A session setting under which locking a row that is newer than the snapshot is an error. */
export interface SnapshotCheck {
  isOn(session: Session): Promise<boolean>
  readonly turnOff: string
  readonly turnOn: string
}

/** How a database makes writing transactions wait for each other. */
export interface Locker {
  readonly snapshotCheck?: SnapshotCheck
  /**
   * Runs before anything is read. `onHeld` takes the statement that releases a lock which would
   * outlast the transaction.
   */
  begin(
    session: Session,
    request: LockRequest,
    onHeld: (sql: string, bindings: readonly Encoded[]) => void
  ): Promise<void>
  /** Where locks are finer than a table, and so are only taken once the values are known. */
  takeAdvisoryLocks?(session: Session, advisoryLocks: readonly AdvisoryLock[]): Promise<void>
}

/** How a database behaves where several nodes take writes. */
export interface Cluster {
  /**
   * Whether this is the error for a transaction that lost to one on another node. A single server
   * may give it for other reasons.
   */
  mayBeLostWrite(error: unknown): boolean
  /**
   * Waits until the session's node has applied all that was committed so far. False on a server
   * that is no such node.
   */
  catchUp(session: Session): Promise<boolean>
}

/** All that differs between databases. */
export interface Dialect {
  /** The drivers that can reach such a server. Other dialects may list them too. */
  readonly drivers: readonly Driver[]
  /** Whether it serves the server that gave this text for the driver's `versionSql`. */
  recognises(version: string): boolean
  /** What `recognises` takes, for the error about any other server: `PostgreSQL 13 or later`. */
  readonly requirement: string
  /** A sentence that ends that error. */
  readonly refusalNote?: string
  readonly url: UrlReader
  readonly syntax: Syntax
  readonly catalog: CatalogReader
  readonly errors: ErrorReader
  readonly locker: Locker
  readonly cluster?: Cluster
  /** Runs the INSERT, and gives the row as it was stored. Undefined if it cannot be found. */
  insertRow(insert: PendingInsert): Promise<Row | undefined>
}

/** A transaction was rolled back, because it met a row that had changed since its snapshot. */
export interface SnapshotConflict {
  /** The table that the statement was at, if the error names it. */
  table?: TableName
}

export function whereClause(predicate: string | undefined): string {
  return predicate === undefined ? '' : ` WHERE ${predicate}`
}

export function quoteWith(mark: string): (identifier: string) => string {
  return (identifier) => mark + identifier.replaceAll(mark, mark + mark) + mark
}

export function qualified(quote: Syntax['quote'], { schema, name }: TableName): string {
  return (schema === undefined ? '' : quote(schema) + '.') + quote(name)
}

/** The test that `stored`, an expression for `column`, equals one of the values. */
export function isAmong(
  syntax: Syntax,
  stored: string,
  column: Column,
  values: readonly string[]
): string {
  const forms = values.flatMap((value) => syntax.storedForms?.(value, column) ?? value)
  return forms.length === 1 ? `${stored} = ${forms[0]}` : `${stored} in (${forms.join(', ')})`
}

/** A literal as the standard has it. */
export function standardLiteral(value: string | number, column: Column): string {
  if (typeof value === 'number' || isNumeric(column)) {
    return String(value)
  }
  return (column.kind === 'binary' ? 'x' : '') + quoteWith("'")(value)
}
