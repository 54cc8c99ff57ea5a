import { ConstraintViolationError, RuleSetupError, UndecidedError } from '../../base/errors.js'

/** The message that each error had when it left a table write. */
const messages = new WeakMap<Error, string>()

/**
 * Notes a driver's error, whose message holds the SQL and its values. The caller still gets it as
 * it is.
 */
export function markRefusedWrite(error: unknown): unknown {
  const isOurs =
    error instanceof ConstraintViolationError ||
    error instanceof UndecidedError ||
    error instanceof RuleSetupError
  if (error instanceof Error && !isOurs) {
    messages.set(error, error.message)
  }
  return error
}

/**
 * An error that is safe to send in place of a marked one, unless the app has given that a message
 * of its own.
 */
export function concealRefusedWrite(error: unknown): unknown {
  const message = error instanceof Error ? messages.get(error) : undefined
  if (message === undefined || !(error as Error).message.includes(message)) {
    return error
  }
  const { code, statusCode } = error as Error & { code?: unknown; statusCode?: unknown }
  return Object.assign(new Error('The database refused the write', { cause: error }), {
    code,
    statusCode
  })
}
