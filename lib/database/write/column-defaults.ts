import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import { decode, isComparable } from '../columns/codecs.js'
import type { Column } from '../columns/column.js'
import type { Database } from '../database.js'
import type { Syntax } from '../dialect.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
import { isConnectionError } from '../connection/outage.js'

/**
 * Stands for a value that the database only makes as it stores the row: by a trigger, or from other
 * columns.
 */
export const MADE_ON_INSERT = Symbol('made on insert')

/**
 * What an insert that leaves some fields out will store for them, by field. One that becomes null
 * or a counter's number is not listed.
 */
export interface ColumnDefaults {
  readonly values: ReadonlyMap<string, unknown>
  /**
   * Those that were worked out just now, such as the time. They must be written, or the row would
   * get others.
   */
  readonly computed: Readonly<Record<string, unknown>>
}

export async function readColumnDefaults(
  columnsByField: ReadonlyMap<string, Column>,
  database: Database,
  deadline: Deadline,
  transaction: Knex | undefined
): Promise<ColumnDefaults> {
  const values = new Map<string, unknown>()
  const computed: Record<string, unknown> = {}
  for (const [field, column] of columnsByField) {
    if (column.generated === 'by counter') {
      continue
    }
    if (typeof column.default === 'object') {
      values.set(field, column.default.constant)
    } else if (canBeComputed(column)) {
      const handle = await database.connections.acquire(deadline, transaction)
      const value = await handle.until(deadline, () =>
        compute(column, handle, database.dialect.syntax)
      )
      values.set(field, value)
      if (value !== MADE_ON_INSERT) {
        computed[field] = value
      }
    } else if (
      column.default === 'computed' ||
      (column.mayBeSetWithoutDefault && !column.nullable)
    ) {
      values.set(field, MADE_ON_INSERT)
    }
  }
  return { values, computed }
}

function canBeComputed(column: Column): boolean {
  const hasExpression =
    column.default === 'computed' &&
    column.generated === undefined &&
    column.defaultSql !== undefined
  return hasExpression && isComparable(column) && column.kind !== 'binary'
}

/** As in `select convert(cast((current_timestamp()) as datetime(6)) using utf8mb4) limit 1`. */
async function compute(column: Column, handle: ConnectionHandle, syntax: Syntax): Promise<unknown> {
  const sql = `select ${syntax.asText(syntax.value(`(${column.defaultSql})`, column), column)} limit 1`
  // On MariaDB a default may read other columns of the row, and cannot be run without them.
  const [row] =
    (await handle.attempt(
      () => handle.execute(sql),
      (error) => !isConnectionError(error)
    )) ?? []
  return row === undefined ? MADE_ON_INSERT : decode(row[0], column)
}
