import { setTimeout as sleep } from 'node:timers/promises'
import { INT64, type Column, type Encoded } from '../column.js'
import { collectIndexes, quoteWith, qualified, type Dialect, type Execute, type ResultRow } from './dialect.js'

interface Prepared {
  reader: boolean
  raw (): Prepared
  safeIntegers (on: boolean): Prepared
  all (bindings: readonly Encoded[]): ResultRow[]
  run (bindings: readonly Encoded[]): unknown
}

interface Connection {
  prepare (sql: string): Prepared
  exec (sql: string): unknown
}

const quote = quoteWith('"')
const BUSY_RETRY_MS = 10
const MOST_PREPARED = 256
const preparedByConnection = new WeakMap<Connection, Map<string, Prepared>>()

function prepare (connection: Connection, sql: string): Prepared {
  let prepared = preparedByConnection.get(connection)
  if (prepared === undefined || prepared.size > MOST_PREPARED) preparedByConnection.set(connection, prepared = new Map())
  let statement = prepared.get(sql)
  if (statement === undefined) {
    statement = connection.prepare(sql).safeIntegers(false)
    prepared.set(sql, statement.reader ? statement.raw() : statement)
  }
  return statement
}

/** The driver is synchronous, so its own wait for a locked file would stop the whole process. */
function runWithoutWaiting (connection: Connection, sql: string, bindings: readonly Encoded[]): ResultRow[] {
  const timeout = connection.prepare('pragma busy_timeout').raw().all([])[0]![0]
  connection.exec('pragma busy_timeout = 0')
  try {
    const statement = prepare(connection, sql)
    if (statement.reader) return statement.all(bindings)
    statement.run(bindings)
    return []
  } finally {
    connection.exec(`pragma busy_timeout = ${timeout}`)
  }
}

function toColumn (name: string, type: string): Column {
  if (/bool/i.test(type)) return { name, kind: 'boolean', type, range: INT64 }
  if (/int/i.test(type)) return { name, kind: 'integer', type, range: INT64 }
  if (/char|clob|text/i.test(type)) return { name, kind: 'text', type }
  if (/real|floa|doub/i.test(type)) return { name, kind: 'float', type }
  if (/dec|num/i.test(type)) return { name, kind: 'decimal', type }
  return { name, kind: /date|timestamp/i.test(type) ? 'loose date' : 'any', type }
}

/** No pragma names a column's collation, but a UNION takes on that of its first operand. */
async function withCollation (execute: Execute, table: string, column: Column): Promise<Column> {
  if (column.kind !== 'text' && column.kind !== 'any') return column
  const distinct = (other: string): string => `(select count(*) from (select ${quote(column.name)} from ${table} where 0 union select 'a' union select '${other}'))`
  const [[cases, paddings] = []] = await execute(`select ${distinct('A')}, ${distinct('a ')}`)
  return { ...column, collation: cases === 1 ? 'NOCASE' : paddings === 1 ? 'RTRIM' : 'BINARY', caseless: cases === 1 }
}

function lowerCasedColumn (indexSql: unknown, columns: readonly Column[]): string | undefined {
  const name = /lower\s*\(\s*["`[]?([^"`\])]+?)["`\]]?\s*\)/i.exec(String(indexSql))?.[1]?.toLowerCase()
  return columns.find((column) => column.name.toLowerCase() === name)?.name
}

function collated (expression: string, { collation }: Column): string {
  return collation === undefined ? expression : `${expression} collate ${quote(collation)}`
}

export const sqlite: Dialect<Connection> = {
  drivers: ['better-sqlite3'],
  caseSensitiveNames: false,

  async readTable (execute, table) {
    const [found] = await execute(`select schema, type from pragma_table_list
      where name = ? collate nocase and schema = coalesce(?, schema) collate nocase`, [table.name, table.schema ?? null])
    if (found === undefined) return undefined
    const schema = String(found[0])
    const declared = await execute('select name, type, pk from pragma_table_xinfo(?, ?)', [table.name, schema])
    const columns: Column[] = []
    for (const [name, type] of declared) columns.push(await withCollation(execute, qualified(quote, table), toColumn(String(name), String(type))))
    const parts = await execute(`select list.name, list."unique", part.name, part.coll, master.sql from pragma_index_list(?, ?) list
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

  async listTables (execute, schema) {
    const rows = await execute("select name from pragma_table_list where name not like 'sqlite%' and schema = coalesce(?, schema)", [schema ?? null])
    return rows.map(([name]) => String(name))
  },

  quote,
  placeholder: () => '?',

  // No casts: the column's affinity converts the other side of a comparison.
  questions: (placeholder, columns) => ({
    from: `json_each(${placeholder}) q`,
    ordinal: 'q.key + 1',
    values: columns.map((column, index) => collated(`(q.value ->> ${index})`, column))
  }),

  value: collated,

  comparable: (expression, { kind }) =>
    kind === 'loose date' ? `(case typeof(${expression}) when 'text' then round(unixepoch(${expression}, 'subsec') * 1000) else ${expression} end)` : expression,

  equalityKey: (expression) => expression,
  asText: (expression, { kind }) => kind === 'integer' || kind === 'boolean' ? `cast(${expression} as text)` : expression,
  jsonArray: (expressions) => `json_array(${expressions.join(', ')})`,
  rows: (table, where, { first }) => `from ${table} t where ${where}${first ? ' limit 1' : ''}`,

  // OFFSET keeps the planner from copying the look-up into the outer WHERE.
  answersOnly: (select) => `select * from (${select} limit -1 offset 0) where answer is not null`,

  writeLock: (table) => `delete from ${qualified(quote, table)} where 0`,

  createIndex: ({ name, table, unique, parts, where }) =>
    `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${qualified(quote, { schema: table.schema, name })} ON ${quote(table.name)} (${parts.join(', ')})${where ? ` WHERE ${where}` : ''}`,

  async execute (connection, sql, bindings, isAborted) {
    for (;;) {
      try {
        return runWithoutWaiting(connection, sql, bindings)
      } catch (error) {
        if ((error as { code?: unknown }).code !== 'SQLITE_BUSY') throw error
        await sleep(BUSY_RETRY_MS)
        if (isAborted()) throw error
      }
    }
  },

  abort: () => true,

  constraintOf ({ code, message }) {
    if (code === 'SQLITE_CONSTRAINT_FOREIGNKEY') return { kind: 'foreign key' }
    if (code !== 'SQLITE_CONSTRAINT_UNIQUE' && code !== 'SQLITE_CONSTRAINT_PRIMARYKEY') return undefined
    const subject = /.*UNIQUE constraint failed: (.+)$/s.exec(message)?.[1] ?? ''
    const index = /^index '(.+)'$/.exec(subject)?.[1]
    // knex puts the statement before the message, with its values filled in unless `compileSqlOnError` is off.
    const refused = /^(insert|update)\b[^?]*$/is.test(message) ? message : undefined
    if (index !== undefined) return { kind: 'unique', index, refused }
    return { kind: 'unique', refused, table: subject.split('.')[0], columns: subject.split(', ').map((column) => column.slice(column.indexOf('.') + 1)) }
  }
}
