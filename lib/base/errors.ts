import type { Violation } from './violation.js'

/**
 * A mistake in the plugin's options, a schema or a message bundle. Its text is for the developer,
 * never for a client.
 * @example
 * const error = await createValidator({ timeZone: 'Rome' }).catch((error) => error)
 * error instanceof RuleSetupError // true, as the zone's name is 'Europe/Rome'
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

/**
 * The database failed, timed out or has too many look-ups waiting. A route answers it with a 503.
 * @example
 * app.addHook('onError', async (request, _reply, error) => {
 *   if (error instanceof LookupUnavailableError) {
 *     request.log.warn({ err: error.cause }, 'The database did not answer')
 *   }
 * })
 */
export class LookupUnavailableError extends UndecidedError {
  override name = 'LookupUnavailableError'
  readonly code = 'FST_RULES_UNAVAILABLE'
  readonly statusCode = 503
  readonly headers = { 'retry-after': '1' }

  constructor(cause: unknown) {
    super('The request could not be checked right now. Try again shortly.', { cause })
  }
}

/**
 * One request asked more of the database than the limits allow. A route answers it with a 413.
 * @example
 * const validator = await createValidator({ knex, limits: { lookups: 2 } })
 * const items = { type: 'integer', exists: { table: 'users', column: 'id' } }
 * const error = await validator.validate({ type: 'array', items }, [1, 2, 3]).catch((e) => e)
 * error instanceof TooManyLookupsError // true
 */
export class TooManyLookupsError extends UndecidedError {
  override name = 'TooManyLookupsError'
  readonly code = 'FST_RULES_TOO_MANY_LOOKUPS'
  readonly statusCode = 413
}

/**
 * A rule threw, gave no usable answer, or lacked a `$request` value. A route answers it with a 500.
 * @example
 * const where = { tenantId: { $request: '/user/tenantId' } }
 * const schema = { type: 'integer', exists: { table: 'users', column: 'id', where } }
 * const error = await app.rules.validate(schema, 7, { context: {} }).catch((error) => error)
 * error instanceof RuleFailedError // true, as the context has no user
 */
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

/**
 * What `validated` functions and `repository.table` writes reject with. A handler that lets it
 * through gives the usual failure reply.
 * @example
 * try {
 *   await users.insert({ name: ' ' })
 * } catch (error) {
 *   if (!(error instanceof ConstraintViolationError)) {
 *     throw error
 *   }
 *   console.log(error.violations) // [{ field: 'name', rule: 'notBlank', … }]
 * }
 */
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
