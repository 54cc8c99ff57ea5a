// The first step of a table write, once the row has passed its schema: finds each field's column
// and what to bind for it, or says that the column cannot keep the value.
import { isUtf8 } from 'node:buffer'
import { isContainer, valueAt, type Container } from '../../base/pointer.js'
import { codecOf, flagAsNumber, toBinding } from '../columns/codecs.js'
import type { Column, ColumnKind } from '../columns/column.js'
import { jsonCodec } from '../columns/json.js'
import { roomFor } from '../columns/text.js'
import type { Table } from '../catalog/table.js'

/** One field of a row that has passed its schema. */
export interface Field {
  name: string
  /** Its column, by the name that knex is given. */
  columnName: string
  value: unknown
  /** The types that its schema declares, or undefined if the schema does not know the field. */
  types: readonly string[] | undefined
  /**
   * Whether a database rule has looked this value up, so that it must be stored as that rule took
   * it.
   */
  isLookedUp: boolean
}

/** A field with what is to be written for it. */
export interface EncodedField extends Field {
  column: Column
  binding: unknown
}

/** A field that its column cannot keep, as the standard keyword that would have said so. */
export interface ColumnValueError {
  field: string
  rule: 'type' | 'maxLength' | 'additionalProperties'
  params: Container
}

export interface EncodedRow {
  encoded: EncodedField[]
  valueErrors: ColumnValueError[]
}

/** By these, knex and the drivers know an object that writes its own SQL. */
const SQL_METHODS = ['toSQL', 'toSqlString', 'toPostgres']

const KINDS_WITH_TEXT: readonly ColumnKind[] = ['text', 'any', 'other', 'binary']

/** Encodes each value by its column's type, so that nothing is left for the driver to interpret. */
export function encodeRow(fields: readonly Field[], table: Table): EncodedRow {
  const encoded: EncodedField[] = []
  const valueErrors: ColumnValueError[] = []
  for (const field of fields) {
    const column = table.findColumn(field.columnName)
    if (column === undefined && field.value === undefined) {
      continue
    }
    if (column === undefined || encoded.some((earlier) => earlier.column === column)) {
      valueErrors.push(notAllowed(field.name))
      continue
    }
    const value = plainValue(field, column)
    const binding =
      value === null || value === undefined || goesAsItIs(field, column)
        ? value
        : toBinding(value, column)
    if (binding === undefined && value !== undefined) {
      valueErrors.push(asValueError(field.name, value, column))
    } else {
      encoded.push({ ...field, column, binding })
    }
  }
  return { encoded, valueErrors }
}

export function notAllowed(field: string): ColumnValueError {
  return { field, rule: 'additionalProperties', params: { additionalProperty: field } }
}

export function asValueError(field: string, value: unknown, column: Column): ColumnValueError {
  const limit =
    column.kind === 'text' && column.members === undefined && typeof value === 'string'
      ? roomFor(value, column)
      : undefined
  if (limit !== undefined) {
    return { field, rule: 'maxLength', params: { limit } }
  }
  const type = codecOf(column).jsonType
  const isOfThatType = column.kind === 'json' || hasJsonType(value, type)
  return { field, rule: 'type', params: isOfThatType ? { type, reason: 'doesNotFit' } : { type } }
}

function hasJsonType(value: unknown, type: string): boolean {
  if (type === 'array') {
    return Array.isArray(value)
  }
  return type === 'integer' ? Number.isInteger(value) : typeof value === type
}

/**
 * What only the app can have made, and knex or the driver knows what to do with: SQL such as
 * `knex.fn.now()`, or raw bytes.
 */
function goesAsItIs({ value, isLookedUp }: Field, { takesBytes = false }: Column): boolean {
  return !isLookedUp && (Buffer.isBuffer(value) ? takesBytes : isSql(value))
}

function isSql(value: unknown): boolean {
  return (
    typeof value === 'function' ||
    SQL_METHODS.some((method) => typeof valueAt(value, [method]) === 'function')
  )
}

/**
 * Reads a value as what it must have been meant for this column. For a text, a Date is its ISO
 * string and a Buffer its UTF-8. For an integer, `true` is 1.
 */
function plainValue({ value, types = [], isLookedUp }: Field, column: Column): unknown {
  const { kind } = column
  if (isLookedUp || kind === 'json' || kind === 'array' || isSql(value)) {
    return value
  }
  if (value instanceof Uint8Array || value instanceof Date) {
    return kind === 'text' ? asText(value) : value
  }
  return isContainer(value) ? plainObject(value, types, column) : flagAsNumber(value, column)
}

/** The value itself if it has no text, like an invalid Date. */
function asText(value: Uint8Array | Date): unknown {
  if (value instanceof Date) {
    return value.toJSON() ?? value
  }
  return Buffer.isBuffer(value) && isUtf8(value) ? value.toString() : value
}

function plainObject(value: Container, types: readonly string[], column: Column): unknown {
  // Such as a Decimal or a Luxon DateTime.
  if (typeof value.toJSON === 'function') {
    return value.toJSON() ?? value
  }
  // A schema that asks for a document means it to be kept as text.
  const isDeclared = types.includes(Array.isArray(value) ? 'array' : 'object')
  const isDocument = column.takesGeoJson || (isDeclared && KINDS_WITH_TEXT.includes(column.kind))
  return isDocument ? (jsonCodec.encode(value, column) ?? value) : value
}
