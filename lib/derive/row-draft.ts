import type { Knex } from 'knex'
import { toPointer } from '../base/pointer.js'
import type { Column } from '../database/columns/column.js'
import type { Table } from '../database/catalog/table.js'
import type { Keywords } from './keywords.js'

/**
 * A column that the schema has a field for, with what the table's constraints have added so far.
 */
export interface DraftField {
  readonly name: string
  readonly column: Column
  isNullable: boolean
  /** Standard keywords, for the value in its JSON type. */
  readonly checks: Keywords[]
  readonly rules: Keywords[]
}

/** A constraint that the schema does not express. */
export interface Unexpressed {
  name: string
  reason: string
}

/** The schema of a table's row while its constraints are being added. */
export interface RowDraft {
  readonly knex: Knex
  readonly table: Table
  /** As knex is given it. */
  readonly tableName: string
  readonly isUpdate: boolean
  /** By the name of the column, in the table's order. */
  readonly fields: ReadonlyMap<string, DraftField>
  /**
   * The key columns of an update, which a rule can take from the stored row: their fields' names,
   * by their own.
   */
  readonly storedKey: ReadonlyMap<string, string>
  /** The counters that refer to another table, and so count as ordinary columns. */
  readonly referringCounters: ReadonlySet<string>
  /** Keywords for the row as a whole. */
  readonly rowRules: Keywords[]
  readonly unexpressed: Unexpressed[]
  /** The template for a constraint's own message, if the app has one. */
  messageFor(constraint: string): string | undefined
}

/** The name under which a rule reads a column, or undefined if it is left out. */
export function fieldNameOf({ fields, storedKey }: RowDraft, column: string): string | undefined {
  return fields.get(column)?.name ?? storedKey.get(column)
}

/** How the database makes a column's values, unless they are the client's to send. */
export function generationOf(draft: RowDraft, column: Column): Column['generated'] {
  return draft.referringCounters.has(column.name) ? undefined : column.generated
}

export function mustBeSent({ column, isNullable }: DraftField): boolean {
  // A counter is only a field where its next number is of no use.
  if (column.generated === 'by counter') {
    return !column.isFilled
  }
  return !isNullable && column.default === undefined && !column.isFilled
}

/** The filter value with which a field's rule reads another column of the row. */
export function siblingOf(draft: RowDraft, column: string): Keywords {
  const field = draft.fields.get(column)
  const isRequired = !draft.isUpdate && field !== undefined && mustBeSent(field)
  return {
    $data: `1${toPointer([fieldNameOf(draft, column)!])}`,
    ...(!isRequired && { optional: true })
  }
}
