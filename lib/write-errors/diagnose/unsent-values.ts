// A client can mend a value that is too long, of the wrong type or null only if it sent that value.
// Any other is the server's fault, and a violation would also tell the client a column's name.
import { splitPointer, valueAt } from '../../base/pointer.js'
import type { Issue } from '../../compile/issue.js'
import { flagAsNumber, toBinding } from '../../database/columns/codecs.js'
import type { Column } from '../../database/columns/column.js'
import type { Constraint } from '../../database/metadata/constraint.js'
import { isEmpty, type Cause, type Diagnosis } from './cause.js'
import { isTooLong } from './value-causes.js'
import type { Cell } from '../../database/sql-parser/write-statement.js'
import type { RefusedRow } from '../capture/refused-rows.js'
import type { RequestValues } from '../capture/request-values.js'
import { requestValuesOf, type Sent } from '../capture/sent.js'
import { sentObjects, type SentObject } from '../capture/sent-objects.js'

const VALUE_KINDS: readonly Constraint['kind'][] = [
  'not null',
  'too long',
  'bad value',
  'spread list'
]
const VALUE_RULES = ['required', 'notNull', 'maxLength', 'type']

/** Whether the database has refused the length, type or absence of a value of the server's. */
export function refusesUnsentValue(
  constraint: Constraint,
  diagnosis: Diagnosis,
  values: RequestValues
): boolean {
  const { kind, causes, table, rows } = diagnosis
  if (!VALUE_KINDS.includes(kind)) {
    return false
  }
  if (causes.length > 0) {
    return causes.every((cause) => isUnsent(cause, values))
  }

  // The value was not found, but the error may still rule out all that the client sent.
  const name = 'column' in constraint ? constraint.column : undefined
  const column = name === undefined ? undefined : table?.columnCalled(name)
  if (constraint.kind === 'too long') {
    const { limit } = constraint
    if (limit !== undefined) {
      return values.texts.every((text) => [...text].length <= limit)
    }
    return column !== undefined && !values.texts.some((text) => isTooLong(text, column))
  }
  const cells = rows.flatMap((row) =>
    column === undefined ? [...row.values()] : (row.get(column.name) ?? [])
  )
  return cells.length > 0 && !cells.some((cell) => isFromClient(cell, values))
}

function isUnsent({ columns: [column], row }: Cause, values: RequestValues): boolean {
  if (row === undefined || column === undefined) {
    return false
  }
  const cell = row.get(column.name)
  if (cell !== undefined && !isEmpty(cell)) {
    return !isFromClient(cell, values)
  }
  // A field that is left out says nothing about a row that the server has filled by itself.
  const filled = [...row.values()].filter((other) => !isEmpty(other))
  return filled.length > 0 && !filled.some((other) => isFromClient(other, values))
}

function isFromClient(cell: Cell, values: RequestValues): boolean {
  if (cell.kind === 'value') {
    return cell.value !== null && values.has(cell.value)
  }
  return cell.operands?.some((operand) => operand !== null && values.has(operand)) === true
}

/** As `refusesUnsentValue`, for a row that a table write's own validation has refused. */
export function isServersFault(row: RefusedRow, sent: Sent, depth: number): boolean {
  const { payload, compiled, request } = sent
  const values = requestValuesOf(sent, [request?.headers])
  if (values === undefined) {
    return false
  }
  const compiledSchemas = [compiled, row.validation.compiled]
  const objects = sentObjects(payload ?? request?.query, row.table, compiledSchemas, depth)
  return hasUnsentValue(row, objects, values)
}

/** `objects` are those of the request's body. */
function hasUnsentValue(
  row: RefusedRow,
  objects: readonly SentObject[],
  values: RequestValues
): boolean {
  const {
    value: checked,
    options: { source },
    issues
  } = row.validation
  return issues.some((issue) => {
    const path = splitPointer(issue.pointer)
    const [field] = path
    if (field === undefined) {
      return false
    }
    const column = path.length === 1 ? row.columnOf(field) : undefined
    const given = valueAt(source, path)
    if (!isAboutValue(issue, given, column)) {
      return false
    }
    if (given !== undefined && given !== null) {
      return !values.has(given)
    }
    if (given === null && values.hasEmptyValue) {
      return false
    }
    // The table's schema has filled in a default.
    if (given === undefined && valueAt(checked, path) !== undefined) {
      return true
    }
    return column !== undefined && !objects.some((object) => couldHaveSent(object, column, source))
  })
}

/**
 * Whether the issue is about a length, a type or a null. A `maximum` or a `pattern` may be a
 * business rule instead, so it counts only if the column could not hold the value either.
 */
function isAboutValue({ rule, usage }: Issue, value: unknown, column: Column | undefined): boolean {
  if (VALUE_RULES.includes(rule)) {
    return true
  }
  const isLookedUp = usage?.query !== undefined
  if (isLookedUp || rule === 'additionalProperties') {
    return false
  }
  if (column === undefined || value === undefined || value === null) {
    return false
  }
  return toBinding(flagAsNumber(value, column), column) === undefined
}

/** Whether the client has left the column's field out of this object, and could add it. */
function couldHaveSent(object: SentObject, { name }: Column, writtenRow: unknown): boolean {
  const { data, sent, declared, isClosed } = object
  if (sent.has(name)) {
    return false
  }
  return declared === undefined || declared.has(name) || (data === writtenRow && !isClosed)
}
