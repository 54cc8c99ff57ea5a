import { connect } from 'node:net'
import { INT64, type Column } from '../column.js'
import { collectIndexes, qualified, quoteWith, type Dialect, type ResultRow } from './dialect.js'

interface Connection {
  query (config: object): Promise<{ rows: ResultRow[] }>
  end (): Promise<void>
  host: string
  port: number
  processID: number
  secretKey: number
}

const quote = quoteWith('"')
const CANCEL_REQUEST = 80877102
const CANCEL_TIMEOUT_MS = 1000
const VALUE_ERRORS: readonly unknown[] = ['22P02', '22P05', '22003', '22007', '22008', '22009', '22015', '22021']

// The app's own type parsers must not change what is read here.
const AS_TEXT = { getTypeParser: () => (text: string) => text }

const COLUMNS = `
  with recursive typed as (
    select attnum, attname, atttypid as type, atttypmod as modifier, attcollation from pg_attribute
    where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
    union all
    select attnum, attname, typbasetype, typtypmod, attcollation from typed join pg_type on oid = type and typtype = 'd'
  )
  select attname, typname, typcategory, type::regtype, modifier, nullif(nullif(attcollation, 0), 100)::regcollation, getdatabaseencoding()
  from typed join pg_type on oid = type and typtype <> 'd' order by attnum`

const INDEX_PARTS = `
  select relname, indisunique, attname, pg_get_indexdef(indexrelid, part, true)
  from pg_index join pg_class on oid = indexrelid cross join generate_series(1, indnkeyatts) part
  left join pg_attribute on attrelid = indrelid and attnum = indkey[part - 1]
  where indrelid = to_regclass($1) and indisvalid order by relname, part`

function toColumn (row: ResultRow): Column {
  const [name, typeName, category, type, modifier, collation, encoding] = row as [string, string, string, string, string, string | null, string]
  const size = modifier === '-1' ? undefined : Number(modifier) - 4
  const text = { name, refusesNul: true, collation: collation ?? undefined, mayRefuse: encoding !== 'UTF8' }
  switch (typeName) {
    case 'int2':
    case 'int4':
    case 'int8': return { name, kind: 'integer', type: 'bigint', range: INT64 }
    case 'bool': return { name, kind: 'boolean', type, range: [0n, 1n] }
    case 'numeric': return { name, kind: 'decimal', type }
    case 'float4':
    case 'float8': return { name, kind: 'float', type, singlePrecision: typeName === 'float4' }
    case 'text':
    case 'varchar': return { ...text, kind: 'text', type: 'text', length: size }
    case 'bpchar': return { ...text, kind: 'text', type: 'bpchar', length: size }
    case 'citext': return { ...text, kind: 'text', type, caseless: true }
    case 'uuid': return { name, kind: 'uuid', type }
    case 'date': return { name, kind: 'date', type }
    case 'timestamp': return { name, kind: 'datetime', type }
    case 'timestamptz': return { name, kind: 'instant', type }
  }
  if (category === 'E') return { ...text, kind: 'opaque', type: `enum ${type}` }
  if (['D', 'I', 'T'].includes(category) || typeName.startsWith('macaddr')) return { ...text, kind: 'opaque', type, mayRefuse: true }
  return { name, kind: 'unsupported', type }
}

function typed (text: string, { type, collation }: Column): string {
  if (type.startsWith('enum ')) return `(select label from unnest(enum_range(null::${type.slice(5)})) label where label::text = ${text})`
  return `(${text})::${type}${collation === undefined ? '' : ` collate ${collation}`}`
}

function lowerCasedColumn (definition: string): string | undefined {
  const match = /^lower\((?:"((?:[^"]|"")+)"|(\w+))(?:::text)?\)$/.exec(definition)
  return match?.[1]?.replaceAll('""', '"') ?? match?.[2]
}

