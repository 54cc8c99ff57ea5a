import type { Row } from '../../../rules/repository.js'
import type { PendingInsert } from '../../dialect.js'

export async function insertRow(insert: PendingInsert): Promise<Row | undefined> {
  if (!insert.refusesReturning) {
    return insert.firstRow(insert.statement.returning('*'))
  }
  await insert.statement
  return readBack(insert)
}

/** Finds the new row by the key that it was given, or has drawn from a sequence. */
async function readBack(insert: PendingInsert): Promise<Row | undefined> {
  const key = insert.key()
  const values = key.map(({ value }) => value)
  if (!values.includes(undefined)) {
    return insert.firstRow(insert.rowsByKey(values).limit(1))
  }
  const [part] = key
  if (key.length > 1 || part?.column.sequence === undefined) {
    return undefined
  }
  const drawn = insert.rows().whereRaw('?? = currval(?)', [part.name, part.column.sequence])
  return insert.firstRow(drawn.limit(1))
}
