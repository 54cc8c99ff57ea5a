import { valueAt } from '../../../base/pointer.js'
import { quotesValue, type Constraint } from '../../metadata/constraint.js'
import type { ErrorReader, Fault } from '../../dialect.js'

/** By SQLSTATE, or by its class. */
const FAULTS: Record<string, Fault> = {
  22: 'value',
  // A serialization failure, and a deadlock.
  40001: 'conflict',
  '40P01': 'conflict',
  // Resources ran out, a lock or a statement timed out, the system failed, or the server is
  // read-only.
  53: 'outage',
  '55P03': 'outage',
  57014: 'outage',
  58: 'outage',
  25006: 'outage'
}

/** Out of range, not in the type's syntax, or with a character that the database lacks. */
const BAD_VALUE = [
  '22000',
  '22003',
  '22007',
  '22008',
  '22009',
  '22015',
  '22021',
  '22023',
  '22026',
  '2200M',
  '2200N',
  '2202E',
  '22P02',
  '22P05'
]

/** In any language, the context of an error in reading a bound value ends with its number. */
const BOUND_VALUE = /(?:^|\n)[^\n$]*\$(\d+)(?: = '[^\n]*'[^\n]*|[^\n\w]*)$/
const KEY = /\(.*?\)=\((.*)\)/s

function faultOf(error: unknown): Fault | undefined {
  const code = String(valueAt(error, ['code']))
  return FAULTS[code] ?? FAULTS[code.slice(0, 2)]
}

/**
 * No language translates a type's name. knex puts the statement in front, so the last one counts.
 */
function limitIn(message: string): number | undefined {
  const length = /character(?: varying)?\((\d+)\)[^()]*$/.exec(message)?.[1]
  return length === undefined ? undefined : Number(length)
}

function constraintOf(error: Error & Record<string, unknown>): Constraint | undefined {
  const {
    code = '',
    schema,
    table,
    column,
    constraint: name,
    dataType,
    detail = '',
    where
  } = error as unknown as Record<string, string | undefined>
  const place = table === undefined ? {} : { schema, table }
  const refused = KEY.exec(detail)?.[1]
  switch (code) {
    case '40P01':
      return where === undefined ? undefined : { kind: 'exclusion', deadlockAt: where }
    case '23505':
      return { kind: 'unique', ...place, index: name, refused }
    case '23P01':
      return {
        kind: 'exclusion',
        ...place,
        index: name,
        refusedStart: /\)=\((?:[^[(]*, )?\["?([^",]+)/.exec(detail)?.[1]
      }
    // The error's table is always the referring one. Its detail names the one that was not written
    // to, which may be the same.
    case '23503':
      return {
        kind: 'foreign key',
        ...place,
        name,
        refused,
        side: quotesValue(String(detail).replace(KEY, ''), table) ? 'probably referred' : undefined
      }
    case '23001':
      return { kind: 'in use', name }
    case '23514':
      return { kind: 'check', ...place, name }
    case '23502':
      return { kind: 'not null', ...place, column, domain: dataType }
  }
  const number = BOUND_VALUE.exec(where ?? '')?.[1]
  const binding = number === undefined ? undefined : Number(number) - 1
  if (code === '22001') {
    return { kind: 'too long', binding, limit: limitIn(error.message) }
  }
  // For an index's entry.
  if (
    code === '54000' &&
    (name !== undefined || String(error.routine).startsWith('index_form_tuple'))
  ) {
    return { kind: 'too long', binding }
  }
  // Some types, such as tsvector, call a bad value a syntax error.
  return BAD_VALUE.includes(code) || (code === '42601' && binding !== undefined)
    ? { kind: 'bad value', binding }
    : undefined
}

export const postgresErrors: ErrorReader = { endsTransaction: true, faultOf, constraintOf }
