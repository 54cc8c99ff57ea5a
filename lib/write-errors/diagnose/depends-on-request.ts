// For a refused value that no field accounts for: may the handler still have made it of something
// in the request? If so the client gets a violation with no field, and if not, a 500.
import type { Column } from '../../database/columns/column.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import { isSameValue, normalizedValue, type SentObject } from '../capture/sent-objects.js'
import { valueIn, type Cause, type Diagnosis } from './cause.js'

export interface RequestContent {
  /** The payload's objects, each seen as a row of the table that refused the write. */
  objects: readonly SentObject[]
  /** Of all the strings and numbers in the payload and the URL, under whatever name. */
  normalizedValues: ReadonlySet<unknown>
}

export function mayDependOnRequest(
  { columns, row }: Cause,
  kind: Diagnosis['kind'],
  request: RequestContent
): boolean {
  if (columns.length === 0) {
    return true
  }
  // A handler can make a slug, a hash or a total of anything that was sent.
  if (kind === 'unique' || kind === 'exclusion' || kind === 'check') {
    return row === undefined || !columns.every((column) => isLeftToCounter(column, row))
  }
  return columns.some((column) => mayBeClientsValue(column, row, request))
}

/** An auto-increment that gives a number twice has fallen behind its table: no client's fault. */
function isLeftToCounter({ name, generated }: Column, row: WrittenRow): boolean {
  const cell = row.get(name)
  return generated === 'by counter' && (cell === undefined || cell.kind === 'default')
}

/**
 * Whether the client may have sent the column's value under another name or in another form. After
 * `POST /teams/9/people`, a refused `team = 9` may be the client's, and `team = 77` is not.
 */
function mayBeClientsValue(
  column: Column,
  row: WrittenRow | undefined,
  { objects, normalizedValues }: RequestContent
): boolean {
  const hasSentField = (name: string): boolean => objects.some(({ sent }) => sent.has(name))
  if (row === undefined) {
    return hasSentField(column.name)
  }
  if (row.get(column.name)?.kind === 'computed') {
    return true
  }

  const value = valueIn(row, column)
  if (value === undefined || value === null) {
    // The client is at fault only if it left out a field that the schema offers.
    const isDeclared = objects.some(({ declared }) => declared?.has(column.name))
    return isDeclared && !hasSentField(column.name)
  }
  if (hasSentField(column.name)) {
    return true
  }

  // If `{ age: 7 }` became the row `(age 7, owner 7)`, the owner is 7 only by chance.
  const isInOtherSentColumn = [...row].some(
    ([name, cell]) => cell.kind === 'value' && isSameValue(cell.value, value) && hasSentField(name)
  )
  const isCoincidence = typeof value === 'number' && isInOtherSentColumn
  return normalizedValues.has(normalizedValue(value)) && !isCoincidence
}
