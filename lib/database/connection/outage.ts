import { LookupUnavailableError } from '../../base/errors.js'
import { unwrapError } from './orm-errors.js'

const CONNECTION_CODE =
  /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENOTFOUND|ER_CONNECTION_KILLED|57P0|08\d{3}$)/

const TIMEOUT_CODES = [
  // PostgreSQL ends the session of a transaction that was idle, or open, for too long.
  '25P03',
  '25P04',
  // mysql2 has stopped waiting for a statement, and `mariadb` for a connection from its pool.
  'PROTOCOL_SEQUENCE_TIMEOUT',
  'ER_GET_CONNECTION_TIMEOUT'
]

/**
 * pg gives these no code. knex puts the statement and its values in front, so only the end of a
 * message is the driver's own.
 */
const UNCODED =
  /(^| - )(Connection terminated( unexpectedly| due to connection timeout)?|Client (has encountered a connection error|was closed) and is not queryable)$/

/** pg's `query_timeout` and `connectionTimeoutMillis`. */
const UNCODED_TIMEOUT =
  /(^| - )(Query read timeout|timeout expired|timeout exceeded when trying to connect)$/

/**
 * Whether an error says that the connection, and not the statement, is at fault. A connection on
 * which the driver has stopped waiting counts, since the server may still be busy with it.
 */
export function isConnectionError(error: unknown): boolean {
  if (!(error instanceof Error)) {
    return false
  }
  const { code, fatal, name, message } = unwrapError(error).error
  if (fatal === true || name === 'KnexTimeoutError') {
    return true
  }
  if (code === undefined) {
    return UNCODED.test(message) || UNCODED_TIMEOUT.test(message)
  }
  return CONNECTION_CODE.test(String(code)) || TIMEOUT_CODES.includes(String(code))
}

export function asUnavailable(error: unknown): LookupUnavailableError {
  return error instanceof LookupUnavailableError ? error : new LookupUnavailableError(error)
}
