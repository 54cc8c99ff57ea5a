import type { Column } from '../../columns/column.js'
import {
  qualified,
  quoteWith,
  standardLiteral,
  whereClause,
  type Lock,
  type Syntax
} from '../../dialect.js'

const quote = quoteWith('"')

/** Each statement sees all that was committed before it began. */
const LOCK_CLAUSES: Record<Lock, string | undefined> = {
  share: ' for share',
  exclusive: ' for no key update',
  update: ' for update',
  current: undefined
}

function typed(text: string, { kind, type, collation }: Column): string {
  if (kind === 'binary') {
    return `decode(${text}, 'hex')`
  }
  if (type.startsWith('enum ')) {
    return `(select label from unnest(enum_range(null::${type.slice(5)})) label where label::text = ${text})`
  }
  return `(${text})::${type}${collation === undefined ? '' : ` collate ${collation}`}`
}

export const postgresSyntax: Syntax = {
  joinsByKey: false,
  hasPartialIndexes: true,

  quote,
  placeholder: (position) => `$${position}`,

  tupleTable: (placeholder, columns) => ({
    from: `jsonb_array_elements(${placeholder}::jsonb) with ordinality q (item, ordinal)`,
    ordinal: 'q.ordinal',
    values: columns.map((column, index) => typed(`q.item ->> ${index}`, column))
  }),

  value: (placeholder, column) => typed(`${placeholder}::text`, column),

  literal(value, column) {
    if (column.kind === 'boolean') {
      return String(value === 1)
    }
    if (column.kind === 'binary') {
      return `E'\\\\x${value}'`
    }
    const literal = standardLiteral(value, column)
    if (literal.includes('\\')) {
      // This form means the same whatever standard_conforming_strings is.
      return `E${literal.replaceAll('\\', '\\\\')}`
    }
    return column.singlePrecision ? `'${literal}'` : literal
  },

  // A cast would cut what is too long. This goes through the type's input function, as a write
  // does.
  holds: (placeholder, { declaredType }) =>
    `exists (select from json_to_record(json_build_object('v', ${placeholder}::text)) tried (v ${declaredType}))`,
  comparable: (expression) => expression,
  equalityKey: (expression) => expression,

  // Through JSON, dates come out as ISO 8601 whatever the session's DateStyle.
  asText: (expression, { kind }) =>
    kind === 'binary' ? `encode(${expression}, 'hex')` : `(to_json(${expression}) #>> '{}')`,
  sum: (expression, { kind }) =>
    `sum(${expression}${kind === 'float' ? '::text::numeric' : ''})::text`,
  jsonArray: (expressions) => `array_to_json(array[${expressions.join(', ')}]::text[])::text`,

  rows(table, where, { lock, first }) {
    const from = `from ${table} t where ${where}`
    const clause = lock && LOCK_CLAUSES[lock]
    if (first) {
      return `${from} limit 1${clause ?? ''}`
    }
    return clause === undefined ? from : `from (select * ${from}${clause}) t`
  },

  // OFFSET keeps the planner from copying the look-up into the outer WHERE.
  filter: (select, test) => `select * from (${select} offset 0) answers where ${test}`,
  finish: (select, answers) =>
    `select ${['ordinal', ...answers].map((name) => `${name}::text`).join(', ')} from (${select}) answers`,

  createIndex({ name, table, unique, parts, predicate }) {
    const keys = parts
      .map(({ column, lowerCase }) =>
        lowerCase ? `lower(${quote(column.name)})` : quote(column.name)
      )
      .join(', ')
    const nulls = parts.some(({ nullsEqual }) => nullsEqual) ? ' NULLS NOT DISTINCT' : ''
    const sql = `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quote(name)} ON ${qualified(quote, table)} (${keys})${nulls}${whereClause(predicate)}`
    return { sql, findsRows: true }
  }
}