/** A backend that waits for a lock does not notice a closed socket, and would hold its connection slot until the lock is free. */
function cancel ({ host, port, processID, secretKey }: Connection): void {
  const message = Buffer.alloc(16)
  ;[message.length, CANCEL_REQUEST, processID, secretKey].forEach((word, index) => message.writeInt32BE(word | 0, index * 4))
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host)
  socket.unref().setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy()).on('error', () => socket.destroy()).end(message)
}

export const postgres: Dialect<Connection> = {
  drivers: ['pg'],
  caseSensitiveNames: true,

  async readTable (execute, table) {
    const name = [qualified(quote, table)]
    const [relation] = await execute("select relkind, oid from pg_class where oid = to_regclass($1) and relkind in ('r', 'p', 'v', 'm', 'f')", name)
    if (relation === undefined) return undefined
    return {
      identity: String(relation[1]),
      isPartitioned: relation[0] === 'p',
      isView: relation[0] === 'v' || relation[0] === 'f',
      columns: (await execute(COLUMNS, name)).map(toColumn),
      indexes: collectIndexes((await execute(INDEX_PARTS, name)).map(([index, unique, column, definition]) => ({
        name: String(index),
        unique: unique === 't',
        part: column === null ? { column: lowerCasedColumn(String(definition)), lowerCase: true } : { column: String(column) }
      })))
    }
  },

  async listTables (execute, schema) {
    const rows = await execute(`select relname from pg_class join pg_namespace n on n.oid = relnamespace
      where relkind in ('r', 'p', 'v', 'm', 'f') and coalesce(nspname = $1, nspname = any (current_schemas(false)))`, [schema ?? null])
    return rows.map(([name]) => String(name))
  },

  quote,
  placeholder: (position) => `$${position}`,

  questions: (placeholder, columns) => ({
    from: `jsonb_array_elements(${placeholder}::jsonb) with ordinality q (item, ordinal)`,
    ordinal: 'q.ordinal',
    values: columns.map((column, index) => typed(`q.item ->> ${index}`, column))
  }),

  value: (placeholder, column) => typed(`${placeholder}::text`, column),
  comparable: (expression) => expression,
  equalityKey: (expression) => expression,

  // Through JSON, dates come out as ISO 8601 whatever the session's DateStyle.
  asText: (expression) => `(to_json(${expression}) #>> '{}')`,
  jsonArray: (expressions) => `array_to_json(array[${expressions.join(', ')}]::text[])::text`,

  rows (table, where, { lock, first }) {
    const from = `from ${table} t where ${where}`
    if (first) return `${from} limit 1${lock === undefined ? '' : ` for ${lock}`}`
    return lock === undefined ? from : `from (select * ${from} for ${lock}) t`
  },

  // OFFSET keeps the planner from copying the look-up into the outer WHERE.
  answersOnly: (select) => `select * from (${select} offset 0) answers where answer is not null`,

  createIndex: ({ name, table, unique, parts, where }) =>
    `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quote(name)} ON ${qualified(quote, table)} (${parts.join(', ')})${where ? ` WHERE ${where}` : ''}`,

  execute: async (connection, text, values) => (await connection.query({ text, values, rowMode: 'array', types: AS_TEXT })).rows,

  abort (connection) {
    cancel(connection)
    connection.end().catch(() => {})
    return false
  },

  isValueError: (error) => VALUE_ERRORS.includes((error as { code?: unknown }).code),
  isDeadlock: (error) => (error as { code?: unknown }).code === '40P01',

  constraintOf ({ code, table, constraint, detail }) {
    if (code === '23505') return { kind: 'unique', table: String(table), index: String(constraint), refused: /\)=\((.*)\)/s.exec(String(detail))?.[1] }
    // The detail is in the server's language. If the table is not the last name that it quotes, the race goes unrecognised.
    if (code === '23503') return { kind: 'foreign key', referencedTable: /["«»]\s?([^"«»]+?)\s?["«»][^"«»]*$/.exec(String(detail))?.[1] ?? '' }
    return undefined
  }
}
