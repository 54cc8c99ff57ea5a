import type { Knex } from 'knex'
import { isRecord } from '../../base/pointer.js'
import { asInResults, physicalName } from '../connection/knex-internals.js'
import type { TableName } from '../sql-parser/table-name.js'

export const toSnakeCase = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)

const toCamelCase = (name: string): string =>
  name.replace(/(?<=[^_])_([a-z\d])/g, (_pair, letter: string) => letter.toUpperCase())

/**
 * For a mapping that leaves digits where they are, so that `address_1_note` comes from
 * `address_1Note`.
 */
const toCamelCaseLetters = (name: string): string =>
  name.replace(/(?<=[^_])_([a-z])/g, (_pair, letter: string) => letter.toUpperCase())

/**
 * The name to give knex for a name that the database knows. `wrapIdentifier` cannot be run
 * backwards, so this is the first of the likely names that it maps to this one. Undefined if none
 * does.
 */
export function logicalName(knex: Knex, physical: string): string | undefined {
  const lowerCase = physical.toLowerCase()
  const candidates = [
    ...namesInResults(knex, physical),
    ...[physical, lowerCase].flatMap((name) => [toCamelCase(name), toCamelCaseLetters(name), name])
  ]
  return candidates.find((candidate) => physicalName(knex, candidate) === physical)
}

/** In a table's name, knex takes a dot for the end of the schema's. */
export function logicalTable(knex: Knex, { schema, name }: TableName): string | undefined {
  const parts = [schema ?? [], name]
    .flat()
    .map((part) => (part.includes('.') ? undefined : logicalName(knex, part)))
  return parts.includes(undefined) ? undefined : parts.join('.')
}

/** What the app's `postProcessResponse` calls the column, if it says. */
function namesInResults(knex: Knex, physical: string): string[] {
  try {
    const [row] = asInResults(knex, [{ [physical]: null }]) as unknown[]
    return isRecord(row) ? Object.keys(row).filter((name) => name !== physical) : []
  } catch {
    // It may rely on a query's context, which it does not get here.
    return []
  }
}
