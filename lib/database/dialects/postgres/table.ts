// Makes a table's `TableFacts` of the rows that catalog.ts has read.
import type { Column } from '../../columns/column.js'
import { parseDefault, parseExpression, replaced } from '../../sql-parser/expression.js'
import { parseIndexPart } from '../../metadata/index-part.js'
import { tokenize, unquote } from '../../sql-parser/tokens.js'
import { assignedIn } from '../../sql-parser/trigger.js'
import {
  checkOf,
  collectIndexes,
  noteCheckedLengths,
  type Check,
  type ForeignKey,
  type Index,
  type TableFacts
} from '../../metadata/table-facts.js'
import type {
  ColumnRow,
  DomainRow,
  ForeignKeyRow,
  IndexPartRow,
  TableRows,
  TriggerRow
} from './catalog-rows.js'
import { postgresColumn, type DatabaseFacts } from './columns.js'

/** Rules leave ranges alone, but the period of a key must be tested for equality to find a row. */
const PERIOD: Partial<Column> = { kind: 'opaque', unordered: true, mayRefuse: true }

export function postgresTable(rows: TableRows, database: DatabaseFacts): TableFacts {
  const [oid, name, kind, rowSecurity, mayUpdate, comment, hasHeirs, hasInsertRules] = rows.relation
  const columns = columnsOf(rows.columns, database)
  const assigned = rows.triggers.flatMap((trigger) => assignedBy(trigger, columns))
  for (const column of columns) {
    column.mayBeSetWithoutDefault = assigned.includes(column.name)
    column.domains = rows.domains
      .filter(([owner]) => owner === column.name)
      .map(([, domain]) => domain)
  }
  const indexes = indexesOf(rows.indexParts, columns)
  const periods = indexes
    .filter(({ hasPeriod }) => hasPeriod)
    .map(({ parts }) => parts.at(-1)?.column)
  for (const column of columns) {
    if (periods.includes(column.name)) {
      Object.assign(column, PERIOD)
    }
  }
  const checks = [
    ...rows.domains.flatMap((row) => domainCheckOf(row, columns)),
    ...rows.constraints.flatMap(([check, sql]) =>
      sql === null ? [] : checkOf(check, sql, columns)
    )
  ]
  noteCheckedLengths(columns, checks)
  const hidesRows = rowSecurity === 'true'
  return {
    name: name,
    identity: oid,
    comment: comment ?? undefined,
    isPartitioned: kind === 'p',
    isView: kind === 'v' || kind === 'f',
    hidesRows,
    locking: lockingOf(mayUpdate === 'true' && kind !== 'm', hidesRows),
    toleratesDuplicates:
      hasHeirs === 'true' ? 'it does not cover the tables that inherit from this one' : undefined,
    refusesReturning: hasInsertRules === 'true',
    columns,
    indexes,
    checks,
    foreignKeys: rows.foreignKeys.map(foreignKeyOf),
    referringKeys: rows.constraints.filter(([, sql]) => sql === null).map(([key]) => key)
  }
}

/** The row of an array is followed by one for its elements. */
function columnsOf(rows: readonly ColumnRow[], database: DatabaseFacts): Column[] {
  const columns: Column[] = []
  for (const row of rows) {
    const [, isElement] = row
    const column = columnOf(row, database)
    if (isElement === 'true') {
      columns.at(-1)!.element = column
    } else {
      columns.push(column)
    }
  }
  return columns
}

