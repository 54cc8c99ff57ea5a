import { valueAt } from '../../../base/pointer.js'
import type { Constraint } from '../../constraint.js'
import type { Fault } from '../dialect.js'

const DUPLICATE_ENTRY = 1062
const NO_REFERENCED_ROW = 1452

const FAULTS = new Map<unknown, Fault>([
  // A deadlock, and a row that has changed since the snapshot.
  [1213, 'conflict'],
  [1020, 'conflict'],
  // A lock wait or a statement timed out or was killed, the disk or the table is full, a commit failed, or the server is read-only.
  ...[1205, 1969, 1317, 1021, 1114, 1180, 1290].map((errno) => [errno, 'outage'] as const)
])

const WRITTEN_TABLE = /^\s*(?:insert(?: ignore)? into|update(?: ignore)?)\s+(?:`?[^\s`.]+`?\.)?(?:`([^`]+)`|([\w$]+))/i

/** Every translation quotes the value first and the index last. */
const VALUE_AND_INDEX = /^[^']*'(.*)'[^']*'([^']+)'[^']*$/s

/** The constraint's definition is never translated. */
const REFERENCED_TABLE = /.*\) REFERENCES (?:[`"][^`"]+[`"]\.)?[`"]([^`"]+)[`"]/s

export function mariadbFaultOf (error: unknown): Fault | undefined {
  return FAULTS.get(valueAt(error, ['errno']))
}

/** `sqlMessage` is the server's text alone. `message` also has what knex and the driver put around it. */
export function mariadbConstraintOf ({ errno, message, sql, sqlMessage = '' }: Error & Record<string, unknown>): Constraint | undefined {
  if (errno === NO_REFERENCED_ROW) return { kind: 'foreign key', referencedTable: REFERENCED_TABLE.exec(String(sqlMessage))?.[1] }
  if (errno !== DUPLICATE_ENTRY) return undefined
  // Index names are unique only within a table, and only the statement says which table.
  const [, quoted, bare] = WRITTEN_TABLE.exec(message) ?? WRITTEN_TABLE.exec(String(sql)) ?? []
  const [, entry, index] = VALUE_AND_INDEX.exec(String(sqlMessage)) ?? []
  return { kind: 'unique', table: quoted ?? bare, index, refused: entry?.endsWith('...') ? undefined : entry }
}
