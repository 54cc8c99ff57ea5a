import type { Knex } from 'knex'
import type { Deadline } from '../../base/deadline.js'
import type { Table } from '../../database/catalog/table.js'
import type { Database } from '../../database/database.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { FailedWrite } from '../capture/failed-statements.js'

/** All that a diagnosis starts from, and the database in which it can find out more. */
export interface Evidence {
  /** What the driver's error says. */
  constraint: Constraint
  /** The failed statement, if it is known and is a write. */
  write: FailedWrite | undefined
  hasSentData: boolean
  /** What the client sent for a table. It stands in for the rows of an unknown statement. */
  rowsFromPayload(table: Table): WrittenRow[]
  /** Whether the client sent an object whose fields are all columns of this table. */
  takesAllSent(table: Table): boolean

  database: Database
  deadline: Deadline
  transaction: Knex | undefined
}
