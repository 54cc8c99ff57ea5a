import type { ErrorObject } from 'ajv'
import type { Message } from '../base/message.js'
import type { Container } from '../base/pointer.js'
import type { RuleUsage } from './rule-usage.js'

/** A violation that has no message yet. */
export interface Issue {
  /** A keyword. Where a rule could not read a field, it is `type` or `required`. */
  rule: string
  pointer: string
  params: Container
  /**
   * The usage of the rule that failed. A standard keyword has none, nor have `type` and `required`,
   * which take nothing from a rule's options.
   */
  usage?: RuleUsage
  /** The message that the rule's refusal came with. */
  message?: Message
  /** The variant of the message that it asked for. */
  variant?: string
  /** The value that the rule was given. */
  value?: unknown
  /** The pointers of the rule's `$data` fields. */
  reads?: readonly string[]
  /** What else the rule found wrong with the same value. */
  further?: readonly Issue[]
  errorMessage?: ErrorMessage
  /**
   * Set if the database found it, by refusing a write. `messageKey` is the bundle key for that one
   * constraint.
   */
  refusedWrite?: { status?: number; messageKey?: string }
  /** What Ajv said, for a standard keyword. */
  ajvError?: AjvError
}

/**
 * The text that an `errorMessage` keyword has for an issue, and the pointer of the value which
 * that keyword is on.
 */
export interface ErrorMessage {
  template: string
  pointer: string
}

/** An entry in Ajv's list of errors. A rule's carries its issue as `params.issue`. */
export interface AjvError extends ErrorObject {
  errorMessage?: ErrorMessage
  /** Ajv's own `schemaPath`, where that was changed to lead through a `$ref`. */
  origin?: string
  /** The error of the `anyOf` or `oneOf` that this one is reported instead of. */
  union?: AjvError
}
