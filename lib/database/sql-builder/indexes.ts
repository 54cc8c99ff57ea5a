// Compares what a probe searches for with its table's indexes. Start-up warns of each index that is
// missing, and a unique key lets a search be written as a join.
import type { Column } from '../columns/column.js'
import { conditionSql, literalSubject } from './condition-sql.js'
import type { Syntax, WantedIndex } from '../dialect.js'
import { inputsOf, type Condition } from '../filters/filter.js'
import type { Probe } from '../probes/probe.js'
import { compare, isNull, isTrue, joined, not, type Expression } from '../sql-parser/expression.js'
import { implies } from '../sql-parser/implication.js'
import type { Table } from '../catalog/table.js'
import { identifiesRows, type Index, type IndexPart } from '../metadata/table-facts.js'

export interface MissingIndex {
  problem: string
  /** The statement that creates it. */
  sql: string
}

/** A column that a probe wants to equal something. */
interface Key {
  column: Column
  condition: Condition
  lowerCase: boolean
  /** Whether a row in which it is null can match. */
  matchesNull: boolean
}

const MAX_NAME_LENGTH = 63

const varies = ({ condition }: Key): boolean => condition.input !== undefined
const isNullTest = ({ condition: { constants } }: Key): boolean =>
  constants?.length === 1 && constants[0] === null

/**
 * The probe's keys, with those that vary by pending check first. With `compareNulls`, a null that
 * is sent matches a stored null.
 */
function keysOf(probe: Probe, table: Table, compareNulls = false): Key[] {
  const keys = probe.conditions
    .filter(({ negated, bounds }) => !negated && bounds === undefined)
    .map((condition): Key => {
      const { column, lowerCase } = probe.equalityFor(condition, table)
      return {
        column,
        condition,
        lowerCase,
        matchesNull:
          column.nullable !== false && (condition.constants?.includes(null) ?? compareNulls)
      }
    })
  return [...keys.filter(varies), ...keys.filter((key) => !varies(key))]
}

/**
 * A unique index of which every column must equal a pending check's value, so that the probe finds
 * one row at most.
 */
export function wholeKeyOf(probe: Probe, table: Table): Index | undefined {
  const varying = keysOf(probe, table).filter(varies)
  return table.indexes.find(
    ({ unique, findsRows, predicate, parts }) =>
      unique &&
      findsRows &&
      predicate === undefined &&
      parts.every((part) => varying.some((key) => canSearch(part, key, table)))
  )
}

/** Whether no two rows can have the same values in these columns. */
export function isUniqueKey(table: Table, columns: readonly Column[]): boolean {
  return table.indexes
    .filter(identifiesRows)
    .some(({ parts }) => parts.every((part) => columns.some(({ name }) => name === part.column)))
}

/** A warning, with the statement that mends it, for each index that the probe lacks. */
export function missingIndexes(
  probe: Probe,
  table: Table,
  syntax: Syntax,
  compareNulls = false
): MissingIndex[] {
  const keys = keysOf(probe, table, compareNulls)
  // With no key that varies, it is by the range that an index can tell rows apart.
  const range = probe.rangeColumns.map((name): Key => ({
    column: table.column(name),
    condition: { column: name, negated: false },
    lowerCase: false,
    matchesNull: false
  }))
  if (table.isView || keys.length + range.length === 0) {
    return []
  }
  const searched = [...probe.conditions, ...probe.when].flatMap((condition) =>
    knownOf(condition, table, compareNulls)
  )
  const covering = table.indexes.filter(
    ({ predicate }) => predicate === undefined || implies(searched, predicate)
  )
  const missing: MissingIndex[] = []
  let isServed = covering.some((index) => serves(index, [...keys, ...range], table))

  if (probe.traits.needsUniqueIndex && !covering.some((index) => enforces(index, keys))) {
    const { findsRows, ...unique } = missingUniqueIndex(probe, keys, table, syntax)
    missing.push(unique)
    isServed ||= findsRows
  }
  if (!isServed) {
    const leading = keys.some(varies) ? keys.filter(varies) : keys
    const { sql } = syntax.createIndex(wantedIndex(table, false, [...leading, ...range]))
    missing.push({ sql, problem: 'no index serves its look-up' })
  }
  return missing
}

