import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { Catalog } from '../database/catalog/catalog.js'
import { hasUniqueKey } from '../database/write/table-writer.js'
import type { Target } from '../database/write/write-table.js'

/** What the writes to a table cannot promise, as far as the catalog has been read. */
export function tableWarnings(
  { name, key }: Target,
  compiled: CompiledSchema,
  catalog: Catalog
): string[] {
  const problems: string[] = []
  const table = catalog.known(name)
  // A view has no indexes of its own to tell by.
  if (table !== undefined && !table.isView && !hasUniqueKey(table, key)) {
    problems.push(
      `its key (${key.join(', ')}) is not unique by any index, so an update that finds several rows will fail. For a composite key, write key: ['a', 'b'].`
    )
  }
  for (const { description, traits } of [...compiled.usages].flatMap(
    ({ query }) => query?.probes ?? []
  )) {
    if (
      traits.locksInWrite &&
      !traits.findsStoredRow &&
      !traits.needsAdvisoryLock &&
      catalog.known(description.table)?.locking === 'none'
    ) {
      problems.push(
        `the rows of "${description.table}" cannot be locked, so they may change between the check and the commit.`
      )
    }
  }
  return problems.map((problem) => `repository.table("${name}"): ${problem}`)
}
