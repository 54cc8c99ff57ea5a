import type { Validation } from '../decide/validation.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { FailedWrite } from './capture/failed-statements.js'
import type { Sent } from './capture/sent.js'

/** What the caller of `explainWriteError` knows about the write that failed. */
export type WriteAttempt = HandlerWrite | TableWrite

interface AnyWrite {
  /** The validations that passed before the write, and the context in which to repeat them. */
  checked: { validations: readonly Validation[]; validationContext: ValidationContext } | undefined
  /** A fresh context, in which to search the database for the cause. */
  newContext(): ValidationContext
}

/** A write that a route's handler has made. Its error has ended the request. */
export interface HandlerWrite extends AnyWrite {
  by: 'handler'
  sent(): Sent
  warn(message: string, cause: unknown): void
}

/** A write through `repository.table`, which knows its statement but no request. */
export interface TableWrite extends AnyWrite {
  by: 'table'
  /** Undefined if the write failed before its row was validated. */
  sent(): Sent | undefined
  statement: FailedWrite
}
