import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import type { Catalog } from '../database/catalog/catalog.js'
import type { Column } from '../database/columns/column.js'
import { NewKey, NO_VALUE, takesDefault, type Input } from '../database/filters/input.js'
import type { Table } from '../database/catalog/table.js'
import type { PendingCheck } from '../shape/pending-check.js'

/**
 * Gives each optional value of the written row, where neither the payload nor the stored row has
 * it, what the database would store.
 */
export function fillDefaults(
  { query, tables }: BoundQuery,
  pendingChecks: readonly PendingCheck[],
  catalog: Catalog
): void {
  for (const input of query.inputs.filter(takesDefault)) {
    const table = tables[input.probe]!
    const column = table.column(input.column!)
    if (input.source === 'when') {
      fillWhen(input, column, table, pendingChecks, catalog)
    } else if (input.onNull === 'skip') {
      fillKey(input, column, pendingChecks, query.description.compareNulls === true)
    } else {
      fillConstant(input, column, pendingChecks)
    }
  }
}

function fillConstant(input: Input, column: Column, pendingChecks: readonly PendingCheck[]): void {
  for (const pendingCheck of pendingChecks) {
    if (pendingCheck.values[input.position] === undefined) {
      pendingCheck.setValue(input, constantDefaultOf(column))
    }
  }
}

/**
 * For a column of `when` that has no value. Unless its default is a constant or null, nobody can
 * know what will be stored. `NO_VALUE` then has the rule apply to the row.
 */
function fillWhen(
  input: Input,
  column: Column,
  table: Table,
  pendingChecks: readonly PendingCheck[],
  catalog: Catalog
): void {
  const isKnown =
    typeof column.default === 'object' ||
    (column.default === undefined && column.nullable === true && !table.isView)
  for (const pendingCheck of pendingChecks) {
    const { values, missingInputs } = pendingCheck
    const row = missingInputs.find((missing) => missing.input.position === input.position)?.row
    // The stored row of another table may have a column of the same name.
    const isForeign =
      row !== undefined && catalog.known(row.usage.query.table)?.identity !== table.identity
    if (values[input.position] === undefined || isForeign) {
      pendingCheck.setValue(input, isKnown ? constantDefaultOf(column) : NO_VALUE)
    }
  }
}

/**
 * A key with no value is one that is still to be made, or else a null. No stored row has it, but
 * items that read it from one field share it: the lines of a new order all get one `NewKey` for its
 * id, and so can be duplicates of each other.
 */
function fillKey(
  input: Input,
  column: Column,
  pendingChecks: readonly PendingCheck[],
  compareNulls: boolean
): void {
  const newKeys = new Map<string, NewKey>()
  for (const pendingCheck of pendingChecks) {
    const given = pendingCheck.values[input.position]
    let value = given === undefined ? constantDefaultOf(column) : given
    if (value instanceof NewKey || (value === null && !(compareNulls && column.nullable))) {
      const pointer = pendingCheck.pointerOf(input)
      if (!newKeys.has(pointer)) {
        newKeys.set(pointer, new NewKey(newKeys.size + 1))
      }
      value = newKeys.get(pointer)
    }
    pendingCheck.setValue(input, value)
  }
}

function constantDefaultOf(column: Column): unknown {
  return typeof column.default === 'object' ? column.default.constant : null
}
