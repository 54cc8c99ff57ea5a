// The constraints that an error may be about, each with the SQL that finds the rows which break it.
// test-rows.ts runs that SQL, and shows the table that the examples here call `<rows>`.
import type { Column } from '../../database/columns/column.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import { isAmong, type Syntax } from '../../database/dialect.js'
import { mentionedIn, tokenize } from '../../database/sql-parser/tokens.js'
import type { Table } from '../../database/catalog/table.js'
import {
  distinctIndexes,
  type Check,
  type ForeignKey,
  type Index
} from '../../database/metadata/table-facts.js'
import type { WrittenRows } from './cause.js'

/** A column of the written rows, under the name and with the type that a test needs. */
export interface TestedColumn {
  column: Column
  alias: string
  type: Column
}

/** How to find the written rows that break a constraint. */
export interface RowTest {
  columns: readonly TestedColumn[]
  /** For a foreign key: a row with a null passes, and one with a value of the wrong type fails. */
  isKey?: boolean
  /** SQL that selects the column `ordinal` of each row in the table `rows` that breaks it. */
  select(rows: string, ordinal: string): string
}

export interface CandidateConstraint {
  name: string
  columns: readonly Column[]
  /** Whether a key that the error quotes consists of the values of these columns. */
  isQuoted: boolean
  /** See `Cause`. */
  isIndirect?: boolean
  /** Undefined if no query can tell which rows break it. */
  test?: RowTest
}

const columnsCalled = (table: Table, names: readonly string[]): Column[] =>
  [...new Set(names)].map((name) => table.columnCalled(name)!)
const underOwnName = (column: Column): TestedColumn => ({
  column,
  alias: column.name,
  type: column
})

export function checkCandidates(
  { name }: Constraint & { kind: 'check' },
  { table, rows, isUpdate }: WrittenRows
): CandidateConstraint[] {
  // All the columns of a domain share its check. An update breaks it only in a column that it sets.
  const mayBeBroken = ({ columns, domain }: Check): boolean =>
    !isUpdate || domain === undefined || rows.some((row) => row.has(columns[0]!))
  return table.checks
    .filter((check) => check.name === name && mayBeBroken(check))
    .map((check) => {
      const columns = columnsCalled(table, check.columns)
      return { name: check.name, columns, isQuoted: false, test: checkTest(check, columns) }
    })
}

/**
 *     select "row number" from <rows> w where not ((low <= high))
 */
function checkTest({ sql, domain }: Check, columns: readonly Column[]): RowTest {
  return {
    // A domain's check calls its column `value`.
    columns: columns.map((column) => ({
      ...underOwnName(column),
      ...(domain !== undefined && { alias: 'value' })
    })),
    select: (rows, ordinal) => `select ${ordinal} from ${rows} w where not (${sql}\n)`
  }
}

export function indexCandidates(
  constraint: Constraint & { kind: 'unique' | 'exclusion' },
  written: WrittenRows,
  syntax: Syntax
): CandidateConstraint[] {
  // An error gives either the index's name or, on SQLite, its columns.
  const columnList = 'columns' in constraint ? constraint.columns?.join() : undefined
  const matchesError = ({ name, unique, parts }: Index): boolean =>
    columnList === undefined
      ? name === constraint.index
      : unique && parts.map(({ column }) => column).join() === columnList
  const indexes = distinctIndexes(written.table.indexes.filter(matchesError))
  return indexes.map((index) => indexCandidate(index, written, syntax))
}

function indexCandidate(index: Index, written: WrittenRows, syntax: Syntax): CandidateConstraint {
  const { name, unique, parts, predicate, predicateSql } = index
  const { table, rows, isUpsert } = written
  const columns = columnsCalled(
    table,
    parts.flatMap(({ column, mentions }) => mentions ?? column!)
  )
  const conditions = changedConditions(index, columns, written)
  if (conditions.length > 0) {
    return { name, columns: conditions, isQuoted: false, isIndirect: true }
  }

  const isPlainKey =
    unique && parts.every(({ mentions, replacesNull }) => mentions === undefined && !replacesNull)
  // In an upsert, a row that was to update its stored self would look like a duplicate too.
  const mayPickWrongRow = isUpsert && rows.length !== 1
  const lacksConditionSql = predicate !== undefined && predicateSql === undefined
  const canTest = isPlainKey && !mayPickWrongRow && !lacksConditionSql
  const test = canTest ? duplicateTest(index, table, syntax) : undefined
  return { name, columns, isQuoted: isPlainKey, test }
}

