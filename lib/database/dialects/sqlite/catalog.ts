import { INT64, type Column } from '../../column.js'
import { collectIndexes } from '../../table-facts.js'
import { qualified, type CatalogReader, type Session } from '../dialect.js'
import { sqliteSyntax } from './syntax.js'

const { quote } = sqliteSyntax

function toColumn (name: string, type: string): Column {
  if (/bool/i.test(type)) return { name, kind: 'boolean', type, range: INT64 }
  if (/int/i.test(type)) return { name, kind: 'integer', type, range: INT64 }
  if (/char|clob|text/i.test(type)) return { name, kind: 'text', type }
  if (/real|floa|doub/i.test(type)) return { name, kind: 'float', type }
  if (/dec|num/i.test(type)) return { name, kind: 'decimal', type }
  return { name, kind: /date|timestamp/i.test(type) ? 'loose date' : 'any', type }
}

/** No pragma names a column's collation, but a UNION takes on that of its first operand. */
async function withCollation (session: Session, table: string, column: Column): Promise<Column> {
  if (column.kind !== 'text' && column.kind !== 'any') return column
  const distinct = (other: string): string => `(select count(*) from (select ${quote(column.name)} from ${table} where 0 union select 'a' union select '${other}'))`
  const [[cases, paddings] = []] = await session.execute(`select ${distinct('A')}, ${distinct('a ')}`)
  return { ...column, collation: cases === 1 ? 'NOCASE' : paddings === 1 ? 'RTRIM' : 'BINARY', caseless: cases === 1 }
}

function lowerCasedColumn (indexSql: unknown, columns: readonly Column[]): string | undefined {
  const name = /lower\s*\(\s*["`[]?([^"`\])]+?)["`\]]?\s*\)/i.exec(String(indexSql))?.[1]?.toLowerCase()
  return columns.find((column) => column.name.toLowerCase() === name)?.name
}

export const sqliteCatalog: CatalogReader = {
  caseSensitiveNames: false,

  async readTable (session, table) {
    const [found] = await session.execute(`select schema, type from pragma_table_list
      where name = ? collate nocase and schema = coalesce(?, schema) collate nocase`, [table.name, table.schema ?? null])
    if (found === undefined) return undefined
    const schema = String(found[0])
    const declared = await session.execute('select name, type, pk from pragma_table_xinfo(?, ?)', [table.name, schema])
    const columns: Column[] = []
    for (const [name, type] of declared) columns.push(await withCollation(session, qualified(quote, table), toColumn(String(name), String(type))))
    const parts = await session.execute(`select list.name, list."unique", part.name, part.coll, master.sql from pragma_index_list(?, ?) list
      join pragma_index_xinfo(list.name, ?) part on part.key left join ${quote(schema)}.sqlite_master master on master.name = list.name
      order by list.name, part.seqno`, [table.name, schema, schema])
    // A rowid key is in no index list.
    const key = declared.filter(([, , position]) => position !== 0).sort((a, b) => Number(a[2]) - Number(b[2]))
    const indexes = collectIndexes([
      ...parts.map(([name, unique, column, collation, sql]) => ({
        name: String(name),
        unique: unique === 1,
        part: column === null ? { column: lowerCasedColumn(sql, columns), lowerCase: true } : { column: String(column), collation: String(collation).toUpperCase() }
      })),
      ...key.map(([column]) => ({ name: 'primary key', unique: true, part: { column: String(column) } }))
    ])
    return { identity: `${schema}.${table.name}`.toLowerCase(), isView: found[1] === 'view', columns, indexes }
  },

  async listTables (session, schema) {
    const rows = await session.execute("select name from pragma_table_list where name not like 'sqlite%' and schema = coalesce(?, schema)", [schema ?? null])
    return rows.map(([name]) => String(name))
  }
}
