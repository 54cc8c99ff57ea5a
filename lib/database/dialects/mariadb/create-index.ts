import type { Column } from '../../columns/column.js'
import { qualified, quoteWith, type WantedIndex } from '../../dialect.js'

const quote = quoteWith('`')

/**
 * The most characters of utf8mb4 that an index can hold, and the customary prefix of a longer
 * column.
 */
const MAX_KEY_LENGTH = 768
const PREFIX = 191

const STAND_INS: Record<string, string> = {
  date: "'2000-01-01'",
  datetime: "'2000-01-01'",
  uuid: `'${'0'.repeat(32)}'`
}

function isLong({ kind, type, length = 0 }: Column): boolean {
  return (
    (kind === 'text' || kind === 'binary') && (length > MAX_KEY_LENGTH || /text|blob/.test(type))
  )
}

/**
 * MariaDB has no partial indexes, and none on expressions. It takes generated columns to make nulls
 * collide, or to leave rows out.
 */
export function createIndex({ name, table, unique, parts, predicate }: WantedIndex): {
  sql: string
  findsRows: boolean
} {
  const added: string[] = []
  const keys = parts.flatMap(({ column, nullsEqual }) => {
    const stored = quote(column.name)
    if (!nullsEqual) {
      return !unique && isLong(column) ? `${stored}(${Math.min(PREFIX, column.length!)})` : stored
    }
    const [isNull, orDefault] = [
      quote(`${column.name}_is_null`),
      quote(`${column.name}_or_default`)
    ]
    const standIn = column.members === undefined ? (STAND_INS[column.kind] ?? "'0'") : '1'
    added.push(
      `${isNull} BOOLEAN AS (${stored} IS NULL)`,
      `${orDefault} ${column.declaredType} AS (ifnull(${stored}, ${standIn}))`
    )
    return [orDefault, isNull]
  })
  const findsRows = !parts.some(({ column, nullsEqual }) => nullsEqual || isLong(column))
  if (predicate !== undefined) {
    // It is null in the rows that take no part, and nulls never collide.
    keys.push(quote(`${name}_if`))
    added.push(`${keys.at(-1)} BOOLEAN AS (if(${predicate}, 1, NULL))`)
  }

  const target = qualified(quote, table)
  if (added.length > 0) {
    const columns = added
      .map((definition) => `ADD COLUMN ${definition} VIRTUAL INVISIBLE`)
      .join(', ')
    return {
      sql: `ALTER TABLE ${target} ${columns}, ADD UNIQUE INDEX ${quote(name)} (${keys.join(', ')})`,
      findsRows
    }
  }
  return {
    sql: `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quote(name)} ON ${target} (${keys.join(', ')})`,
    findsRows
  }
}
