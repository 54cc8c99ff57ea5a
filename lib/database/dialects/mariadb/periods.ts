// The catalog lists `UNIQUE (room, stay WITHOUT OVERLAPS)` as an index on (room, ends, starts).
// Before MariaDB 11.4, only the table's CREATE statement tells the two apart.
import { valueAt } from '../../../base/pointer.js'
import { columnsOf } from '../../sql-parser/expression.js'
import type { Index, TableFacts } from '../../metadata/table-facts.js'
import { qualified, type Session } from '../../dialect.js'
import { mariadbSyntax } from './syntax.js'

const KEY_WITH_PERIOD = /^ *(?:PRIMARY KEY|UNIQUE KEY ([`"]?)(.+?)\1) \(.* WITHOUT OVERLAPS\)/gm

/** A user whose privileges are only on some columns may not see the statement. */
const ACCESS_DENIED = 1142

/** The facts with each key that has a period marked as such. */
export async function withPeriods(
  session: Session,
  schema: string | undefined,
  table: TableFacts
): Promise<TableFacts> {
  if (!table.indexes.some((index) => mayHavePeriod(index, table))) {
    return table
  }
  const name = qualified(mariadbSyntax.quote, { schema, name: table.name })
  const rows = await session.attempt(
    () => session.execute(`show create table ${name}`),
    (error) => valueAt(error, ['errno']) === ACCESS_DENIED
  )
  const keys = [...String(rows?.[0]?.[1]).matchAll(KEY_WITH_PERIOD)]
  const names = keys.map(([, , key]) => key ?? 'PRIMARY')
  const marked = (index: Index): Index => ({ ...index, hasPeriod: names.includes(index.name) })
  return { ...table, indexes: table.indexes.map(marked) }
}

/** A period brings a CHECK that its start lies before its end. */
function mayHavePeriod({ unique, parts }: Index, { checks }: TableFacts): boolean {
  const [end, start] = parts.slice(-2).map(({ column }) => column)
  return (
    unique &&
    parts.length > 2 &&
    checks.some(({ expression }) => {
      const [first, second] = columnsOf(expression)
      return first?.name === start && second?.name === end
    })
  )
}
