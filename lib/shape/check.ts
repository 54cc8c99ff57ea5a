import { RuleFailedError } from '../base/errors.js'
import type { Site } from '../compile/site.js'
import type { CheckRule } from '../rules/define-rule.js'
import type { Call } from './call.js'
import type { Question } from './question.js'

export function runCheck ({ rule, options }: Site, value: unknown, call: Call): unknown {
  try {
    const answer = (rule as CheckRule).check(value, options, call.ruleContext)
    // A promise is no answer and fails the request, so its rejection would have nobody to tell.
    if (answer instanceof Promise) answer.catch(() => {})
    return answer
  } catch (error) {
    throw new RuleFailedError(`"${rule.keyword}" threw`, error)
  }
}

/** Answers a `check` that had to wait. */
export function answerByCheck (question: Question, call: Call): void {
  try {
    question.answer(runCheck(question.site, question.merged ?? question.value, call))
  } catch (error) {
    if (!question.isPartial) throw error
    question.settle()
  }
}
