import type { RuleUsage } from '../compile/rule-usage.js'

/** A rule, with the value that a run has met it on. */
export interface RuleOnValue {
  readonly usage: RuleUsage
  readonly value: unknown
  readonly pointer: string
  /** The object or array that holds the value. */
  readonly parent: unknown
  /**
   * Whether the value is an object without its invalid fields. Then only a refusal of a field that
   * it has counts, and a throw is no fault.
   */
  readonly isPartial?: boolean
}
