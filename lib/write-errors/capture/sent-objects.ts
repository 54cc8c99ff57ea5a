// Reads a payload as if its objects were rows of a table, so that they can be compared with the
// rows of a failed statement.
import { inspect } from 'node:util'
import { isContainer, isRecord, type Container } from '../../base/pointer.js'
import { declaredFields } from '../../compile/field-names.js'
import type { CompiledSchema } from '../../compile/compiled-schema.js'
import { nodesAlong } from '../../compile/schema-graph.js'
import type { Column } from '../../database/columns/column.js'
import { toSnakeCase } from '../../database/catalog/logical-name.js'
import type { WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { Table } from '../../database/catalog/table.js'

/** An object in what the client has sent, seen as a row of one table. */
export interface SentObject {
  readonly path: readonly string[]
  readonly data: Container
  /** The fields that it has, by their columns' names: `team_id` gives `teamId`. */
  readonly sent: ReadonlyMap<string, string>
  /**
   * The same for the fields that its schema declares. Undefined if that declares none, so that it
   * could have any.
   */
  readonly declared: ReadonlyMap<string, string> | undefined
  /** Whether its schema allows no fields but those. */
  readonly isClosed: boolean
}

/** The fields of one object in a payload. */
interface Fields {
  sent: string[]
  declared: readonly string[]
  isClosed: boolean
}

export function fieldsOf(
  data: Container,
  path: readonly string[],
  compiled: CompiledSchema
): Fields {
  const nodes = nodesAlong(compiled.root, path).at(-1)!
  const declared = declaredFields(nodes)
  // Any other field of a closed object was put there by the app.
  const isClosed = nodes.some(
    ({ schema }) => schema.additionalProperties === false && schema.patternProperties === undefined
  )
  const sent = Object.keys(data).filter(
    (field) => data[field] !== undefined && (!isClosed || declared.includes(field))
  )
  return { sent, declared, isClosed }
}

/**
 * All the objects of a payload, down to `depth`, in the order in which they were sent.
 * `compiledSchemas` may map fields to columns of other names.
 */
export function sentObjects(
  payload: unknown,
  table: Table,
  compiledSchemas: readonly CompiledSchema[],
  depth: number
): SentObject[] {
  const storedRows = compiledSchemas
    .flatMap(({ storedFields }) => [...storedFields.keys()])
    .map(({ query }) => query!)
    .filter((query) => table.isCalled(query.table))
  const columns = new Map<string, Column | undefined>()
  const columnOf = (field: string): Column | undefined => {
    if (!columns.has(field)) {
      const name =
        storedRows.map((query) => query.columnOf(field)).find((mapped) => mapped !== field) ?? field
      // An ORM maps names without knex's knowing. The values still have to agree.
      columns.set(field, table.findColumn(name) ?? table.columnCalled(toSnakeCase(name)))
    }
    return columns.get(field)
  }
  const byColumn = (fields: readonly string[]): Map<string, string> =>
    new Map(
      fields.flatMap((field) => {
        const column = columnOf(field)
        return column === undefined ? [] : [[column.name, field]]
      })
    )

  const objects: SentObject[] = []
  // The parts of a multipart body refer to each other.
  const seen = new Set<unknown>()
  function visit(data: unknown, path: readonly string[]): void {
    if (
      !isContainer(data) ||
      ArrayBuffer.isView(data) ||
      data instanceof Date ||
      path.length > depth ||
      seen.has(data)
    ) {
      return
    }
    seen.add(data)
    if (isRecord(data)) {
      const { sent, declared, isClosed } = fieldsOf(data, path, compiledSchemas[0]!)
      objects.push({
        path,
        data,
        isClosed,
        sent: byColumn(sent),
        declared: declared.length === 0 && !isClosed ? undefined : byColumn(declared)
      })
    }
    for (const [key, value] of Object.entries(data)) {
      if (isContainer(value)) {
        visit(value, [...path, key])
      }
    }
  }
  visit(payload, [])
  return objects
}

/** What the client has sent for a table, as the rows of a statement that would store it. */
export function rowsOf(objects: readonly SentObject[]): WrittenRow[] {
  return objects
    .filter(({ sent }) => sent.size > 0 || objects.length === 1)
    .map(
      ({ data, sent }) =>
        new Map([...sent].map(([column, field]) => [column, { kind: 'value', value: data[field] }]))
    )
}

/**
 * A value as a text, without the differences that a handler commonly makes on the way to a column.
 * So `' Ann'` equals `'ann'`, and `true` equals `1`.
 */
export function normalizedValue(value: unknown): string | null {
  if (value === null || value === undefined) {
    return null
  }
  if (typeof value === 'boolean') {
    return String(Number(value))
  }
  if (Buffer.isBuffer(value)) {
    return normalizedValue(value.toString())
  }
  if (value instanceof Date) {
    return String(value.getTime())
  }
  return (isContainer(value) ? asJson(value) : String(value)).trim().toLowerCase()
}

function asJson(value: object): string {
  try {
    return JSON.stringify(value) ?? ''
  } catch {
    return inspect(value)
  }
}

/** Whether a column was written with what the client sent. */
export function isSameValue(sent: unknown, written: unknown): boolean {
  if (sent === written) {
    return true
  }
  if (written instanceof Date && typeof sent === 'string') {
    return Date.parse(sent) === written.getTime()
  }
  return normalizedValue(sent) === normalizedValue(written) || (sent === '' && written === null)
}

/** The normalized value of each string and number in these values. */
export function normalizedValuesIn(values: readonly unknown[]): Set<string | null> {
  const isPlain = (leaf: unknown): boolean => typeof leaf === 'string' || typeof leaf === 'number'
  return new Set(leavesOf(values).filter(isPlain).map(normalizedValue))
}

/** The single values in these, however deep. Bytes and a date each count as one. */
export function leavesOf(values: readonly unknown[]): unknown[] {
  const leaves: unknown[] = []
  const all = new Set(values)
  for (const value of all) {
    if (isContainer(value) && !ArrayBuffer.isView(value) && !(value instanceof Date)) {
      for (const member of Object.values(value)) {
        all.add(member)
      }
    } else if (value !== undefined) {
      leaves.push(value)
    }
  }
  return leaves
}
