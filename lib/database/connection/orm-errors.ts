// Data layers wrap a driver's error, each in its own way. Only those wrappers are opened. If the
// app has wrapped an error itself, it has chosen how that is reported.
import { stripVTControlCharacters } from 'node:util'
import { isRecord, valueAt, type Container } from '../../base/pointer.js'
import type { WriteStatement } from '../sql-parser/write-statement.js'

export type DriverError = Error & Container

/**
 * A driver's error in the form that `pg`, `mariadb` or `better-sqlite3` gives it, with what is
 * known of its statement.
 */
export interface Unwrapped {
  error: DriverError
  sql?: string
  bindings?: readonly unknown[]
  /** Where the statement is not known: what it did, and the ORM's name for its table. */
  verb?: WriteStatement['verb']
  model?: string
}

const QUOTED_NAME = /["»«“]\s*([^"»«”]+?)\s*["«»”]/g
const PRISMA_METHOD = /^\s*Invalid `(?:[^`]*\.)?(create|upsert|update|delete)\w*\(\)`/
const PRISMA_VERBS: Record<string, WriteStatement['verb']> = {
  create: 'insert',
  upsert: 'insert',
  update: 'update',
  delete: 'delete'
}

export function unwrapError(thrown: Error): Unwrapped {
  const error = thrown as DriverError
  const inner = (candidate: unknown, sql: unknown, bindings: unknown): Unwrapped | undefined =>
    candidate instanceof Error
      ? {
          ...unwrapError(candidate),
          ...(typeof sql === 'string' && { sql, bindings: listOf(bindings) })
        }
      : undefined
  const drizzle =
    'query' in error && 'params' in error
      ? inner(error.cause, error.query, error.params)
      : undefined
  const sequelize = String(error.name).startsWith('Sequelize')
    ? inner(
        error.parent,
        valueAt(error, ['parent', 'sql']),
        valueAt(error, ['parent', 'parameters'])
      )
    : undefined
  const typeOrm = inner(error.driverError, error.query, error.parameters)
  const objection = 'client' in error ? inner(error.nativeError, undefined, undefined) : undefined
  return (
    drizzle ??
    sequelize ??
    typeOrm ??
    objection ??
    fromPrisma(error) ??
    fromPostgresJs(error) ?? { error, ...statementIn(error) }
  )
}

function listOf(bindings: unknown): readonly unknown[] {
  return Array.isArray(bindings) ? bindings : []
}

/**
 * mysql2 has the statement with its values filled in, and `mariadb` a shortened one with them
 * behind it.
 */
function statementIn({ sql, sqlMessage, text }: DriverError): Partial<Unwrapped> {
  if (typeof sql !== 'string' || sqlMessage === undefined) {
    return {}
  }
  return text !== undefined || sql.includes('?') ? { sql } : { sql, bindings: [] }
}

function withFields(message: unknown, fields: Container): DriverError {
  return Object.assign(new Error(String(message)), fields)
}

function fromPostgresJs(error: DriverError): Unwrapped | undefined {
  if (error.name !== 'PostgresError') {
    return undefined
  }
  const {
    code,
    detail,
    where,
    schema_name: schema,
    table_name: table,
    column_name: column,
    constraint_name: constraint,
    data_type_name: dataType,
    query
  } = error
  // Its bound values are there only with its option `debug`.
  const statement = typeof query === 'string' ? { sql: query } : {}
  return {
    error: withFields(error.message, {
      code,
      detail,
      where,
      schema,
      table,
      column,
      constraint,
      dataType
    }),
    ...statement
  }
}

/**
 * Prisma keeps the driver's code and text, and of PostgreSQL's fields only some. The others are
 * quoted in that text.
 */
function fromPrisma(error: DriverError): Unwrapped | undefined {
  const cause =
    error.name === 'DriverAdapterError'
      ? error.cause
      : valueAt(error, ['meta', 'driverAdapterError', 'cause'])
  if (!isRecord(cause)) {
    return undefined
  }
  const { originalCode: code, originalMessage: text, detail } = cause
  const names = [...String(text).matchAll(QUOTED_NAME)].map(([, name]) => name)
  const fields =
    code === '23502'
      ? { column: names[0] }
      : {
          constraint:
            valueAt(cause, ['constraint', 'index']) ?? (code === '23503' ? names[1] : names.at(-1))
        }
  // Under `errorFormat: 'pretty'`, the message is in colours.
  const method = PRISMA_METHOD.exec(stripVTControlCharacters(error.message))?.[1]
  return {
    error: withFields(text, {
      code,
      errno: Number(code),
      sqlMessage: text,
      detail,
      table: cause.table,
      ...fields
    }),
    verb: PRISMA_VERBS[method ?? ''],
    model: valueAt(error, ['meta', 'modelName']) as string | undefined
  }
}
