import { valueAt } from '../../../base/pointer.js'
import type { Constraint } from '../../metadata/constraint.js'
import type { ErrorReader, Fault, SnapshotConflict } from '../../dialect.js'

const RECORD_CHANGED = 1020

const FAULTS = new Map<unknown, Fault>([
  // A deadlock, and a row that has changed since the snapshot.
  [1213, 'conflict'],
  [RECORD_CHANGED, 'conflict'],
  // A lock wait or a statement timed out or was killed, the disk or the table is full, a commit
  // failed, or the server is read-only.
  ...[1205, 1969, 1317, 1021, 1114, 1180, 1290].map((errno) => [errno, 'outage'] as const)
])

const WRITTEN_TABLE =
  /^\s*(?:insert(?: ignore)? into|update(?: ignore)?)\s+(?:`?[^\s`.]+`?\.)?(?:`([^`]+)`|([\w$]+))/i

/** Every translation quotes the value first and the index last. */
const VALUE_AND_INDEX = /^[^']*'(.*)'[^']*'([^']+)'[^']*$/s

/** The constraint's definition is never translated. */
const REFERENCED_TABLE = /.*\) REFERENCES (?:[`"][^`"]+[`"]\.)?[`"]([^`"]+)[`"]/s

const FOREIGN_KEY = /[`"]([^`"]+)[`"]\.[`"]([^`"]+)[`"], CONSTRAINT [`"](.+?)[`"] FOREIGN KEY/s
const CHECK = /`(.+)`[^`]+`([^`]+)`[^`]+`([^`]+)`[^`]*$/s

/**
 * The client's value comes first in these, so they are read from the end. An apostrophe after a
 * letter is the language's own.
 */
const COLUMN = /.*(?<![a-z])'([^']+)'(?![a-z])/is
const COLUMN_WITH_TABLE = /`([^`]*)`(?:\.`)?([^`.]+)`(?:\.`)?([^`]+)`[^`]*$/
const ROW = /(\d+)[^\d'`]*$/

type Read = (text: string) => Constraint | undefined

const notNull: Read = (text) => ({ kind: 'not null', column: COLUMN.exec(text)?.[1] })

const valueIn =
  (kind: 'too long' | 'bad value'): Read =>
  (text) => {
    const [, schema, table, column = COLUMN.exec(text)?.[1]] = COLUMN_WITH_TABLE.exec(text) ?? []
    const row = ROW.exec(text)?.[1]
    // Without a row, the text is about a value in some expression, and quotes that.
    return row === undefined ? { kind } : { kind, schema, table, column, row: Number(row) - 1 }
  }

/**
 * Ajv makes a number of the text 'Infinity'. The drivers write that out as it is, and the server
 * takes it for a column.
 */
const infinity: Read = (text) => (text.includes("'Infinity'") ? { kind: 'bad value' } : undefined)

const missingParent: Read = (text) => {
  const [, schema, table, name] = FOREIGN_KEY.exec(text) ?? []
  return {
    kind: 'foreign key',
    side: 'referring',
    schema,
    table,
    name,
    referencedTable: REFERENCED_TABLE.exec(text)?.[1]
  }
}

const inUse: Read = (text) => ({ kind: 'in use', name: FOREIGN_KEY.exec(text)?.[3] })

const check: Read = (text) => {
  const [, name, schema, table] = CHECK.exec(text) ?? []
  // A column's own check is called by its table and column here, and by the column alone in the
  // catalog.
  return {
    kind: 'check',
    schema,
    table,
    name: name?.startsWith(`${table}.`) ? name.slice(table!.length + 1) : name
  }
}

const DUPLICATE_ENTRY = [1062, 1586]

/**
 * By errno. 1216 and 1217 are the foreign keys' errors for a user who may not see the other table.
 */
const READERS: readonly [readonly number[], Read][] = [
  [[1048, 1263, 1364], notNull],
  [[1406], valueIn('too long')],
  [[1264, 1265, 1292, 1366], valueIn('bad value')],
  [[1367, 1416, 1690], () => ({ kind: 'bad value' })],
  [[1054], infinity],
  [[1064, 1136, 1241], () => ({ kind: 'spread list' })],
  [[1452, 1216], missingParent],
  [[1451, 1217], inUse],
  [[4025], check]
]

function faultOf(error: unknown): Fault | undefined {
  return FAULTS.get(valueAt(error, ['errno']))
}

/** `innodb_snapshot_isolation` causes these. */
function readSnapshotConflict(error: unknown): SnapshotConflict | undefined {
  if (valueAt(error, ['errno']) !== RECORD_CHANGED) {
    return undefined
  }
  const name = COLUMN.exec(String(valueAt(error, ['sqlMessage'])))?.[1]
  return name === undefined ? {} : { table: { name } }
}

/**
 * `sqlMessage` is the server's text alone. `message` also has what knex and the driver put around
 * it.
 */
function constraintOf({
  errno,
  message,
  sql,
  sqlMessage = ''
}: Error & Record<string, unknown>): Constraint | undefined {
  if (!DUPLICATE_ENTRY.includes(errno as number)) {
    return READERS.find(([errnos]) => errnos.includes(errno as number))?.[1](String(sqlMessage))
  }
  // Index names are unique only within a table, and only the statement says which table.
  const [, quoted, bare] = WRITTEN_TABLE.exec(message) ?? WRITTEN_TABLE.exec(String(sql)) ?? []
  const [, entry, index] = VALUE_AND_INDEX.exec(String(sqlMessage)) ?? []
  return {
    kind: 'unique',
    table: quoted ?? bare,
    index,
    refused: entry?.endsWith('...') ? undefined : entry
  }
}

export const mariadbErrors: ErrorReader = { faultOf, constraintOf, readSnapshotConflict }
