import { RuleFailedError } from '../base/errors.js'
import type { Site } from '../compile/site.js'
import type { CheckRule } from '../rules/define-rule.js'
import type { Call } from './call.js'
import type { Question } from './question.js'

export function runCheck(
  { rule, options }: Site,
  value: unknown,
  call: Call,
  siblings?: readonly unknown[]
): unknown {
  try {
    const answer = (rule as CheckRule).check(value, options, call.ruleContext, siblings)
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
export function answerByCheck(question: Question, call: Call): void {
  const { site, values } = question
  const [value, ...siblings] =
    site.siblings === undefined
      ? [question.merged ?? question.value]
      : site.inputs.map(({ position }) => values[position])
  try {
    question.answer(runCheck(site, value, call, siblings))
  } catch (error) {
    if (!question.isPartial) {
      throw error
    }
    question.settle()
  }
}
