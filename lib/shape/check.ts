import { RuleFailedError } from '../base/errors.js'
import type { RuleUsage } from '../compile/rule-usage.js'
import type { CheckRule } from '../rules/define-rule.js'
import type { ValidationContext } from './validation-context.js'
import type { Question } from './question.js'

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
export function answerByCheck(question: Question, validationContext: ValidationContext): void {
  const { usage, values } = question
  const [value, ...siblings] =
    usage.siblings === undefined
      ? [question.merged ?? question.value]
      : usage.inputs.map(({ position }) => values[position])
  try {
    question.answer(runCheck(usage, value, validationContext, siblings))
  } catch (error) {
    if (!question.isPartial) {
      throw error
    }
    question.settle()
  }
}
