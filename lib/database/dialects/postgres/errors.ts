// What PostgreSQL's errors mean. They are told apart by their SQLSTATE.
import { valueAt } from '../../../base/pointer.js'
import { quotesValue, type Constraint } from '../../metadata/constraint.js'
import type { ErrorReader, Fault } from '../../dialect.js'

/** The fields that `pg` copies from the server's error. */
interface ServerError extends Error {
  code?: string
  schema?: string
  table?: string
  column?: string
  constraint?: string
  dataType?: string
  detail?: string
  where?: string
  routine?: string
}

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

/** Finds `ada` in `Key (name)=(ada) already exists.` */
const KEY = /\(.*?\)=\((.*)\)/s

/** Finds `2030-01-01` in `Key (room, stay)=(7, [2030-01-01,2030-01-05)) conflicts with …` */
const RANGE_START = /\)=\((?:[^[(]*, )?\["?([^",]+)/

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

function constraintOf(error: Error): Constraint | undefined {
  return violatedConstraintOf(error) ?? refusedValueOf(error)
}

function violatedConstraintOf(error: ServerError): Constraint | undefined {
  const { code, schema, table, column, constraint: name, dataType, detail = '', where } = error
  const ofTable = table === undefined ? {} : { schema, table }
  const refused = KEY.exec(detail)?.[1]
  switch (code) {
    case '40P01':
      return where === undefined ? undefined : { kind: 'exclusion', deadlockAt: where }
    case '23505':
      return { kind: 'unique', ...ofTable, index: name, refused }
    case '23P01':
      return {
        kind: 'exclusion',
        ...ofTable,
        index: name,
        refusedStart: RANGE_START.exec(detail)?.[1]
      }
    case '23503': {
      // The error's table is always the referring one. Its detail names the one that was not
      // written to, which may be the same.
      const namesReferringTable = quotesValue(String(detail).replace(KEY, ''), table)
      const side = namesReferringTable ? 'probably referred' : undefined
      return { kind: 'foreign key', ...ofTable, name, refused, side }
    }
    case '23001':
      return { kind: 'in use', name }
    case '23514':
      return { kind: 'check', ...ofTable, name }
    case '23502':
      return { kind: 'not null', ...ofTable, column, domain: dataType }
    default:
      return undefined
  }
}

/** For a value that its column's type, or an index, cannot hold. */
function refusedValueOf(error: ServerError): Constraint | undefined {
  const { code = '', constraint, routine, where } = error
  const number = BOUND_VALUE.exec(where ?? '')?.[1]
  const binding = number === undefined ? undefined : Number(number) - 1
  if (code === '22001') {
    return { kind: 'too long', binding, limit: limitIn(error.message) }
  }
  const isAboutIndex = constraint !== undefined || String(routine).startsWith('index_form_tuple')
  if (code === '54000' && isAboutIndex) {
    return { kind: 'too long', binding }
  }
  // Some types, such as tsvector, call a bad value a syntax error.
  const isSyntaxErrorInValue = code === '42601' && binding !== undefined
  return BAD_VALUE.includes(code) || isSyntaxErrorInValue
    ? { kind: 'bad value', binding }
    : undefined
}

export const postgresErrors: ErrorReader = { endsTransaction: true, faultOf, constraintOf }
