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
import { postgresColumn, type DatabaseFacts, type TypeRow } from './columns.js'

export type Texts = readonly (string | null)[]

/** What the statements in catalog.ts give for one table. */
interface TableRows {
  relation: Texts
  columns: readonly Texts[]
  domains: readonly Texts[]
  indexParts: readonly Texts[]
  checks: readonly Texts[]
  foreignKeys: readonly Texts[]
  referringKeys: readonly Texts[]
  triggers: readonly Texts[]
}

/** Rules leave ranges alone, but the period of a key must be tested for equality to find a row. */
const PERIOD: Partial<Column> = { kind: 'opaque', unordered: true, mayRefuse: true }

export function postgresTable(rows: TableRows, database: DatabaseFacts): TableFacts {
  const [oid, name, kind, rowSecurity, mayUpdate, comment, hasHeirs, hasInsertRules] = rows.relation
  const columns = columnsOf(rows.columns, database)
  const assigned = rows.triggers.flatMap((trigger) => assignedBy(trigger, columns))
  for (const column of columns) {
    column.isFilled = assigned.includes(column.name)
    column.domains = rows.domains
      .filter(([owner]) => owner === column.name)
      .map(([, domain]) => domain!)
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
    ...rows.checks.map(([check, sql]) => checkOf(check!, sql!, columns))
  ]
  noteCheckedLengths(columns, checks)
  const hidesRows = rowSecurity === 'true'
  return {
    name: name!,
    identity: oid!,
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
    referringKeys: rows.referringKeys.map(([key]) => key!)
  }
}

function columnsOf(rows: readonly Texts[], database: DatabaseFacts): Column[] {
  const columns: Column[] = []
  for (const [
    name,
    isElement,
    notNull,
    typeName,
    category,
    type,
    declaredType,
    modifier,
    collation,
    deterministic,
    byDefault,
    made,
    comment,
    labels,
    refusesValues
  ] of rows) {
    const row = {
      typeName,
      category,
      type,
      declaredType,
      modifier: Number(modifier),
      collation: collation ?? undefined,
      isDeterministic: deterministic !== 'false'
    }
    const column = {
      ...postgresColumn(name!, row as TypeRow, database),
      members: JSON.parse(labels ?? 'null') ?? undefined
    }
    if (isElement === 'true') {
      columns.at(-1)!.element = column
      continue
    }
    const sequence = /^nextval\(('.+')::regclass\)$/s.exec(byDefault ?? '')?.[1]
    const generated =
      sequence === undefined ? ((made ?? undefined) as Column['generated']) : 'by counter'
    const ownDefault = generated === undefined ? parseDefault(byDefault) : 'computed'
    columns.push({
      ...column,
      nullable: notNull !== 'true',
      default: ownDefault,
      defaultSql: byDefault ?? undefined,
      generated,
      refusesValues: refusesValues === 'true',
      sequence: sequence && unquote(sequence),
      comment: comment ?? undefined
    })
  }
  return columns
}

/**
 * A function in another language cannot be read. It is taken to fill the columns that it is given,
 * or else any.
 */
function assignedBy(
  [language, name, body, argumentsInHex]: Texts,
  columns: readonly Column[]
): string[] {
  if (language === 'plpgsql') {
    return assignedIn(body!, columns)
  }
  const all = columns.map((column) => column.name)
  const given = Buffer.from(argumentsInHex!, 'hex')
    .toString()
    .split('\0')
    .filter((argument) => all.includes(argument))
  if (name!.startsWith('tsvector_update_trigger')) {
    return given.slice(0, 1)
  }
  return given.length > 0 ? given : all
}

function indexesOf(rows: readonly Texts[], columns: readonly Column[]): Index[] {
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
        name: name!,
        unique: unique === 'true' && excludes !== 'true',
        hasPeriod: unique === 'true' && excludes === 'true',
        isPrimary: primary === 'true',
        excludes: excludes === 'true',
        findsRows: ['btree', 'hash', 'gist'].includes(method!),
        nullsEqual: nullsEqual === 'true',
        predicate: predicate === null ? undefined : parseExpression(predicate!, columns),
        predicateSql: predicate ?? undefined,
        part:
          column === null
            ? parseIndexPart(tokenize(definition!), columns)
            : { column, collation: collation ?? undefined }
      })
    )
  )
}

function domainCheckOf([owner, domain, name, sql]: Texts, columns: readonly Column[]): Check[] {
  if (name === null) {
    return []
  }
  const column = columns.find((candidate) => candidate.name === owner)!
  const expression = replaced(parseExpression(sql!, [{ ...column, name: 'value' }]), ({ kind }) =>
    kind === 'column' ? { kind, column } : undefined
  )
  return [{ name: name!, sql: sql!, expression, columns: [column.name], domain: domain! }]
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
]: Texts): ForeignKey {
  return {
    name: name!,
    columns: JSON.parse(columns!),
    parent: { schema: schema ?? undefined, name: parent! },
    parentColumns: JSON.parse(parentColumns!),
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
