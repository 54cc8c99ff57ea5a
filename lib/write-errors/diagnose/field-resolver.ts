// Finds the field of the payload that a refused value came from. Nothing records how a handler made
// its rows of the payload, so this goes by equal names and equal values: first to the object that
// the row came from, and then to the field in that object.
import type { Knex } from 'knex'
import { logicalName } from '../../database/catalog/logical-name.js'
import type { Table } from '../../database/catalog/table.js'
import type { Column } from '../../database/columns/column.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import { isSameValue, type SentObject } from '../capture/sent-objects.js'
import { isEmpty, valueIn, type Cause, type Diagnosis } from './cause.js'

export class FieldResolver {
  constructor(
    private readonly diagnosis: Diagnosis,
    private readonly table: Table,
    private readonly objects: readonly SentObject[],
    private readonly knex: Knex
  ) {}

  /** `ambiguous` means that the row came from one of several objects, and nothing shows which. */
  pathOf({ columns, row }: Cause): string[] | 'ambiguous' | 'not found' {
    if (row === undefined) {
      return 'not found'
    }
    const [best, ...equallyGood] = this.#bestMatches(row, columns)
    if (best === undefined) {
      return 'not found'
    }
    const source =
      equallyGood.length === 0 ? best : this.#breakTie([best, ...equallyGood], row, columns)
    if (source === undefined) {
      return 'ambiguous'
    }
    const field = this.#onlyFieldAtFault(source, row, columns)
    return field === undefined ? [...source.path] : [...source.path, field]
  }

  /**
   * The objects that the row most likely came from. An object must account for one of the refused
   * columns, and then scores a point for each of its fields whose value the row has.
   *
   * For the row `(name 'Bo', age 30, team 9)`, refused for its team:
   *
   *     { name: 'Bo', age: 30, team: 1 }   out, as its team is another
   *     { name: 'Al', age: 30, team: 9 }   2 points
   *     { name: 'Bo', age: 30, team: 9 }   3 points, the best match
   */
  #bestMatches(row: WrittenRow, columns: readonly Column[]): SentObject[] {
    const scored = this.objects
      .filter((object) => columns.some((column) => this.#accountsFor(object, row, column)))
      .map((object) => ({ object, score: this.#score(object, row) }))
      .filter(({ object, score }) => score > 0 || matchesByOmission(object, row, columns))
    const highest = scored.reduce((most, { score }) => Math.max(most, score), 0)
    return scored.filter(({ score }) => score === highest).map(({ object }) => object)
  }

  #score(object: SentObject, row: WrittenRow): number {
    return this.table.columns.filter(
      (column) => object.sent.has(column.name) && this.#accountsFor(object, row, column)
    ).length
  }

  /**
   * Picks one of the objects that match the row equally well, if they are items of one list. Those
   * are taken to have gone to the table in their order.
   *
   * In `[{ email: 'a' }, { email: 'b' }, { email: 'a' }]`, items 0 and 2 tie. If the statement also
   * has two rows with 'a', and the second was refused, that is item 2.
   */
  #breakTie(
    tied: readonly [SentObject, ...SentObject[]],
    row: WrittenRow,
    columns: readonly Column[]
  ): SentObject | undefined {
    const [first] = tied
    const list = listOf(first)
    if (list === undefined || tied.some((object) => listOf(object) !== list)) {
      return undefined
    }

    const { kind, rows } = this.diagnosis
    const compared = this.table.columns.filter((column) =>
      columns.includes(column) ? this.#accountsFor(first, row, column) : first.sent.has(column.name)
    )
    const equalRows = rows.filter((other) =>
      compared.every((column) => isSameValue(valueIn(other, column), valueIn(row, column)))
    )
    if (equalRows.length === tied.length) {
      return tied[equalRows.indexOf(row)]
    }

    // The rows do not pair up with the items, as when each has an INSERT of its own. A duplicate is
    // then the later item. Any other bad value fails at the first item that has it.
    if (kind === 'unique' || kind === 'exclusion') {
      return tied.at(-1)
    }
    return columns.every((column) => this.#accountsFor(first, row, column)) ? first : undefined
  }

  /**
   * Undefined if the fault may lie in more than one field. For `check (low <= high)`, that is so if
   * the client sent both. If it sent only `low`, that is the field.
   */
  #onlyFieldAtFault(
    source: SentObject,
    row: WrittenRow,
    columns: readonly Column[]
  ): string | undefined {
    // A field whose value the handler has changed may be the wrong one just as well.
    const hasChangedField = columns.some(
      (column) => source.sent.has(column.name) && !this.#accountsFor(source, row, column)
    )
    // So may any of the fields that a generated column is made of.
    const hasGeneratedColumn = columns.some(({ generated }) => generated === 'by expression')
    if (hasChangedField || hasGeneratedColumn) {
      return undefined
    }
    const fields = columns.flatMap((column) => this.#fieldFor(source, row, column) ?? [])
    const present = fields.filter((field) => source.data[field] !== undefined)
    const atFault = present.length > 0 ? present : fields
    return atFault.length === 1 ? atFault[0] : undefined
  }

  #accountsFor(object: SentObject, row: WrittenRow, column: Column): boolean {
    return this.#fieldFor(object, row, column) !== undefined
  }

  /**
   * The field that accounts for what the row has in this column. Either it was sent with that
   * value, or it was left out and the column is empty.
   */
  #fieldFor(
    { data, sent, declared }: SentObject,
    row: WrittenRow,
    column: Column
  ): string | undefined {
    const cell = row.get(column.name)
    const sentField = sent.get(column.name)
    if (sentField !== undefined) {
      const hasSentValue = cell?.kind === 'value' && isSameValue(data[sentField], cell.value)
      return hasSentValue ? sentField : undefined
    }
    const isFilled = cell !== undefined && !isEmpty(cell)
    if (isFilled || column.generated !== undefined) {
      return undefined
    }
    return declared === undefined ? logicalName(this.knex, column.name) : declared.get(column.name)
  }
}

/**
 * Whether an object that shares no value with the row can still be its source. That it lacks the
 * field is not enough, since the row may be one of the server's own, such as a log entry.
 */
function matchesByOmission(
  { data, declared }: SentObject,
  row: WrittenRow,
  columns: readonly Column[]
): boolean {
  const isEmptyObject = Object.keys(data).length === 0
  if (declared !== undefined) {
    // The schema has the field, and a statement that lists its column suggests that it was read.
    return isEmptyObject || columns.some(({ name }) => row.has(name))
  }
  const rowHasValue = [...row.values()].some((cell) => cell.kind === 'value' && cell.value !== null)
  return isEmptyObject && !rowHasValue
}

/** A key for the list that has the object as an item. Undefined if it is in none. */
function listOf({ path }: SentObject): string | undefined {
  const isItem = /^\d+$/.test(path.at(-1) ?? '')
  return isItem ? JSON.stringify(path.slice(0, -1)) : undefined
}
