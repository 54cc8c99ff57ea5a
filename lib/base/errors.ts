import type { Violation } from './violation.js'

/**
 * A mistake in the plugin's options, a schema or a message bundle. Its text is for the developer,
 * never for a client.
 */
export class RuleSetupError extends Error {
  override name = 'RuleSetupError'
  readonly code = 'FST_RULES_SETUP'
}

/**
 * The rules could not be checked, so the value is neither valid nor invalid. The message is safe to
 * send; `cause` is for the log.
 */
export abstract class UndecidedError extends Error {
  abstract readonly code: string
  abstract readonly statusCode: number
}

/** The database failed, timed out or has too many look-ups waiting. */
export class LookupUnavailableError extends UndecidedError {
  override name = 'LookupUnavailableError'
  readonly code = 'FST_RULES_UNAVAILABLE'
  readonly statusCode = 503
  readonly headers = { 'retry-after': '1' }

  constructor(cause: unknown) {
    super('The request could not be checked right now. Try again shortly.', { cause })
  }
}

/** One request asked more of the database than the limits allow. */
export class TooManyLookupsError extends UndecidedError {
  override name = 'TooManyLookupsError'
  readonly code = 'FST_RULES_TOO_MANY_LOOKUPS'
  readonly statusCode = 413
}

/** A rule threw, gave no usable answer, or lacked a `$request` value. */
export class RuleFailedError extends UndecidedError {
  override name = 'RuleFailedError'
  readonly code = 'FST_RULES_RULE_FAILED'
  readonly statusCode = 500

  constructor(what: string, cause?: unknown) {
    super(`A rule could not be checked: ${what}`, { cause })
  }
}

/** The database refused a write for a value that the client cannot have sent. */
export class WriteRefusedError extends UndecidedError {
  override name = 'WriteRefusedError'
  readonly code = 'FST_RULES_WRITE_REFUSED'
  readonly statusCode = 500

  constructor(cause: unknown) {
    super('The database refused the write', { cause })
  }
}

/** What `validated` functions and `repository.table` writes reject with. */
export class ConstraintViolationError extends Error {
  override name = 'ConstraintViolationError'
  readonly violations: Violation[]
  /** Whether `violations` was cut at the limit. */
  readonly truncated: boolean
  /** The first violation's status, or 500 for a function's bad result. */
  readonly statusCode: number
  readonly code: string

  constructor(
    message: string,
    violations: Violation[],
    { statusCode = 400, truncated = false, code = 'FST_ERR_VALIDATION' } = {}
  ) {
    super(message)
    this.violations = violations
    this.truncated = truncated
    this.statusCode = statusCode
    this.code = code
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** Stops start-up where a private part of a library is not as this package relies on it to be. */
export function expectInternal(library: string, holds: boolean, problem: string): asserts holds {
  if (!holds) {
    throw new RuleSetupError(`This version of ${library} is not supported: ${problem}`)
  }
}
