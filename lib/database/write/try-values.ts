import { valueAt } from '../../base/pointer.js'
import type { Encoded } from '../columns/column.js'
import type { Syntax } from '../dialect.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
import { isConnectionError } from '../connection/outage.js'
import type { EncodedField } from './encode-row.js'

/**
 * Has the database try the values that only it can check, such as a text for a narrow character
 * set, and gives those that it refuses.
 */
export async function tryValues(
  fields: readonly EncodedField[],
  handle: ConnectionHandle,
  syntax: Syntax
): Promise<EncodedField[]> {
  const tests = fields.map(
    ({ column }, index) => `case when ${syntax.holds(`\0${index}\0`, column)} then '1' else '0' end`
  )
  const bindings: Encoded[] = []
  const sql = `select ${tests.join(', ')}`.replace(/\0(\d+)\0/g, (_mark, index: string) =>
    syntax.placeholder(bindings.push(String(fields[Number(index)]!.binding)))
  )
  // A type's input function may fail with any code.
  const isRefusal = (error: unknown): boolean =>
    !isConnectionError(error) &&
    (handle.dialect.errors.faultOf(error) ?? 'value') === 'value' &&
    valueAt(error, ['code']) !== undefined
  const rows = await handle.attempt(() => handle.execute(`${sql} limit 1`, bindings), isRefusal)
  if (rows !== undefined) {
    return fields.filter((_field, index) => rows[0]?.[index] !== '1')
  }
  if (fields.length === 1) {
    return [...fields]
  }

  const refused: EncodedField[] = []
  for (const field of fields) {
    refused.push(...(await tryValues([field], handle, syntax)))
  }
  return refused
}

export function needsTrial({ column, binding }: EncodedField): boolean {
  if (!column.needsTrial || (typeof binding !== 'string' && typeof binding !== 'number')) {
    return false
  }
  // Every character set has ASCII.
  return column.kind !== 'text' || Buffer.byteLength(String(binding)) > String(binding).length
}
