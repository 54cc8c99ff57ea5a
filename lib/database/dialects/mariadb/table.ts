// Makes a table's `TableFacts` of the rows that catalog.ts has read.
import type { Column, ColumnDefault } from '../../columns/column.js'
import { parseDefault, parseExpression } from '../../sql-parser/expression.js'
import { parseIndexPart } from '../../metadata/index-part.js'
import { mentionedIn, tokenize } from '../../sql-parser/tokens.js'
import { assignedIn } from '../../sql-parser/trigger.js'
import { checkOf, collectIndexes, noteCheckedLengths } from '../../metadata/table-facts.js'
import type { Check, ForeignKey, Index, IndexPart, TableFacts } from '../../metadata/table-facts.js'
import type { CheckRow, ColumnRow, IndexPartRow, KeyPartRow, TableRows } from './catalog-rows.js'
import { mariadbColumn, type SessionFacts } from './columns.js'
import { asPartialIndex } from './partial-index.js'
import { toStandardSql } from './sql-text.js'

export function mariadbTable(rows: TableRows, session: SessionFacts): TableFacts {
  const [name, tableType, engine, schema, comment] = rows.table
  const isView = tableType === 'VIEW'
  const jsonColumns = rows.checks.map(([, clause]) => jsonColumnOf(clause))
  const columns = rows.columns.map((row) => columnOf(row, jsonColumns, session))
  const assigned = rows.triggers.flatMap(([body]) => assignedIn(toStandardSql(body ?? ''), columns))
  // An enum that is left out takes its first member, unless the table has a BEFORE INSERT trigger.
  for (const column of columns) {
    column.mayBeSetWithoutDefault =
      assigned.includes(column.name) || (column.type === 'enum' && rows.triggers.length === 0)
  }
  const checks = rows.checks.map((row) => mariadbCheck(row, columns))
  noteCheckedLengths(columns, checks)
  return {
    name: name,
    identity: `${schema}.${name}`,
    comment: isView ? undefined : comment || undefined,
    isView,
    columns,
    indexes: indexesOf(rows, engine, columns),
    foreignKeys: foreignKeysOf(rows.keyParts),
    checks
  }
}

function mariadbCheck([name, sql]: CheckRow, columns: readonly Column[]): Check {
  const check = checkOf(name, sql, columns, toStandardSql(sql))
  // The catalog shows "?" for an emoji, so such a check is not known.
  return sql.includes('?') ? { ...check, expression: { kind: 'unknown' } } : check
}

function columnOf(row: ColumnRow, jsonColumns: readonly unknown[], session: SessionFacts): Column {
  const [
    name,
    dataType,
    fullType,
    length,
    bytes,
    precision,
    scale,
    secondsPrecision,
    charset,
    collation,
    nullable,
    defaultSql = 'null',
    extra,
    comment
  ] = row
  const type = {
    name: name,
    dataType: dataType,
    fullType: fullType,
    length: Number(length),
    bytes: Number(bytes),
    precision: Number(precision),
    scale: scale === undefined ? undefined : Number(scale),
    secondsPrecision: Number(secondsPrecision),
    charset,
    collation
  }
  const generated = generatedOf(extra, defaultSql)
  return {
    ...mariadbColumn(type, dataType === 'longtext' && jsonColumns.includes(name), session),
    nullable: nullable === 'YES',
    default: generated === undefined ? defaultOf(defaultSql) : 'computed',
    defaultSql: defaultSql.includes('?') ? undefined : defaultSql,
    generated,
    replacesZero: /auto_increment/i.test(extra) && !session.keepsZero,
    comment: comment || undefined
  }
}

function defaultOf(sql: string): ColumnDefault | undefined {
  // The catalog shows "?" for an emoji, so such a default is not known.
  return sql.includes('?') ? 'computed' : parseDefault(toStandardSql(sql))
}

/** A JSON column is a LONGTEXT with this check. */
function jsonColumnOf(clause: string): string | undefined {
  const [, mark = '', name] = /^json_valid\(([`"]?)(.+)\1\)$/s.exec(clause) ?? []
  return mark === '' ? name : name?.replaceAll(mark + mark, mark)
}

function indexesOf(
  rows: TableRows,
  engine: string | undefined,
  columns: readonly Column[]
): Index[] {
  const generated = new Map<string | undefined, string>()
  for (const row of rows.columns) {
    const generationSql = row.at(-1)
    if (generationSql) {
      generated.set(row[0], toStandardSql(generationSql))
    }
  }
  // An index on a generated column stands in for one on an expression.
  const partFor = (column: string | undefined): IndexPart => {
    const sql = generated.get(column)
    if (sql === undefined) {
      return { column }
    }
    const tokens = tokenize(sql)
    const part = parseIndexPart(tokens, columns)
    return part.replacesNull ? part : { column, mentions: mentionedIn(tokens, columns) }
  }
  // System versioning adds its end column to each unique index. All current rows agree in it.
  const isAdded = ([, nonUnique, column]: IndexPartRow): boolean =>
    nonUnique === '0' && generated.get(column) === 'ROW END'
  const parts = rows.indexParts.filter((part) => !isAdded(part))
  const indexes = collectIndexes(
    parts.map(([index, nonUnique, column, type, ignored]) => ({
      name: index,
      unique: nonUnique === '0',
      isPrimary: index === 'PRIMARY',
      // Outside MEMORY tables, a hash only keeps long values unique.
      findsRows:
        ignored !== 'YES' && (type === 'BTREE' || (type === 'HASH' && engine === 'MEMORY')),
      part: partFor(column)
    }))
  )
  const expressions = new Map(
    [...generated].map(([column, sql]) => [column, parseExpression(sql, columns)])
  )
  return [...indexes, ...indexes.flatMap((index) => asPartialIndex(index, expressions))]
}

function foreignKeysOf(parts: readonly KeyPartRow[]): ForeignKey[] {
  const keys = new Map<string, ForeignKey>()
  for (const [name, column, schema, parent, parentColumn] of parts) {
    const { columns = [], parentColumns = [] } = keys.get(name) ?? {}
    keys.set(name, {
      name: name,
      columns: [...columns, column],
      parent: { schema, name: parent },
      parentColumns: [...parentColumns, parentColumn]
    })
  }
  return [...keys.values()]
}

function generatedOf(extra: string, defaultSql: string): Column['generated'] {
  if (/auto_increment/i.test(extra) || defaultSql.startsWith('nextval(')) {
    return 'by counter'
  }
  return /generated/i.test(extra) ? 'by expression' : undefined
}
