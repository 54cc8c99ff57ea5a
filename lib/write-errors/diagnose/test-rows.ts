import { encodeAsStored, flagAsNumber, isComparable } from '../../database/columns/codecs.js'
import type { Encoded } from '../../database/columns/column.js'
import type { Session, Syntax } from '../../database/dialect.js'
import { isConnectionError } from '../../database/connection/outage.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import { storedIn, type WrittenRows } from './cause.js'
import type { RowTest } from './candidate-constraints.js'

/**
 * Has the database try the rows against a constraint, in one statement. Gives those that break it,
 * and none if it cannot tell.
 *
 * The rows are bound as one JSON array, and become the table that the test selects from. For
 * `check (age >= 0)`, on PostgreSQL:
 *
 *     select ordinal::text, answer::text from (
 *       select "row number" as ordinal, 1 as answer from (
 *         select "row number" from (
 *           select q.ordinal as "row number", (q.item ->> 0)::bigint as "age"
 *           from jsonb_array_elements($1::jsonb) with ordinality q (item, ordinal)
 *         ) w where not ((age >= 0))
 *       ) breaking
 *     ) answers
 */
export async function rowsBreaking(
  test: RowTest,
  { rows, isUpdate }: WrittenRows,
  session: Session,
  syntax: Syntax
): Promise<WrittenRow[]> {
  if (!test.columns.every(({ type }) => isComparable(type))) {
    return []
  }
  const tried = rows.flatMap((row) => {
    const tuple = tupleOf(row, test, isUpdate)
    return tuple === undefined ? [] : [{ row, tuple }]
  })
  if (tried.length === 0) {
    return []
  }

  const sql = statementFor(test, syntax)
  // The statement fails if the constraint needs more of a row than the test gives it.
  const found = await session.attempt(
    () => session.execute(sql, [JSON.stringify(tried.map(({ tuple }) => tuple))]),
    (error) => !isConnectionError(error)
  )
  return (found ?? [])
    .map(([position]) => Number(position))
    .sort((a, b) => a - b)
    .map((position) => tried[position - 1]!.row)
}

function statementFor(test: RowTest, syntax: Syntax): string {
  const ordinal = syntax.quote('row number')
  const tuples = syntax.tupleTable(
    syntax.placeholder(1),
    test.columns.map(({ type }) => type)
  )
  const values = test.columns.map(({ alias, type }, position) => {
    const value = tuples.values[position]!
    return `${syntax.asColumn?.(value, type) ?? value} as ${syntax.quote(alias)}`
  })
  const selected = [`${tuples.ordinal} as ${ordinal}`, ...values].join(', ')
  const breaking = test.select(`(select ${selected} from ${tuples.from})`, ordinal)
  return syntax.finish(`select ${ordinal} as ordinal, 1 as answer from (${breaking}) breaking`, [
    'answer'
  ])
}

/** Undefined for a row that need not, or cannot, be tried. */
function tupleOf(
  row: WrittenRow,
  { columns, isKey }: RowTest,
  isUpdate: boolean
): Encoded[] | undefined {
  const tuple: Encoded[] = []
  for (const { column, type } of columns) {
    const cell = storedIn(row, column, isUpdate)
    if (cell.kind !== 'value' || (cell.value === null && isKey)) {
      return undefined
    }
    const encoded =
      cell.value === null ? null : encodeAsStored(flagAsNumber(cell.value, type), type)
    if (encoded === null && cell.value !== null && !isKey) {
      return undefined
    }
    tuple.push(encoded)
  }
  return tuple
}
