// Calls a static rule: one that has a `check` function, and needs no look-up of its own.
import { RuleFailedError } from '../base/errors.js'
import type { Container } from '../base/pointer.js'
import type { RuleUsage } from '../compile/rule-usage.js'
import type { CheckRule } from '../rules/define-rule.js'
import type { ValidationContext } from './validation-context.js'
import type { PendingCheck } from './pending-check.js'

export function callStaticRule(
  { rule, options }: RuleUsage,
  value: unknown,
  validationContext: ValidationContext,
  siblings?: readonly unknown[]
): unknown {
  try {
    const answer = (rule as CheckRule).check(
      value,
      options,
      validationContext.ruleContext,
      siblings
    )
    // A promise is no answer and fails the request, so its rejection would have nobody to tell.
    if (answer instanceof Promise) {
      answer.catch(() => {})
    }
    return answer
  } catch (error) {
    throw new RuleFailedError(`"${rule.keyword}" threw`, error)
  }
}

/**
 * The value for an app's rule. In an update, one that is on the whole object also gets the stored
 * values of the fields that were not sent.
 */
export function valueWithStoredFields({ value, row, missingFields }: PendingCheck): unknown {
  const stored = row?.stored
  if (stored === undefined || missingFields.length === 0) {
    return value
  }
  const fields = missingFields
    .map((field) => [field, stored.get(field)])
    .filter(([, storedValue]) => storedValue !== undefined)
  return fields.length === 0 ? value : { ...(value as Container), ...Object.fromEntries(fields) }
}

/** Answers the pending check of a static rule that had to wait for other fields. */
export function answerByStaticRule(
  pendingCheck: PendingCheck,
  validationContext: ValidationContext
): void {
  const { usage, values } = pendingCheck
  const [value, ...siblings] =
    usage.siblings === undefined
      ? [valueWithStoredFields(pendingCheck)]
      : usage.inputs.map(({ position }) => values[position])
  try {
    pendingCheck.answer(callStaticRule(usage, value, validationContext, siblings))
  } catch (error) {
    if (!pendingCheck.isPartial) {
      throw error
    }
    pendingCheck.skip()
  }
}