/** `findsRows` says whether that index would serve the look-up as well. */
function missingUniqueIndex(
  probe: Probe,
  keys: readonly Key[],
  table: Table,
  syntax: Syntax
): MissingIndex & { findsRows: boolean } {
  const nullTests = keys.filter(isNullTest).map(({ condition }) => condition)
  const indexed = keys.filter((key) => !isNullTest(key))
  // A database with no partial indexes needs an extra column to imitate one. That is only advised
  // for a rule with `when`.
  const isPartial = syntax.hasPartialIndexes || probe.when.length > 0
  const predicate = isPartial
    ? predicateSql([...nullTests, ...probe.when], table, syntax)
    : undefined
  const { sql, findsRows } = syntax.createIndex({ ...wantedIndex(table, true, indexed), predicate })
  const caveat =
    isPartial || nullTests.length === 0
      ? ''
      : '. The index below also counts the rows that "where" leaves out; with "when" in its place it would not'
  return {
    sql,
    problem: `no unique index stands behind it, so two requests at once can both pass${caveat}`,
    findsRows
  }
}

function canSearch(
  { column, lowerCase = false, replacesNull, collation }: IndexPart,
  key: Key,
  table: Table
): boolean {
  const own = table.columns.find(({ name }) => name === column)
  return (
    column === key.column.name &&
    lowerCase === key.lowerCase &&
    !replacesNull &&
    (collation ?? own?.collation) === key.column.collation
  )
}

/** Whether the index leads with columns that the probe searches by, one that varies among them. */
function serves({ findsRows, parts }: Index, keys: readonly Key[], table: Table): boolean {
  const searched = parts.map((part) => keys.find((key) => canSearch(part, key, table)))
  const end = searched.indexOf(undefined)
  return (
    findsRows &&
    searched
      .slice(0, end === -1 ? undefined : end)
      .some((key) => varies(key!) || !keys.some(varies))
  )
}

/**
 * Whether the index refuses all that the rule does. One on fewer columns is stricter, and holds
 * against a race just as well.
 */
function enforces({ unique, nullsEqual, parts }: Index, keys: readonly Key[]): boolean {
  return (
    unique &&
    parts.every((part) =>
      keys.some(({ column, condition, lowerCase, matchesNull }) => {
        const isSingleValue = (condition.constants?.length ?? 1) === 1
        const foldsAlike =
          lowerCase === (part.lowerCase === true) ||
          (part.replacesNull === true && part.lowerCase !== true)
        return (
          part.column === column.name &&
          isSingleValue &&
          foldsAlike &&
          part.collation !== 'BINARY' &&
          (!matchesNull || nullsEqual || part.replacesNull)
        )
      })
    )
  )
}

/** What holds for each row that meets the condition, whatever the pending check. */
function knownOf(condition: Condition, table: Table, compareNulls: boolean): Expression[] {
  const { negated, constants, bounds = [] } = condition
  const column: Expression = { kind: 'column', column: table.column(condition.column) }
  if (inputsOf(condition).length > 0) {
    return negated || (compareNulls && condition.input !== undefined) ? [] : [not(isNull(column))]
  }
  const literal = (constant: unknown): Expression => ({
    kind: 'constant',
    value: typeof constant === 'boolean' ? Number(constant) : String(constant)
  })
  const test =
    constants === undefined
      ? joined(
          'and',
          bounds.map(({ op, constant }) => compare(column, op, literal(constant)))
        )
      : joined(
          'or',
          constants.map((constant) =>
            constant === null ? isNull(column) : compare(column, '=', literal(constant))
          )
        )
  return [negated ? not(isTrue(test)) : test]
}

function predicateSql(
  conditions: readonly Condition[],
  table: Table,
  syntax: Syntax
): string | undefined {
  return (
    conditions
      .map((condition) => {
        const column = table.column(condition.column)
        // An index compares SQLite's dates as they are stored.
        const plain: Column = column.kind === 'loose date' ? { ...column, kind: 'any' } : column
        return conditionSql(
          condition,
          literalSubject(plain, syntax.quote(column.name), syntax),
          syntax
        )
      })
      .join(' AND ') || undefined
  )
}

function wantedIndex(table: Table, unique: boolean, keys: readonly Key[]): WantedIndex {
  // Rows that differ only in which of several constants they have are duplicates to the rule.
  const indexed = keys.filter(
    ({ condition }) => !unique || (condition.constants?.length ?? 1) === 1
  )
  const stem =
    [table.name.name, ...indexed.map(({ column }) => column.name)]
      .join('_')
      .slice(0, MAX_NAME_LENGTH - 8) + (unique ? '_uniq' : '_idx')
  let name = stem
  for (let count = 2; table.indexes.some((index) => index.name === name); count++) {
    name = `${stem}${count}`
  }
  return {
    name,
    table: table.name,
    unique,
    parts: indexed.map(({ column, lowerCase, matchesNull }) => ({
      column,
      lowerCase,
      nullsEqual: unique && matchesNull
    }))
  }
}
