import { LookupUnavailableError } from '../base/errors.js'

const CONNECTION_CODE = /^(ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENOTFOUND|ER_CONNECTION_KILLED|57P0|08\d{3}$)/

/** pg gives these no code. knex puts the statement and its values in front, so only the end of a message is the driver's own. */
const UNCODED = /(^| - )(Connection terminated( unexpectedly| due to connection timeout)?|Client (has encountered a connection error|was closed) and is not queryable)$/

/** Whether an error says that the connection, and not the statement, is at fault. */
export function isConnectionError (error: unknown): boolean {
  if (!(error instanceof Error)) return false
  const { code, fatal, name, message } = error as Error & { code?: unknown, fatal?: unknown }
  if (fatal === true || name === 'KnexTimeoutError') return true
  return code === undefined ? UNCODED.test(message) : CONNECTION_CODE.test(String(code))
}

export function asUnavailable (error: unknown): LookupUnavailableError {
  return error instanceof LookupUnavailableError ? error : new LookupUnavailableError(error)
}
