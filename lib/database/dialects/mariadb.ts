import { RuleSetupError } from '../../base/errors.js'
import { INT64, type Column, type Encoded } from '../column.js'
import { collectIndexes, qualified, quoteWith, type Dialect, type ResultRow } from './dialect.js'

/** What the `mariadb` and `mysql2` drivers have in common. */
interface Connection {
  execute (options: object, values: readonly Encoded[], done: (error: Error | null, rows: ResultRow[]) => void): void
  destroy (): void
  /** mysql2's socket. Its `destroy()` only half-closes it, which a frozen server never answers. */
  stream?: { destroy (): void }
}

interface CancellingClient {
  cancelQuery (connection: Connection): Promise<unknown>
}

const quote = quoteWith('`')
const UNKNOWN_THREAD = 1094
const UINT64 = [0n, 2n ** 64n - 1n] as const
const EXACT_TEXT = 'character set utf8mb4 collate utf8mb4_nopad_bin'
const IN_SCHEMA = 'table_schema = coalesce(?, database())'

// Longer text is read as LONGTEXT: it would overrun the row size of JSON_TABLE, or the length that sorting looks at.
const SHORT_TEXT = 255

function toColumn (row: ResultRow, utc: boolean): Column {
  const [name, dataType, fullType, length, precision, scale, charset, collation] = row as [string, string, string, ...(string | null)[]]
  if (fullType.startsWith('tinyint(1)') || fullType === 'bit(1)') return { name, kind: 'boolean', type: 'bigint', range: INT64 }
  if (/int$|^year$|^bit$/.test(dataType)) {
    const wide = dataType === 'bigint' && fullType.includes('unsigned')
    return { name, kind: 'integer', type: wide ? 'bigint unsigned' : 'bigint', range: wide ? UINT64 : INT64 }
  }
  if (/char$|text$|binary$|blob$|^enum$|^set$/.test(dataType)) {
    const text = { charset: charset ?? 'binary', collation: collation ?? 'binary', caseless: collation?.endsWith('_ci') }
    return { name, kind: 'text', type: dataType, length: Number(length), ...text }
  }
  switch (dataType) {
    case 'decimal': return { name, kind: 'decimal', type: `decimal(${precision},${scale})`, scale: Number(scale), integerDigits: Number(precision) - Number(scale) }
    case 'float': return { name, kind: 'float', type: fullType.replace(/ .*/, ''), singlePrecision: true }
    case 'double': return { name, kind: 'float', type: 'double' }
    case 'date': return { name, kind: 'date', type: 'date' }
    case 'datetime':
    case 'timestamp': return { name, kind: 'datetime', type: 'datetime(6)', utc }
    case 'uuid': return { name, kind: 'uuid', type: 'uuid' }
    case 'time': return { name, kind: 'opaque', type: 'time(6)', length: 20 }
    case 'inet4':
    case 'inet6': return { name, kind: 'opaque', type: dataType, length: 45 }
    default: return { name, kind: 'unsupported', type: dataType }
  }
}

function isShort ({ length = Infinity }: Column): boolean {
  return length <= SHORT_TEXT
}

function declaredType (column: Column): string {
  if (column.kind === 'uuid' || column.kind === 'opaque') return `varchar(45) ${EXACT_TEXT}`
  if (column.kind !== 'text') return column.type
  return `${isShort(column) ? `varchar(${Math.max(1, column.length!)})` : 'longtext'} ${EXACT_TEXT}`
}

function typed (value: string, column: Column): string {
  const { kind, type, charset, collation } = column
  // CAST reads '10:00foo' as ten o'clock.
  if (type === 'time(6)') return `if(${value} regexp '^-{0,1}[0-9]{1,3}:[0-5][0-9](:[0-5][0-9]([.][0-9]+){0,1}){0,1}$', cast(${value} as ${type}), null)`
  if (kind === 'uuid' || kind === 'opaque') return `cast(${value} as ${type})`
  if (kind !== 'text') return value
  if (charset === 'binary') return `convert(${value} using binary)`
  if (charset === 'utf8mb4') return `${value} collate ${collation}`
  // What the character set lacks is converted to "?", which a row may hold. Only a text that survives the round trip counts.
  const converted = `convert(${value} using ${charset})`
  return `if(convert(${converted} using utf8mb4) collate utf8mb4_nopad_bin = ${value}, ${converted}, null) collate ${collation}`
}

