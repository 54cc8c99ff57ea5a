// The schema of a table's row while it is being derived. The table's CHECKs, foreign keys and
// unique indexes each add to this draft, and table-schema.ts then writes it out.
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
  /** Standard keywords for its value, such as `minimum`. */
  readonly checks: Keywords[]
  /** This package's rules, such as `exists`. */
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
  /** The table's name as the app gives it to knex. */
  readonly tableName: string
  readonly isUpdate: boolean
  /** By the name of the column, in the table's order. */
  readonly fields: ReadonlyMap<string, DraftField>
  /**
   * For an update, the key columns. They are no fields, but a rule can read them from the stored
   * row. It maps each column's name to the name that a rule uses.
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

/** What a term of a CHECK says of the values of one column. */
export interface Restriction {
  takesNull: boolean
  keywords: Keywords[]
}

/** What a term of a CHECK adds to the draft, once all its terms are known to be understood. */
export type Addition =
  | { kind: 'already met' }
  | { kind: 'restriction'; field: DraftField; restriction: Restriction; message?: string }
  | { kind: 'field rule'; field: DraftField; rule: Keywords }
  | { kind: 'row rule'; rule: Keywords }

export function addToDraft(draft: RowDraft, addition: Addition): void {
  switch (addition.kind) {
    case 'restriction': {
      const { field, restriction, message } = addition
      field.isNullable &&= restriction.takesNull
      field.checks.push(...restriction.keywords.map((part) => ({ ...part, errorMessage: message })))
      break
    }
    case 'field rule':
      addition.field.rules.push(addition.rule)
      break
    case 'row rule':
      draft.rowRules.push(addition.rule)
  }
}

/** A column that one of the table's own constraints names, and that is therefore there. */
export function columnOf(table: Table, name: string): Column {
  return table.columnCalled(name)!
}

/**
 * Whether a constraint on these columns concerns the schema: the client sends at least one of them,
 * and a rule can read them all.
 */
export function isAboutFields(draft: RowDraft, columns: readonly string[]): boolean {
  return (
    columns.some((column) => draft.fields.has(column)) &&
    columns.every((column) => fieldNameOf(draft, column) !== undefined)
  )
}

/** The name under which a rule reads a column, or undefined if it is left out. */
export function fieldNameOf({ fields, storedKey }: RowDraft, column: string): string | undefined {
  return fields.get(column)?.name ?? storedKey.get(column)
}

/** How the database makes a column's values, unless they are the client's to send. */
export function generationOf(draft: RowDraft, column: Column): Column['generated'] {
  return draft.referringCounters.has(column.name) ? undefined : column.generated
}

/** Whether an insert needs a value from the client for this field. */
export function mustBeSent({ column, isNullable }: DraftField): boolean {
  // A counter is a field only if it refers to another table, and then its default is of no use.
  if (column.generated === 'by counter') {
    return !column.mayBeSetWithoutDefault
  }
  return !isNullable && column.default === undefined && !column.mayBeSetWithoutDefault
}

/**
 * The filter value with which a field's rule reads another column of the row, such as
 * `{ $data: '1/shop' }`.
 */
export function siblingOf(draft: RowDraft, column: string): Keywords {
  const field = draft.fields.get(column)
  const isRequired = !draft.isUpdate && field !== undefined && mustBeSent(field)
  return {
    $data: `1${toPointer([fieldNameOf(draft, column)!])}`,
    ...(!isRequired && { optional: true })
  }
}
