import type { Column } from '../../column.js'
import { qualified, quoteWith, type Syntax } from '../dialect.js'

const quote = quoteWith('"')

function collated (expression: string, { collation }: Column): string {
  return collation === undefined ? expression : `${expression} collate ${quote(collation)}`
}

export const sqliteSyntax: Syntax = {
  joinsByKey: false,
  hasReturning: true,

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
  filter: (select, test) => `select * from (${select} limit -1 offset 0) where ${test}`,
  finish: (select) => select,

  writeLock: (table) => `delete from ${qualified(quote, table)} where 0`,

  createIndex: ({ name, table, unique, parts, where }) =>
    `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${qualified(quote, { schema: table.schema, name })} ON ${quote(table.name)} (${parts.join(', ')})${where ? ` WHERE ${where}` : ''}`
}
