import type { Message } from '../base/message.js'

/**
 * A failing answer with details.
 * @example
 * const refusal: Refusal = { field: 'end', params: { most: 30 } }
 */
export interface Refusal {
  /**
   * Report on this field of the object that the rule is on or in: a name, a dotted path or a list
   * of names.
   */
  field?: string | readonly string[]
  /** Takes the place of the rule's default message. */
  message?: Message
  /** Picks one of the message's variants, where `params` does not tell which. */
  variant?: string
  /** Listed on the violation, and available to its message. */
  params?: Record<string, unknown>
}

/**
 * What a rule says of a value: `true` passes, and `false` or a refusal fails.
 * @example
 * const check = (text: string): Answer => text.length <= 30 || { params: { most: 30 } }
 */
export type Answer = boolean | Refusal

/** A `check` may also find several things wrong with one value. The list is never empty. */
export type CheckAnswer = Answer | readonly Refusal[]
