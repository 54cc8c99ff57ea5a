// The constraints that an error may be about, each with the SQL that finds the rows which break it.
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
  /**
   * Whether a row with a null in one of them passes, and one with a value that the type cannot hold
   * fails.
   */
  isKey?: boolean
  /** A select of `ordinal` from `rows`, which is a table with that column and the others. */
  select(rows: string, ordinal: string): string
}

export interface CandidateConstraint {
  name: string
  columns: readonly Column[]
  /** Whether an error that quotes a key has the values of these columns. */
  isQuoted: boolean
  isIndirect?: boolean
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
  const isTouched = ({ columns, domain }: Check): boolean =>
    !isUpdate || domain === undefined || rows.some((row) => row.has(columns[0]!))
  return table.checks
    .filter((check) => check.name === name && isTouched(check))
    .map((check) => {
      const columns = columnsCalled(table, check.columns)
      const tested = columns.map((column) => ({
        ...underOwnName(column),
        ...(check.domain !== undefined && { alias: 'value' })
      }))
      return {
        name: check.name,
        columns,
        isQuoted: false,
        test: {
          columns: tested,
          select: (written, ordinal) =>
            `select ${ordinal} from ${written} w where not (${check.sql}\n)`
        }
      }
    })
}

export function indexCandidates(
  constraint: Constraint & { kind: 'unique' | 'exclusion' },
  written: WrittenRows,
  syntax: Syntax
): CandidateConstraint[] {
  const { table, rows, isUpsert } = written
  const named = 'columns' in constraint ? constraint.columns?.join() : undefined
  const isMeant = ({ name, unique, parts }: Index): boolean =>
    named === undefined
      ? name === constraint.index
      : unique && parts.map(({ column }) => column).join() === named
  return distinctIndexes(table.indexes.filter(isMeant)).map((index) => {
    const isPlain =
      index.unique &&
      index.parts.every(({ mentions, replacesNull }) => mentions === undefined && !replacesNull)
    const columns = columnsCalled(
      table,
      index.parts.flatMap(({ column, mentions }) => mentions ?? column!)
    )
    const conditions = changedConditions(index, columns, written)
    if (conditions.length > 0) {
      return { name: index.name, columns: conditions, isQuoted: false, isIndirect: true }
    }
    // A row that was to update its stored self looks like a duplicate too, and must not be taken
    // for the one among several.
    const canTest =
      isPlain &&
      (!isUpsert || rows.length === 1) &&
      (index.predicate === undefined || index.predicateSql !== undefined)
    return {
      name: index.name,
      columns,
      isQuoted: isPlain,
      test: canTest ? duplicateTest(index, table, syntax) : undefined
    }
  })
}

/** The columns by which an update that leaves the key alone brings a row into a partial index. */
function changedConditions(index: Index, key: readonly Column[], written: WrittenRows): Column[] {
  const { table, rows, isUpdate } = written
  const isChanged = ({ name }: Column): boolean => rows.some((row) => row.has(name))
  if (!isUpdate || key.some(isChanged)) {
    return []
  }
  // MariaDB has the condition in a generated column, which the index's other listing reads.
  const parts = table.indexes
    .filter(({ name }) => name === index.name)
    .flatMap(({ parts }) => parts)
  const names = [
    ...mentionedIn(tokenize(index.predicateSql ?? ''), table.columns),
    ...parts.flatMap(({ mentions = [] }) => mentions)
  ]
  return columnsCalled(table, names).filter(isChanged)
}

/** A row is a duplicate of a stored one, or of an earlier one of the same statement. */
function duplicateTest({ parts, predicateSql }: Index, table: Table, syntax: Syntax): RowTest {
  const keys = parts.map(({ column: name, lowerCase, collation }) => {
    const column = table.columnCalled(name!)!
    const valueIn = (alias: string): string =>
      lowerCase ? `lower(${alias}.${syntax.quote(name!)})` : `${alias}.${syntax.quote(name!)}`
    return {
      column,
      stored: valueIn('t'),
      written: valueIn('w'),
      hasOwnCollation: collation !== undefined
    }
  })
  const takesPart = predicateSql === undefined ? '' : ` and (${predicateSql}\n)`
  const partition = keys
    .map(({ written, column }) => syntax.equalityKey(written, column))
    .join(', ')
  const isStored = keys
    .map(({ stored, written, column }) => isAmong(syntax, stored, column, [written]))
    .join(' and ')
  const isKnown = keys.some(({ hasOwnCollation }) => hasOwnCollation)
    ? '1 = 0'
    : keys.map(({ written }) => `${written} is not null`).join(' and ')
  return {
    columns: columnsCalled(table, [
      ...keys.map(({ column }) => column.name),
      ...mentionedIn(tokenize(predicateSql ?? ''), table.columns)
    ]).map(underOwnName),
    select: (
      rows,
      ordinal
    ) => `select ${ordinal} from (select ${ordinal}, row_number() over (partition by ${partition} order by ${ordinal}) as turn,
      exists (select 1 from ${table.sql} t where ${isStored}${takesPart}) as is_stored from ${rows} w where ${isKnown}${takesPart}) tried where turn > 1 or is_stored`
  }
}

export function foreignKeyCandidate(
  key: ForeignKey,
  table: Table,
  parent: Table | undefined,
  syntax: Syntax
): CandidateConstraint {
  const columns = columnsCalled(table, key.columns)
  const referred = key.obstacle === undefined ? parent?.referredBy(key) : undefined
  if (referred === undefined) {
    return { name: key.name, columns, isQuoted: true }
  }
  const matches = referred
    .map((column, position) =>
      isAmong(syntax, `t.${syntax.quote(column.name)}`, column, [`w.k${position}`])
    )
    .join(' and ')
  const test: RowTest = {
    columns: columns.map((column, position) => ({
      column,
      alias: `k${position}`,
      type: referred[position]!
    })),
    isKey: true,
    select: (rows, ordinal) =>
      `select ${ordinal} from ${rows} w where not exists (select 1 from ${parent!.sql} t where ${matches})`
  }
  return { name: key.name, columns, isQuoted: true, test }
}