function columnOf(row: ColumnRow, database: DatabaseFacts): Column {
  const [
    name,
    isElement,
    notNull,
    typeName,
    category,
    type,
    declaredType,
    modifier,
    collation,
    isDeterministic,
    defaultSql,
    generated,
    comment,
    labelsJson,
    refusesValues
  ] = row
  const typeRow = {
    typeName,
    category,
    type,
    declaredType,
    modifier: Number(modifier),
    collation: collation ?? undefined,
    isDeterministic: isDeterministic !== 'false'
  }
  const column = {
    ...postgresColumn(name, typeRow, database),
    members: labelsJson === null ? undefined : JSON.parse(labelsJson)
  }
  if (isElement === 'true') {
    return column
  }
  // A SERIAL shows only in its default: nextval('books_id_seq'::regclass).
  const sequence = /^nextval\(('.+')::regclass\)$/s.exec(defaultSql ?? '')?.[1]
  const madeBy = sequence === undefined ? (generated ?? undefined) : 'by counter'
  return {
    ...column,
    nullable: notNull !== 'true',
    default: madeBy === undefined ? parseDefault(defaultSql) : 'computed',
    defaultSql: defaultSql ?? undefined,
    generated: madeBy,
    refusesValues: refusesValues === 'true',
    sequence: sequence && unquote(sequence),
    comment: comment ?? undefined
  }
}

/**
 * The columns that a trigger may fill. Only PL/pgSQL can be read. A function in another language is
 * taken to fill the columns that its arguments name, or else any.
 */
function assignedBy(
  [language, name, body, argumentsInHex]: TriggerRow,
  columns: readonly Column[]
): string[] {
  if (language === 'plpgsql') {
    return assignedIn(body, columns)
  }
  const all = columns.map((column) => column.name)
  const given = Buffer.from(argumentsInHex, 'hex')
    .toString()
    .split('\0')
    .filter((argument) => all.includes(argument))
  if (name.startsWith('tsvector_update_trigger')) {
    return given.slice(0, 1)
  }
  return given.length > 0 ? given : all
}

function indexesOf(rows: readonly IndexPartRow[], columns: readonly Column[]): Index[] {
  return collectIndexes(
    rows.map(
      ([
        name,
        unique,
        primary,
        excludes,
        method,
        nullsEqual,
        predicate,
        column,
        definition,
        collation
      ]) => ({
        name: name,
        unique: unique === 'true' && excludes !== 'true',
        hasPeriod: unique === 'true' && excludes === 'true',
        isPrimary: primary === 'true',
        excludes: excludes === 'true',
        findsRows: ['btree', 'hash', 'gist'].includes(method),
        nullsEqual: nullsEqual === 'true',
        predicate: predicate === null ? undefined : parseExpression(predicate, columns),
        predicateSql: predicate ?? undefined,
        part:
          column === null
            ? parseIndexPart(tokenize(definition), columns)
            : { column, collation: collation ?? undefined }
      })
    )
  )
}

/** A domain's check calls its column VALUE, so the real column is put in for that. */
function domainCheckOf([owner, domain, name, sql]: DomainRow, columns: readonly Column[]): Check[] {
  if (name === null) {
    return []
  }
  const column = columns.find((candidate) => candidate.name === owner)!
  const expression = replaced(parseExpression(sql, [{ ...column, name: 'value' }]), ({ kind }) =>
    kind === 'column' ? { kind, column } : undefined
  )
  return [{ name: name, sql: sql, expression, columns: [column.name], domain: domain }]
}

function foreignKeyOf([
  name,
  columns,
  schema,
  parent,
  parentColumns,
  isValidated,
  hasPeriod,
  isHidden
]: ForeignKeyRow): ForeignKey {
  return {
    name: name,
    columns: JSON.parse(columns),
    parent: { schema: schema ?? undefined, name: parent },
    parentColumns: JSON.parse(parentColumns),
    isUnproven: isValidated !== 'true',
    obstacle: obstacleOf(isHidden === 'true', hasPeriod === 'true')
  }
}

function obstacleOf(isHidden: boolean, hasPeriod: boolean): string | undefined {
  if (isHidden) {
    return 'this user may not see all the rows that it refers to'
  }
  return hasPeriod ? 'it has a period' : undefined
}

function lockingOf(canLock: boolean, hidesRows: boolean): TableFacts['locking'] {
  if (!canLock) {
    return 'none'
  }
  return hidesRows ? 'may hide' : undefined
}
