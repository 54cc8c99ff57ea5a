import type { Unexpressed } from './row-draft.js'

/** What to log about the constraints that a table's schema leaves to the database. */
export function unexpressedWarnings (table: string, unexpressed: readonly Unexpressed[]): string[] {
  return unexpressed.map(({ name, reason }) => `fromTable("${table}"): "${name}" is left to the database, as ${reason}.`)
}
