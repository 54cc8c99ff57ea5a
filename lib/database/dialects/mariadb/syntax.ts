import type { Column } from '../../columns/column.js'
import { quoteWith, standardLiteral, type Lock, type Syntax } from '../../dialect.js'
import { createIndex } from './create-index.js'

const quote = quoteWith('`')
const EXACT_TEXT = 'character set utf8mb4 collate utf8mb4_nopad_bin'

/** Only a locking read sees past the transaction's snapshot. */
const LOCK_CLAUSES: Record<Lock, string> = {
  share: ' lock in share mode',
  exclusive: ' for update',
  update: ' for update',
  current: ' lock in share mode'
}

// Longer text is read as LONGTEXT: it would overrun the row size of JSON_TABLE, or the length that
// sorting looks at.
const SHORT_TEXT = 255

function isShort({ length = Infinity }: Column): boolean {
  return length <= SHORT_TEXT
}

function declaredType(column: Column): string {
  if (column.kind === 'uuid' || column.kind === 'opaque') {
    return `varchar(45) ${EXACT_TEXT}`
  }
  if (column.kind === 'binary') {
    return `${isShort(column) ? `varchar(${column.length! * 2 + 1})` : 'longtext'} character set ascii`
  }
  if (column.kind !== 'text') {
    return column.type
  }
  return `${isShort(column) ? `varchar(${Math.max(1, column.length!)})` : 'longtext'} ${EXACT_TEXT}`
}

function typed(value: string, column: Column): string {
  const { kind, type, charset, collation } = column
  if (kind === 'uuid' || kind === 'opaque') {
    return `cast(${value} as ${type})`
  }
  if (kind === 'binary') {
    return `unhex(${value})`
  }
  if (kind !== 'text') {
    return value
  }
  if (charset === 'utf8mb4') {
    return `${value} collate ${collation}`
  }
  // What the character set lacks is converted to "?", which a row may hold. Only a text that
  // survives the round trip counts.
  const converted = `convert(${value} using ${charset})`
  return `if(convert(${converted} using utf8mb4) collate utf8mb4_nopad_bin = ${value}, ${converted}, null) collate ${collation}`
}

/** A limit of its own sets the session's `sql_select_limit` aside. */
export function withAllRows(select: string): string {
  return `${select} limit 18446744073709551615`
}

export const mariadbSyntax: Syntax = {
  joinsByKey: true,
  // knex leaves it out with mysql2, and with MariaDB 10.10 and 10.11, which it takes for older than
  // 10.5.
  hasPartialIndexes: false,

  quote,
  placeholder: () => '?',

  tupleTable(placeholder, columns) {
    const declarations = columns
      .map((column, index) => `, v${index} ${declaredType(column)} path '$[${index}]'`)
      .join('')
    return {
      from: `json_table(convert(${placeholder} using utf8mb4), '$[*]' columns (n for ordinality${declarations})) q`,
      // Under ONLY_FULL_GROUP_BY, HAVING may name an expression, but not a column.
      ordinal: '(q.n + 0)',
      values: columns.map((column, index) => typed(`q.v${index}`, column))
    }
  },

  value(placeholder, column) {
    switch (column.kind) {
      case 'integer':
      case 'boolean':
        return `cast(${placeholder} as ${column.type === 'bigint unsigned' ? 'unsigned' : 'signed'})`
      case 'float':
        return `cast(${placeholder} as ${column.singlePrecision ? 'float' : 'double'})`
      case 'decimal':
      case 'date':
      case 'datetime':
        return `cast(${placeholder} as ${column.type})`
      default:
        return typed(`convert(${placeholder} using utf8mb4)`, column)
    }
  },

  literal: (value, column) => standardLiteral(value, column).replaceAll('\\', '\\\\'),

  written({ takesGeoJson, declaredType }) {
    if (takesGeoJson) {
      return 'st_geomfromgeojson(?)'
    }
    // A BIT would take the digits of a string as its bytes.
    return declaredType?.startsWith('bit') ? 'cast(? as unsigned)' : undefined
  },

  holds(placeholder, column) {
    if (column.takesGeoJson) {
      return `st_geometrytype(st_geomfromgeojson(${placeholder})) like '${column.type === 'geometry' ? '%' : column.type.toUpperCase()}'`
    }
    const value = this.value(placeholder, column)
    // A TIMESTAMP has a narrow range, and none of the times that the session's zone skips.
    return column.kind === 'datetime'
      ? `unix_timestamp(${value}) >= 1 and from_unixtime(unix_timestamp(${value})) = ${value}`
      : `${value} is not null`
  },

  comparable: (expression) => expression,

  equalityKey(expression, column) {
    if (column.kind === 'binary') {
      return `sha2(${expression}, 256)`
    }
    if (column.kind !== 'text' || isShort(column)) {
      return expression
    }
    // LONGTEXT is not partitioned by its collation, so its sort weights stand in for it.
    if (!column.ignoresTrailingSpaces) {
      return `sha2(weight_string(${expression}), 256)`
    }
    return `sha2(trim(trailing weight_string(${typed("_utf8mb4' '", column)}) from weight_string(rtrim(${expression}))), 256)`
  },

  asText(expression, { kind, connectionLacksEmoji }) {
    if (kind === 'binary') {
      return `hex(${expression})`
    }
    const text = `convert(${kind === 'boolean' || kind === 'integer' ? `${expression} + 0` : expression} using utf8mb4)`
    return connectionLacksEmoji ? `hex(${text})` : text
  },

  sum: (expression, { kind }) =>
    `convert(sum(${kind === 'float' ? `cast(convert(${expression}, char) as decimal(65,30))` : expression}) using utf8mb4)`,

  // The server underestimates the length of JSON_ARRAY, and cuts it when it caches a subquery's
  // result.
  jsonArray: (expressions) =>
    `cast(json_array(${expressions.join(', ')}) as char(4000000) character set utf8mb4)`,

  rows: (table, where, { lock, first }) =>
    `from ${table} t where ${where}${first ? ' limit 1' : ''}${lock === undefined ? '' : LOCK_CLAUSES[lock]}`,

  filter: (select, test) => `${select} having ${test}`,
  finish: withAllRows,

  createIndex
}
