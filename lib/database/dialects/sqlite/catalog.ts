import type { Column, ColumnDefault } from '../../columns/column.js'
import { parseDefault, parseExpression } from '../../sql-text/expression.js'
import { parseIndexPart } from '../../sql-text/index-part.js'
import { splitAt, tokenize, unquote } from '../../sql-text/tokens.js'
import { collectIndexes, type Index } from '../../table-facts.js'
import { qualified, type CatalogReader, type ResultRow, type Session } from '../dialect.js'
import { sqliteColumn } from './columns.js'
import { sqliteSyntax } from './syntax.js'

const { quote } = sqliteSyntax

/** No pragma names a column's collation, but a UNION takes on that of its first operand. */
async function withCollation (session: Session, table: string, column: Column): Promise<Column> {
  if (column.kind !== 'text' && column.kind !== 'any') return column
  const distinct = (other: string): string => `(select count(*) from (select ${quote(column.name)} from ${table} where 0 union select 'a' union select '${other}'))`
  const [[cases, paddings] = []] = await session.execute(`select ${distinct('A')}, ${distinct('a ')}`)
  return { ...column, collation: cases === 1 ? 'NOCASE' : paddings === 1 ? 'RTRIM' : 'BINARY', caseless: cases === 1 }
}

const COLUMNS = 'select name, type, pk, "notnull", dflt_value, hidden from pragma_table_xinfo(?, ?)'

function defaultOf ([, type, keyPosition, , sql, hidden]: ResultRow, keyLength: number): ColumnDefault | undefined {
  const isRowid = keyLength === 1 && keyPosition === 1 && /^integer$/i.test(String(type))
  if (isRowid || hidden !== 0) return 'computed'
  // Here SQLite takes a name in double quotes for a string.
  return /^"[^"]*"$/.test(String(sql)) ? { constant: unquote(String(sql)) } : parseDefault(sql as string | null)
}

const indexPartsIn = (schema: string): string => `
  select list.name, list."unique", part.seqno, part.name, part.coll, master.sql from pragma_index_list(?, ?) list
  join pragma_index_xinfo(list.name, ?) part on part.key left join ${quote(schema)}.sqlite_master master on master.name = list.name
  order by list.name, part.seqno`

/** No pragma gives an index's expressions or its condition, so they are taken from its CREATE statement. */
function readIndexStatement (sql: unknown): { expressions: string[][], predicate?: string } {
  const [head = [], condition] = splitAt(tokenize(String(sql ?? '')), 'where')
  return { expressions: splitAt(head.slice(head.indexOf('(') + 1, -1), ','), predicate: condition?.join(' ') }
}

function indexesOf (rows: readonly ResultRow[], columns: readonly Column[]): Index[] {
  return collectIndexes(rows.map(([name, unique, position, columnName, collationName, sql]) => {
    const { expressions, predicate } = readIndexStatement(sql)
    const column = columns.find((candidate) => candidate.name === columnName)
    const collation = String(collationName).toUpperCase()
    const isOwnCollation = column?.collation === undefined || column.collation === collation
    const part = column === undefined ? parseIndexPart(expressions[Number(position)] ?? [], columns) : { column: column.name, collation: isOwnCollation ? undefined : collation }
    return { name: String(name), unique: unique === 1, findsRows: true, predicate: predicate === undefined ? undefined : parseExpression(predicate, columns), part }
  }))
}

export const sqliteCatalog: CatalogReader = {
  caseSensitiveNames: false,

  async readTable (session, table) {
    const [found] = await session.execute(`select schema, type, strict from pragma_table_list
      where name = ? collate nocase and schema = coalesce(?, schema) collate nocase`, [table.name, table.schema ?? null])
    if (found === undefined) return undefined
    const [schema, tableType, isStrict] = [String(found[0]), found[1], found[2] === 1]
    const declared = await session.execute(COLUMNS, [table.name, schema])
    const key = declared.filter(([, , position]) => position !== 0).sort((a, b) => Number(a[2]) - Number(b[2]))
    const columns: Column[] = []
    for (const row of declared) {
      const [name, type, , notNull] = row
      const column = { ...sqliteColumn(String(name), String(type), isStrict), nullable: notNull === 0, default: defaultOf(row, key.length) }
      columns.push(await withCollation(session, qualified(quote, table), column))
    }

    const indexes = indexesOf(await session.execute(indexPartsIn(schema), [table.name, schema, schema]), columns)
    // A rowid key is in no index list.
    if (key.length > 0) indexes.push({ name: 'primary key', unique: true, findsRows: true, parts: key.map(([column]) => ({ column: String(column) })) })
    return { identity: `${schema}.${table.name}`.toLowerCase(), isView: tableType === 'view', columns, indexes }
  },

  async listTables (session, schema) {
    const rows = await session.execute("select name from pragma_table_list where name not like 'sqlite%' and schema = coalesce(?, schema)", [schema ?? null])
    return rows.map(([name]) => String(name))
  }
}