export const mariadb: Dialect<Connection> = {
  drivers: ['mariadb', 'mysql2'],
  caseSensitiveNames: false,
  joinsByKey: true,

  async readTable (execute, { schema = null, name }, { timezone }) {
    const where = `where ${IN_SCHEMA} and table_name = ?`
    const [table] = await execute(`select table_type, version(), concat(table_schema, '.', table_name) from information_schema.tables ${where}`, [schema, name])
    if (table === undefined) return undefined
    const [tableType, version, identity] = table as [string, string, string]
    const [major = 0, minor = 0] = version.split('.').map(Number)
    if (!/mariadb/i.test(version) || major * 100 + minor < 1006) {
      throw new RuleSetupError(`The server is version ${version}, but database rules need MariaDB 10.6 or later. MySQL is not supported.`)
    }
    const columns = await execute(`select column_name, data_type, column_type, concat(character_maximum_length), concat(numeric_precision),
      concat(numeric_scale), character_set_name, collation_name from information_schema.columns ${where} order by ordinal_position`, [schema, name])
    const parts = await execute(`select index_name, concat(non_unique), column_name from information_schema.statistics ${where}
      and index_type <> 'FULLTEXT' order by index_name, seq_in_index`, [schema, name])
    return {
      identity,
      isView: tableType === 'VIEW',
      columns: columns.map((row) => toColumn(row, /^(Z|UTC|[+-]00:00)$/.test(String(timezone)))),
      indexes: collectIndexes(parts.map(([index, nonUnique, column]) => ({ name: String(index), unique: nonUnique === '0', part: { column: String(column) } })))
    }
  },

  async listTables (execute, schema) {
    return (await execute(`select table_name from information_schema.tables where ${IN_SCHEMA}`, [schema ?? null])).map(([name]) => String(name))
  },

  quote,
  placeholder: () => '?',

  questions (placeholder, columns) {
    const declarations = columns.map((column, index) => `, v${index} ${declaredType(column)} path '$[${index}]'`).join('')
    return {
      from: `json_table(${placeholder}, '$[*]' columns (ordinal for ordinality${declarations})) q`,
      ordinal: 'q.ordinal',
      values: columns.map((column, index) => typed(`q.v${index}`, column))
    }
  },

  value (placeholder, column) {
    switch (column.kind) {
      case 'integer':
      case 'boolean': return `cast(${placeholder} as ${column.range === UINT64 ? 'unsigned' : 'signed'})`
      case 'float': return `cast(${placeholder} as ${column.singlePrecision ? 'float' : 'double'})`
      case 'decimal':
      case 'date':
      case 'datetime': return `cast(${placeholder} as ${column.type})`
      default: return typed(`convert(${placeholder} using utf8mb4)`, column)
    }
  },

  comparable: (expression) => expression,

  equalityKey (expression, column) {
    if (column.kind !== 'text' || isShort(column)) return expression
    // LONGTEXT is not partitioned by its collation, so its sort weights stand in for it.
    if (/nopad|^binary$/.test(column.collation!)) return `sha2(weight_string(${expression}), 256)`
    return `sha2(trim(trailing weight_string(${typed("_utf8mb4' '", column)}) from weight_string(rtrim(${expression}))), 256)`
  },

  asText: (expression, { kind }) => `convert(${kind === 'boolean' || kind === 'integer' ? `${expression} + 0` : expression} using utf8mb4)`,

  // The server underestimates the length of JSON_ARRAY, and cuts it when it caches a subquery's result.
  jsonArray: (expressions) => `cast(json_array(${expressions.join(', ')}) as char(4000000) character set utf8mb4)`,

  rows: (table, where, { lock, first }) =>
    `from ${table} t where ${where}${first ? ' limit 1' : ''}${lock === undefined ? '' : lock === 'share' ? ' lock in share mode' : ' for update'}`,

  answersOnly: (select) => `${select} having answer is not null`,

  // MariaDB has no partial indexes, and none on expressions.
  createIndex: ({ name, table, unique, parts }) =>
    `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quote(name)} ON ${qualified(quote, table)} (${parts.map((part) => part.replace(/^lower\((.*)\)$/, '$1')).join(', ')})`,

  execute: (connection, sql, bindings) => new Promise((resolve, reject) => {
    connection.execute({ sql, rowsAsArray: true, nestTables: false }, bindings, (error, rows) => error ? reject(error) : resolve(rows))
  }),

  abort (connection, client) {
    if (connection.stream !== undefined) {
      connection.destroy()
      connection.stream.destroy()
    } else {
      // The mariadb driver's destroy() sends a KILL whose failure, as after a failover, is an unhandled rejection that ends the
      // process. So it is kept for a server that cannot be reached, where it only closes the socket.
      (client as unknown as CancellingClient).cancelQuery(connection).catch(({ errno }: { errno?: number }) => errno === UNKNOWN_THREAD || connection.destroy())
    }
    return false
  },

  isDeadlock: (error) => (error as { errno?: unknown }).errno === 1213,

  constraintOf ({ errno, message, sql }) {
    if (errno === 1452) return { kind: 'foreign key', referencedTable: /.*\) REFERENCES (?:`[^`]+`\.)?`([^`]+)`/s.exec(message)?.[1] }
    if (errno !== 1062) return undefined
    // Index names are unique only within a table, and only the statement says which table.
    const statement = /^\s*(?:insert(?: ignore)? into|update(?: ignore)?)\s+(?:`?[^\s`.]+`?\.)?(?:`([^`]+)`|([\w$]+))/i
    const table = statement.exec(message) ?? statement.exec(String(sql))
    const [, entry, index] = /.*Duplicate entry '(.*)' for key '([^']+)'/s.exec(message.split('\nsql: ')[0]!) ?? []
    return { kind: 'unique', table: table?.[1] ?? table?.[2], index, refused: entry?.endsWith('...') ? undefined : entry }
  }
}
