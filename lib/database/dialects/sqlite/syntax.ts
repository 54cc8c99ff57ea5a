import { isNumeric, type Column } from '../../columns/column.js'
import { qualified, quoteWith, standardLiteral, whereClause, type Syntax } from '../../dialect.js'

const quote = quoteWith('"')

function typed(expression: string, { kind, collation }: Column): string {
  if (kind === 'binary') {
    return `unhex(${expression})`
  }
  return collation === undefined ? expression : `${expression} collate ${quote(collation)}`
}

export const sqliteSyntax: Syntax = {
  joinsByKey: false,
  hasPartialIndexes: true,

  quote,
  placeholder: () => '?',

  // No casts: the column's affinity converts the other side of a comparison.
  tupleTable: (placeholder, columns) => ({
    from: `json_each(${placeholder}) q`,
    ordinal: 'q.key + 1',
    values: columns.map((column, index) => typed(`(q.value ->> ${index})`, column))
  }),

  value: typed,
  literal: standardLiteral,
  asColumn: (value, column) => (isNumeric(column) ? `cast(${value} as numeric)` : value),

  storedForms: (value, { holdsText }) => (holdsText ? [value, `cast(${value} as text)`] : [value]),
  holds: () => 'true',

  comparable(expression, { kind, mayHoldMoments }, findsMoments) {
    if (findsMoments && mayHoldMoments) {
      return `coalesce(case when ${expression} like '____-__-__%' or ${expression} like '__:__%' then unixepoch(${expression}, 'subsec') end, ${expression})`
    }
    if (kind === 'binary') {
      return `cast(${expression} as blob)`
    }
    return kind === 'loose date'
      ? `(case typeof(${expression}) when 'text' then round(unixepoch(${expression}, 'subsec') * 1000) else ${expression} end)`
      : expression
  },

  equalityKey: (expression) => expression,

  asText(expression, { kind }) {
    if (kind === 'binary') {
      return `(case when ${expression} is not null then hex(${expression}) end)`
    }
    return kind === 'integer' || kind === 'boolean' ? `cast(${expression} as text)` : expression
  },

  // Its decimals are floats, in which 0.1 and 0.2 make more than 0.3.
  sum: (expression, { kind }) =>
    kind === 'integer' ? `cast(sum(${expression}) as text)` : `group_concat(${expression})`,
  jsonArray: (expressions) => `json_array(${expressions.join(', ')})`,
  rows: (table, where, { first }) => `from ${table} t where ${where}${first ? ' limit 1' : ''}`,

  // OFFSET keeps the planner from copying the look-up into the outer WHERE.
  filter: (select, test) => `select * from (${select} limit -1 offset 0) where ${test}`,
  finish: (select) => select,

  writeLock: (table) => `delete from ${qualified(quote, table)} where 0`,

  createIndex({ name, table, unique, parts, predicate }) {
    const keys = parts
      .map(({ column, lowerCase, nullsEqual }) => {
        const value = lowerCase ? `lower(${quote(column.name)})` : quote(column.name)
        return nullsEqual ? `ifnull(${value}, x'') COLLATE ${column.collation ?? 'BINARY'}` : value
      })
      .join(', ')
    const target = `${qualified(quote, { schema: table.schema, name })} ON ${quote(table.name)}`
    const sql = `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${target} (${keys})${whereClause(predicate)}`
    return { sql, findsRows: parts[0]?.nullsEqual !== true }
  }
}
