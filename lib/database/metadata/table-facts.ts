import type { Column } from '../columns/column.js'
import { parseExpression, type Expression } from '../sql-parser/expression.js'
import { checkedLengthsOf } from '../sql-parser/lengths.js'
import { mentionedIn, tokenize } from '../sql-parser/tokens.js'
import type { TableName } from '../sql-parser/table-name.js'

export interface Index {
  name: string
  unique: boolean
  isPrimary?: boolean
  /** Whether it is an exclusion constraint's. */
  excludes?: boolean
  /** Whether it is a key that ends in a period, WITHOUT OVERLAPS. */
  hasPeriod?: boolean
  /** In order. */
  parts: readonly IndexPart[]
  /**
   * False for one that only refuses duplicates, or that is for another kind of search than
   * equality.
   */
  findsRows: boolean
  /** Whether a unique index takes two nulls for duplicates. */
  nullsEqual?: boolean
  /** For a partial index, its condition. */
  predicate?: Expression
  /** The same as the database has it, where it has partial indexes. */
  predicateSql?: string
}

export interface IndexPart {
  /** Undefined for an expression that is not understood. */
  column?: string
  /** For such an expression, or a generated column, the columns that it reads. */
  mentions?: readonly string[]
  /** Whether it is `lower(column)`. */
  lowerCase?: boolean
  /** Whether it is an expression that gives a value for null, as `coalesce(column, …)` does. */
  replacesNull?: boolean
  /** Only where it is not the column's own. */
  collation?: string
}

export interface ForeignKey {
  name: string
  columns: readonly string[]
  parent: TableName
  /** Empty for the parent's primary key. */
  parentColumns: readonly string[]
  /** Whether stored rows may break it, as it was added without looking at them. */
  isUnproven?: boolean
  /** Why a look-up cannot stand in for it. */
  obstacle?: string
}

/** A CHECK of the table, or of a column's domain. */
export interface Check {
  name: string
  /** The condition, as the database has it. */
  sql: string
  expression: Expression
  /** The columns that it reads. */
  columns: readonly string[]
  /** The domain that it belongs to. Its SQL then calls the column `value`. */
  domain?: string
}

/**
 * What a locking read does, where it is not simply to lock the rows: it `may hide` some of them, or
 * there is `none`.
 */
export type Locking = 'may hide' | 'none'

/** What the catalog says of a table or view. */
export interface TableFacts {
  /** As the catalog spells it. */
  name: string
  comment?: string
  columns: readonly Column[]
  indexes: readonly Index[]
  foreignKeys: readonly ForeignKey[]
  checks: readonly Check[]
  /** Why a row that equals another in a unique index may be stored all the same. */
  toleratesDuplicates?: string
  /** Whether an INSERT cannot have RETURNING, as rewrite rules may send it elsewhere. */
  refusesReturning?: boolean
  isView: boolean
  isPartitioned?: boolean
  locking?: Locking
  /** Whether the user may not see all the rows that its indexes hold. */
  hidesRows?: boolean
  /** The names of the foreign keys that refer to it, where errors give no more than that. */
  referringKeys?: readonly string[]
  /** The same however the table is named: with or without its schema, say. */
  identity: string
}

/** `standardSql` is the condition with strings as the standard writes them. */
export function checkOf(
  name: string,
  sql: string,
  columns: readonly Column[],
  standardSql = sql
): Check {
  return {
    name,
    sql,
    expression: parseExpression(standardSql, columns),
    columns: mentionedIn(tokenize(standardSql), columns)
  }
}

/** Tells each binary column what these CHECKs say of its length. */
export function noteCheckedLengths(columns: readonly Column[], checks: readonly Check[]): void {
  const conditions = checks.map(({ expression }) => expression)
  for (const column of columns) {
    if (column.kind === 'binary') {
      column.checkedLengths = checkedLengthsOf(column, conditions)
    }
  }
}

/** Catalog rows by their first value, which is then taken off. */
export function groupRows<Value>(rows: readonly (readonly Value[])[]): (key: Value) => Value[][] {
  const groups = new Map<Value, Value[][]>()
  for (const [key, ...row] of rows) {
    if (!groups.has(key!)) {
      groups.set(key!, [])
    }
    groups.get(key!)!.push(row)
  }
  return (key) => groups.get(key) ?? []
}

/** Builds indexes from catalog rows that each hold one part of one index, in order. */
export function collectIndexes(
  rows: readonly (Omit<Index, 'parts'> & { part: IndexPart })[]
): Index[] {
  const indexes = new Map<string, Index>()
  for (const { part, ...index } of rows) {
    indexes.set(index.name, { ...index, parts: [...(indexes.get(index.name)?.parts ?? []), part] })
  }
  return [...indexes.values()]
}

/** Whether no two rows have the same values in all of its parts. Equal periods would overlap. */
export function identifiesRows({ unique, hasPeriod, predicate }: Index): boolean {
  return (unique || hasPeriod === true) && predicate === undefined
}

/**
 * Each index once. One that stands in for a partial index is listed twice, as it is and then
 * as that partial index. The second wins.
 */
export function distinctIndexes(indexes: readonly Index[]): Index[] {
  return [...new Map(indexes.map((index) => [index.name, index])).values()]
}
