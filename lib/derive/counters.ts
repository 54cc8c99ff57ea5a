// A counter is a column that the database numbers: serial, identity, auto_increment or a rowid.
import type { Column } from '../database/columns/column.js'
import type { ForeignKey } from '../database/metadata/table-facts.js'
import type { Table } from '../database/catalog/table.js'

/** A foreign key with the table that it refers to, if that can be read. */
export interface Reference {
  key: ForeignKey
  parent: Table | undefined
}

/**
 * The names of the counters that only the client can fill, as in `crewId serial references crews`.
 * The next number would tie the row to whichever crew happens to have it.
 */
export function referringCounters(table: Table, references: readonly Reference[]): Set<string> {
  const names = table.columns
    .filter(({ generated, refusesValues }) => generated === 'by counter' && !refusesValues)
    .filter((counter) => references.some((reference) => namesParent(counter, table, reference)))
    .map(({ name }) => name)
  return new Set(names)
}

/** Whether, by this foreign key, the counter's value picks a row of another table. */
function namesParent(counter: Column, table: Table, { key, parent }: Reference): boolean {
  const columns = key.columns.flatMap((name) => table.columnCalled(name) ?? [])
  if (!columns.includes(counter) || parent?.identity === table.identity) {
    return false
  }

  // In an album's `(id, coverId) references photos (albumId, id)`, the id is the album's own, and
  // the database is to number it. Such a key has one of two signs: another of its columns can be
  // null at first, or the column that it refers to has a foreign key back to this table.
  const canWait = columns.some((column) => column !== counter && column.nullable)
  if (canWait) {
    return false
  }
  const referred = parent?.referredBy(key)?.[columns.indexOf(counter)]
  if (parent === undefined || referred === undefined) {
    return true
  }
  const refersBack = (other: ForeignKey): boolean =>
    table.isNamed(other.parent.name) && other.columns.includes(referred.name)
  return referred.generated === 'by counter' || !parent.foreignKeys.some(refersBack)
}
