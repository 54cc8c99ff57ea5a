// Under `innodb_snapshot_isolation`, MariaDB ends a transaction that meets a row which has changed
// since its snapshot. It does so before it would report that row as a duplicate, or as a parent
// that is gone. So the rows of the failed statement are tried against the table's keys.
import type { Deadline } from '../../base/deadline.js'
import { statementsUpTo } from '../../database/connection/undone-statements.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import { readSnapshotConflict, type Database } from '../../database/database.js'
import { unwrapError } from '../../database/connection/orm-errors.js'
import { readWriteStatement, type WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { Table } from '../../database/catalog/table.js'
import { valueIn, withCatalogNames, type WrittenRows } from './cause.js'
import {
  foreignKeyCandidate,
  indexCandidates,
  type CandidateConstraint
} from './candidate-constraints.js'
import { rowsBreaking } from './test-rows.js'

/** A key of the table, with what the database's error for it would have said. */
interface Key {
  constraint: Constraint & { kind: 'unique' | 'foreign key' }
  candidate: CandidateConstraint
}

export function endedBySnapshot(error: unknown): error is Error {
  return error instanceof Error && readSnapshotConflict(unwrapError(error).error) !== undefined
}

/**
 * The constraint that would have refused the write had there been no snapshot, if there is one.
 * `rowsFromPayload` stands in for the rows of a statement that is not known.
 */
export async function constraintBehindConflict(
  error: Error,
  database: Database,
  rowsFromPayload: (table: Table) => WrittenRow[],
  deadline: Deadline
): Promise<Constraint | undefined> {
  const { error: cause, verb } = unwrapError(error)
  const writes = statementsUpTo(error).map(({ sql, bindings }) => readWriteStatement(sql, bindings))
  const write = verb === undefined ? writes.pop() : { verb }
  if (write === undefined || write.verb === 'delete') {
    return undefined
  }
  const name = write.table ?? readSnapshotConflict(cause)?.table
  const table = name && (await database.catalog.find(name, deadline))
  if (table === undefined) {
    return undefined
  }

  const written: WrittenRows = {
    table,
    rows: write.rows?.map((row) => withCatalogNames(row, table)) ?? rowsFromPayload(table),
    isGuessed: write.rows === undefined,
    isUpdate: write.verb === 'update',
    isUpsert: write.isUpsert === true,
    wasInTransaction: true
  }
  const undoneTables = writes.flatMap((earlier) =>
    earlier?.verb === 'insert' ? (earlier.table?.name ?? []) : []
  )
  const keys = [
    ...uniqueKeys(written, database),
    ...(await foreignKeys(written, undoneTables, database, deadline))
  ]
  return firstBroken(keys, written, database, deadline)
}

function uniqueKeys(written: WrittenRows, { dialect }: Database): Key[] {
  const { table, isUpdate, isUpsert } = written
  // The row of an update or an upsert would be taken for a duplicate of its stored self.
  if (isUpdate || isUpsert) {
    return []
  }
  return table.indexes
    .filter(({ unique }) => unique)
    .flatMap(({ name }) => {
      const constraint = { kind: 'unique', ...namesOf(table), index: name } as const
      return indexCandidates(constraint, written, dialect.syntax).map((candidate) => ({
        constraint,
        candidate
      }))
    })
}

/** A parent in one of `undoneTables` may be gone only because the transaction was rolled back. */
async function foreignKeys(
  { table }: WrittenRows,
  undoneTables: readonly string[],
  { catalog, dialect }: Database,
  deadline: Deadline
): Promise<Key[]> {
  const keys: Key[] = []
  for (const key of table.foreignKeys) {
    const parent = await catalog.find(key.parent, deadline)
    if (parent === undefined || undoneTables.some((name) => parent.isNamed(name))) {
      continue
    }
    const names = { ...namesOf(table), name: key.name, referencedTable: key.parent.name }
    keys.push({
      constraint: { kind: 'foreign key', side: 'referring', ...names },
      candidate: foreignKeyCandidate(key, table, parent, dialect.syntax)
    })
  }
  return keys
}

function namesOf({ name }: Table): Pick<Constraint, 'schema' | 'table'> {
  return { schema: name.schema, table: name.name }
}

async function firstBroken(
  keys: readonly Key[],
  written: WrittenRows,
  { connections, dialect }: Database,
  deadline: Deadline
): Promise<Constraint | undefined> {
  const handle = await connections.acquire(deadline)
  return handle.until(deadline, async () => {
    for (const { constraint, candidate } of keys) {
      const { test, columns } = candidate
      const [row] =
        test === undefined ? [] : await rowsBreaking(test, written, handle, dialect.syntax)
      if (row === undefined) {
        continue
      }
      return { ...constraint, refused: columns.map((column) => valueIn(row, column)).join('-') }
    }
    return undefined
  })
}
