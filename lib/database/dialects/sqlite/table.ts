// Makes a table's `TableFacts` of the rows that catalog.ts has read.
import type { Column, ColumnDefault } from '../../columns/column.js'
import { parseDefault, parseExpression } from '../../sql-parser/expression.js'
import { parseIndexPart } from '../../metadata/index-part.js'
import { columnNamed, scan, splitAt, tokenize, unquote } from '../../sql-parser/tokens.js'
import {
  checkOf,
  collectIndexes,
  noteCheckedLengths,
  type ForeignKey,
  type Index,
  type TableFacts
} from '../../metadata/table-facts.js'
import type { ResultRow } from '../../driver.js'
import { sqliteColumn } from './columns.js'
import { keyOf, readTableStatement, toStandardSql, type TableStatement } from './create-table.js'
import { sqliteSyntax } from './syntax.js'

/** What the statements in catalog.ts give for one table. */
interface TableRows {
  table: ResultRow
  columns: readonly ResultRow[]
  indexParts: readonly ResultRow[]
  keyParts: readonly ResultRow[]
}

export function withCollation(column: Column, collation: string): Column {
  return column.kind === 'text' || column.kind === 'any'
    ? {
        ...column,
        collation,
        caseless: collation === 'NOCASE',
        ignoresTrailingSpaces: collation === 'RTRIM'
      }
    : column
}

export function sqliteTable(rows: TableRows, schema: string): TableFacts {
  const [name, type, isStrict, hasNoRowid, sql, enforcesKeys, encoding] = rows.table
  const statement = readTableStatement(type === 'table' ? String(sql) : '')
  const key = rows.columns
    .filter(([, , position]) => position !== 0)
    .sort((a, b) => Number(a[2]) - Number(b[2]))
    .map(([column]) => String(column))
  const bytesPerCharacter = encoding === 'UTF-8' ? 'utf8' : undefined
  const declared = rows.columns.map((row): Column => ({
    ...columnOf(row, isStrict === 1, statement),
    bytesPerCharacter
  }))
  const foreignKeys = foreignKeysOf(rows.keyParts, schema, declared, statement)

  const isRowid = (column: Column): boolean =>
    hasNoRowid === 0 && key.join() === column.name && /^integer$/i.test(column.type)
  const counter = { nullable: false, default: 'computed', generated: 'by counter' } as const
  const columns = declared.map((column): Column =>
    isRowid(column) ? { ...column, ...counter } : column
  )
  const indexes = indexesOf(rows.indexParts, columns)
  // A rowid key is in no index list.
  if (columns.some(isRowid)) {
    indexes.push({
      name: 'primary key',
      unique: true,
      isPrimary: true,
      findsRows: true,
      parts: [{ column: key[0] }]
    })
  }
  const givenName = (index: Index): string | undefined =>
    /^sqlite_|^primary key$/.test(index.name)
      ? statement.keyNames.get(
          keyOf(
            'unique',
            index.parts.map(({ column }) => column)
          )
        )
      : undefined
  const checks = statement.checks.map((check) => checkOf(check.name, check.sql, columns))
  noteCheckedLengths(columns, checks)

  return {
    name: String(name),
    identity: `${schema}.${name}`.toLowerCase(),
    isView: type === 'view',
    columns,
    indexes: indexes.map((index) => ({ ...index, name: givenName(index) ?? index.name })),
    foreignKeys:
      enforcesKeys === 1
        ? foreignKeys
        : foreignKeys.map((foreignKey) => ({
            ...foreignKey,
            obstacle: 'the pragma foreign_keys is off'
          })),
    checks,
    toleratesDuplicates: statement.resolvesConflicts
      ? 'the table has an ON CONFLICT clause'
      : undefined
  }
}

function columnOf(
  [name, type, , notNull, byDefault, hidden]: ResultRow,
  isStrict: boolean,
  { collations }: TableStatement
): Column {
  const column = withCollation(
    sqliteColumn(String(name), String(type), isStrict),
    collations.get(String(name).toLowerCase()) ?? 'BINARY'
  )
  const made =
    hidden === 0
      ? {
          default: defaultOf(byDefault as string | null),
          defaultSql: (byDefault as string | null) ?? undefined
        }
      : ({ default: 'computed', generated: 'by expression' } as const)
  return { ...column, nullable: notNull === 0, ...made }
}

function defaultOf(sql: string | null): ColumnDefault | undefined {
  // Here SQLite takes a name in double quotes for a string.
  return /^"[^"]*"$/.test(String(sql)) ? { constant: unquote(sql!) } : parseDefault(sql)
}

/**
 * No pragma gives an index's expressions or its condition, so they are taken from its CREATE
 * statement.
 */
function readIndexStatement(statement: unknown): {
  expressions: string[][]
  predicateSql?: string
} {
  const sql = toStandardSql(String(statement ?? ''))
  const [head = [], condition] = splitAt(tokenize(sql), 'where')
  return {
    expressions: splitAt(head.slice(head.indexOf('(') + 1, -1), ','),
    predicateSql: condition && sql.slice(scan(sql)[head.length + 1]!.start)
  }
}

function indexesOf(rows: readonly ResultRow[], columns: readonly Column[]): Index[] {
  return collectIndexes(
    rows.map(([name, unique, origin, position, columnName, collationName, sql]) => {
      const { expressions, predicateSql } = readIndexStatement(sql)
      const column = columns.find((candidate) => candidate.name === columnName)
      const collation = String(collationName).toUpperCase()
      const isOwnCollation = column?.collation === undefined || column.collation === collation
      const part =
        column === undefined
          ? parseIndexPart(expressions[Number(position)] ?? [], columns)
          : { column: column.name, collation: isOwnCollation ? undefined : collation }
      const predicate =
        predicateSql === undefined ? undefined : parseExpression(predicateSql, columns)
      return {
        name: String(name),
        unique: unique === 1,
        isPrimary: origin === 'pk',
        findsRows: true,
        predicate,
        predicateSql,
        part
      }
    })
  )
}

/** A key with no name goes by its columns. */
function foreignKeysOf(
  rows: readonly ResultRow[],
  schema: string,
  all: readonly Column[],
  { keyNames }: TableStatement
): ForeignKey[] {
  return [...new Set(rows.map(([id]) => id))].map((key) => {
    const parts = rows.filter(([id]) => id === key)
    const columns = parts.map(
      ([, column]) => columnNamed(sqliteSyntax.quote(String(column)), all)!.name
    )
    return {
      name: keyNames.get(keyOf('foreign', columns)) ?? columns.join(', '),
      columns,
      parent: { schema: schema === 'main' ? undefined : schema, name: String(parts[0]![2]) },
      parentColumns: parts.flatMap(([, , , parentColumn]) => (parentColumn as string | null) ?? [])
    }
  })
}
