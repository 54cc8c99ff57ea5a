// A value that its column cannot hold matches no row, and is not even sent. That is only right if
// no migration has widened the column since the catalog was read.
import type { Table } from '../database/catalog/table.js'
import type { LookupContext } from './context.js'

export function doubt(tables: readonly Table[], context: LookupContext): void {
  context.doubtedTables ??= new Set()
  for (const table of tables) {
    context.doubtedTables.add(table)
  }
}

/** Reads the doubted tables again, and says whether any of them has changed. */
export async function haveTablesChanged(context: LookupContext): Promise<boolean> {
  const { database, validationContext, deadline, doubtedTables = [] } = context
  context.doubtedTables = undefined
  let hasChanged = false
  for (const table of doubtedTables) {
    await database!.catalog.refresh(table.name, deadline, validationContext.transaction)
    const current = await database!.catalog.find(
      table.name,
      deadline,
      validationContext.transaction
    )
    hasChanged ||= current !== undefined && current !== table
  }
  return hasChanged
}
