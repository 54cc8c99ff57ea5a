import { RuleFailedError } from '../base/errors.js'
import type { RuleUsage } from '../compile/rule-usage.js'
import type { CheckRule } from '../rules/define-rule.js'
import type { ValidationContext } from './validation-context.js'
import type { PendingCheck } from './pending-check.js'

export function runCheck(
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

/** Answers a `check` that had to wait. */
export function answerByCheck(
  pendingCheck: PendingCheck,
  validationContext: ValidationContext
): void {
  const { usage, values } = pendingCheck
  const [value, ...siblings] =
    usage.siblings === undefined
      ? [pendingCheck.merged ?? pendingCheck.value]
      : usage.inputs.map(({ position }) => values[position])
  try {
    pendingCheck.answer(runCheck(usage, value, validationContext, siblings))
  } catch (error) {
    if (!pendingCheck.isPartial) {
      throw error
    }
    pendingCheck.settle()
  }
}
