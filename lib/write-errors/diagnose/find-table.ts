import { constraintName, type Constraint } from '../../database/metadata/constraint.js'
import type { Table } from '../../database/catalog/table.js'

const normalizedName = (name: string): string =>
  name
    .toLowerCase()
    .replaceAll('_', '')
    .replace(/(ies|es|s|y|e)$/, '')

/**
 * Where neither the error nor the statement names the table: the only one that has the constraint,
 * the ORM's `model` and all that the client sent.
 */
export function onlyTableFor(
  constraint: Constraint,
  tables: readonly Table[],
  model: string | undefined,
  takesAllSent: (table: Table) => boolean
): Table | undefined {
  const name = constraintName(constraint)
  const column = 'column' in constraint ? constraint.column : undefined
  const hasName = ({ indexes, checks, foreignKeys }: Table): boolean =>
    [...indexes, ...checks, ...foreignKeys].some((own) => own.name === name)
  const possible = tables.filter(
    (table) =>
      (name === undefined || hasName(table)) &&
      (column === undefined || table.columnCalled(column) !== undefined)
  )
  if (possible.length === 1 && (name ?? column) !== undefined) {
    return possible[0]
  }
  const ofModel = possible.filter(
    (table) => model !== undefined && normalizedName(table.name.name) === normalizedName(model)
  )
  const [table, other] = ofModel.length === 1 ? ofModel : possible.filter(takesAllSent)
  return other === undefined ? table : undefined
}
