// Finds the table whose constraint refused a write. The error may name it, or the statement, or
// neither. If they name different tables, a trigger or a view stands between the two.
import type { Table } from '../../database/catalog/table.js'
import { constraintName } from '../../database/metadata/constraint.js'
import type { TableName } from '../../database/sql-parser/table-name.js'
import type { Evidence } from './evidence.js'

interface FoundTable {
  table: Table | undefined
  /** Whether the statement's own rows went to it. They did not if a trigger wrote to it. */
  gotStatementRows: boolean
}

export async function findTable(evidence: Evidence): Promise<FoundTable> {
  const { constraint, write, database, deadline, transaction } = evidence
  const find = (name: TableName): Promise<Table | undefined> =>
    database.catalog.find(name, deadline, transaction)

  // An unquoted name in a statement may be in another case than the catalog's.
  const findInAnyCase = async (name: TableName): Promise<Table | undefined> =>
    (await find(name)) ?? find({ ...name, name: name.name.toLowerCase() })

  const nameInStatement = write?.table
  const target = nameInStatement && (await findInAnyCase(nameInStatement))
  const { schema, table: nameInError } = constraint
  if (nameInError === undefined) {
    const table = nameInStatement === undefined ? await guessTable(evidence) : target
    return { table, gotStatementRows: true }
  }
  if (target === undefined) {
    return { table: await find({ schema, name: nameInError }), gotStatementRows: true }
  }

  // An update of a team's id can break the foreign key of `people`, and the error then names that.
  const mayBeParent =
    constraint.kind === 'foreign key' && write?.verb === 'update' && !target.isView
  if (target.isNamed(nameInError) || mayBeParent) {
    return { table: target, gotStatementRows: true }
  }

  // A view, a partitioned table and a table with rewrite rules hand their rows on to another.
  const handsRowsOn = target.hidesIndexes || target.refusesReturning
  return { table: await find({ schema, name: nameInError }), gotStatementRows: handsRowsOn }
}

/**
 * Searches the whole catalog, and gives up unless exactly one table fits.
 *
 * Say that the error names only the column `email`, which `people` and `companies` both have. An
 * ORM's model `Company` picks `companies`. With no model, the body `{ email, age }` picks `people`,
 * if only that has both columns.
 */
async function guessTable(evidence: Evidence): Promise<Table | undefined> {
  const { constraint, write, takesAllSent, database, deadline } = evidence
  const name = constraintName(constraint)
  const column = 'column' in constraint ? constraint.column : undefined
  const matchesError = (table: Table): boolean =>
    (name === undefined || hasConstraint(table, name)) &&
    (column === undefined || table.columnCalled(column) !== undefined)

  const tables = (await database.catalog.allTables(deadline)).filter(matchesError)
  const errorNamesSomething = name !== undefined || column !== undefined
  if (tables.length === 1 && errorNamesSomething) {
    return tables[0]
  }

  const model = write?.model
  const ofModel = tables.filter(
    (table) => model !== undefined && stemOf(table.name.name) === stemOf(model)
  )
  const fitting = ofModel.length === 1 ? ofModel : tables.filter(takesAllSent)
  return fitting.length === 1 ? fitting[0] : undefined
}

function hasConstraint({ indexes, checks, foreignKeys }: Table, name: string): boolean {
  return [...indexes, ...checks, ...foreignKeys].some((constraint) => constraint.name === name)
}

/** `OrderEntry` and `order_entries` both give `orderentr`. */
function stemOf(name: string): string {
  return name
    .toLowerCase()
    .replaceAll('_', '')
    .replace(/(ies|es|s|y|e)$/, '')
}