/**
 * The columns by which an update that leaves the key alone brings a row into a partial index. With
 * a unique index on `email where active`, `set active = true` can make a duplicate, and `active` is
 * then the column at fault.
 */
function changedConditions(index: Index, key: readonly Column[], written: WrittenRows): Column[] {
  const { table, rows, isUpdate } = written
  const isChanged = ({ name }: Column): boolean => rows.some((row) => row.has(name))
  if (!isUpdate || key.some(isChanged)) {
    return []
  }
  // MariaDB has the condition in a generated column. The catalog lists such an index twice, and
  // the other entry mentions the columns that the generated one reads.
  const parts = table.indexes
    .filter(({ name }) => name === index.name)
    .flatMap(({ parts }) => parts)
  const names = [
    ...mentionedIn(tokenize(index.predicateSql ?? ''), table.columns),
    ...parts.flatMap(({ mentions = [] }) => mentions)
  ]
  return columnsCalled(table, names).filter(isChanged)
}

/**
 * A row is a duplicate of a stored one, or of an earlier one of the same statement.
 *
 *     select "row number" from (
 *       select "row number",
 *         row_number() over (partition by w."email" order by "row number") as nth,
 *         exists (select 1 from "people" t where t."email" = w."email") as is_stored
 *       from <rows> w where w."email" is not null
 *     ) tried where nth > 1 or is_stored
 */
function duplicateTest({ parts, predicateSql }: Index, table: Table, syntax: Syntax): RowTest {
  const keys = parts.map(({ column: name, lowerCase, collation }) => {
    const column = table.columnCalled(name!)!
    const keyIn = (alias: string): string =>
      lowerCase ? `lower(${alias}.${syntax.quote(name!)})` : `${alias}.${syntax.quote(name!)}`
    return {
      column,
      stored: keyIn('t'),
      written: keyIn('w'),
      hasOwnCollation: collation !== undefined
    }
  })
  const andIsInIndex = predicateSql === undefined ? '' : ` and (${predicateSql}\n)`
  const partition = keys
    .map(({ written, column }) => syntax.equalityKey(written, column))
    .join(', ')
  const isStored = keys
    .map(({ stored, written, column }) => isAmong(syntax, stored, column, [written]))
    .join(' and ')
  // This compares by the columns' collations, so it must find nothing if the index has another.
  const isComparable = keys.some(({ hasOwnCollation }) => hasOwnCollation)
    ? '1 = 0'
    : keys.map(({ written }) => `${written} is not null`).join(' and ')
  return {
    columns: columnsCalled(table, [
      ...keys.map(({ column }) => column.name),
      ...mentionedIn(tokenize(predicateSql ?? ''), table.columns)
    ]).map(underOwnName),
    select(rows, ordinal) {
      const rank = `row_number() over (partition by ${partition} order by ${ordinal})`
      const stored = `exists (select 1 from ${table.sql} t where ${isStored}${andIsInIndex})`
      const tried = `select ${ordinal}, ${rank} as nth,
      ${stored} as is_stored from ${rows} w where ${isComparable}${andIsInIndex}`
      return `select ${ordinal} from (${tried}) tried where nth > 1 or is_stored`
    }
  }
}

/**
 *     select "row number" from <rows> w
 *     where not exists (select 1 from "teams" t where t."id" = w.k0)
 */
export function foreignKeyCandidate(
  key: ForeignKey,
  table: Table,
  parent: Table | undefined,
  syntax: Syntax
): CandidateConstraint {
  const columns = columnsCalled(table, key.columns)
  const referred = key.obstacle === undefined ? parent?.referredBy(key) : undefined
  if (parent === undefined || referred === undefined) {
    return { name: key.name, columns, isQuoted: true }
  }
  const matches = referred
    .map((column, position) =>
      isAmong(syntax, `t.${syntax.quote(column.name)}`, column, [`w.k${position}`])
    )
    .join(' and ')
  const hasParent = `exists (select 1 from ${parent.sql} t where ${matches})`
  const test: RowTest = {
    columns: columns.map((column, position) => ({
      column,
      alias: `k${position}`,
      type: referred[position]!
    })),
    isKey: true,
    select: (rows, ordinal) => `select ${ordinal} from ${rows} w where not ${hasParent}`
  }
  return { name: key.name, columns, isQuoted: true, test }
}
