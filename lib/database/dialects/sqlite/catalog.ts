import type { Column } from '../../columns/column.js'
import { groupRows, type TableFacts } from '../../metadata/table-facts.js'
import { qualified, type CatalogReader, type Session } from '../../dialect.js'
import type { ResultRow } from '../../driver.js'
import { sqliteSyntax } from './syntax.js'
import { sqliteTable, withCollation } from './table.js'

const { quote } = sqliteSyntax

// Each takes the tables' names as a JSON array, and then their schema. Its first value is a table's
// name.
const WANTED = 'from (select value as name, schema from json_each(?), (select ? as schema)) wanted'

const tablesIn = (schema: string): string => `
  select list.name, list.type, list.strict, list.wr, master.sql, (select foreign_keys from pragma_foreign_keys),
    (select encoding from pragma_encoding)
  from pragma_table_list list left join ${quote(schema)}.sqlite_master master on master.name = list.name and master.type <> 'trigger'
  where list.name in (select value from json_each(?)) and list.schema = ?`

const COLUMNS = `select wanted.name, info.name, type, pk, "notnull", dflt_value, hidden ${WANTED} join pragma_table_xinfo(wanted.name, wanted.schema) info order by cid`

const indexPartsIn = (schema: string): string => `
  select wanted.name, list.name, list."unique", list.origin, part.seqno, part.name, part.coll, master.sql ${WANTED}
  join pragma_index_list(wanted.name, wanted.schema) list join pragma_index_xinfo(list.name, wanted.schema) part on part.key
  left join ${quote(schema)}.sqlite_master master on master.name = list.name and master.type = 'index' order by list.name, part.seqno`

const KEY_PARTS = `select wanted.name, id, "from", "table", "to" ${WANTED} join pragma_foreign_key_list(wanted.name, wanted.schema) order by id desc, seq`

async function read(
  session: Session,
  schema: string,
  names: readonly unknown[]
): Promise<TableFacts[]> {
  const select = (sql: string): Promise<ResultRow[]> =>
    session.execute(sql, [JSON.stringify(names), schema])
  const tables = await select(tablesIn(schema))
  const columns = groupRows(await select(COLUMNS))
  const indexParts = groupRows(await select(indexPartsIn(schema)))
  const keyParts = groupRows(await select(KEY_PARTS))
  return tables.map((table) =>
    sqliteTable(
      {
        table,
        columns: columns(table[0]),
        indexParts: indexParts(table[0]),
        keyParts: keyParts(table[0])
      },
      schema
    )
  )
}

/**
 * Nothing names the collation of a view's column, but a UNION takes on that of its first operand.
 */
async function withTriedCollation(session: Session, view: string, column: Column): Promise<Column> {
  if (column.collation === undefined) {
    return column
  }
  const distinct = (other: string): string =>
    `(select count(*) from (select ${quote(column.name)} from ${view} where 0 union select 'a' union select '${other}'))`
  const [[cases, paddings] = []] = await session.execute(
    `select ${distinct('A')}, ${distinct('a ')}`
  )
  if (cases === 1) {
    return withCollation(column, 'NOCASE')
  }
  return withCollation(column, paddings === 1 ? 'RTRIM' : 'BINARY')
}

export const sqliteCatalog: CatalogReader = {
  caseSensitiveNames: false,

  async readTable(session, table) {
    const [found] = await session.execute(
      `select schema, name, type from pragma_table_list
      where name = ? collate nocase and schema = coalesce(?, schema) collate nocase`,
      [table.name, table.schema ?? null]
    )
    if (found === undefined) {
      return undefined
    }
    const [facts] = await read(session, String(found[0]), [found[1]])
    if (facts === undefined || found[2] === 'table') {
      return facts
    }
    const columns: Column[] = []
    for (const column of facts.columns) {
      columns.push(await withTriedCollation(session, qualified(quote, table), column))
    }
    return { ...facts, columns }
  },

  async readTables(session, schema = 'main', names) {
    const tables = (
      await session.execute(
        "select name from pragma_table_list where schema = ? and type = 'table'",
        [schema]
      )
    ).map(([name]) => String(name))
    return read(
      session,
      schema,
      tables.filter((name) => names?.includes(name) ?? !name.startsWith('sqlite_'))
    )
  },

  async listTables(session, schema) {
    const rows = await session.execute(
      "select name from pragma_table_list where name not like 'sqlite%' and schema = coalesce(?, schema)",
      [schema ?? null]
    )
    return rows.map(([name]) => String(name))
  }
}
