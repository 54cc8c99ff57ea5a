import { inspect } from 'node:util'
import { LookupUnavailableError, RuleFailedError } from '../base/errors.js'
import { isConnectionError } from '../database/connection/outage.js'
import type { LookupRule } from '../rules/define-rule.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { PendingCheck } from '../shape/pending-check.js'

const valueOf = ({ merged, value }: PendingCheck): unknown => merged ?? value

/** A lost connection, or a database that has run out of time or of some other means. */
function isOutage(error: unknown, validationContext: ValidationContext): boolean {
  if (!(error instanceof Error)) {
    return false
  }
  if (isConnectionError(error)) {
    return true
  }
  const fault = validationContext.chooseDatabase()?.faultOf(error)
  return fault === 'outage' || fault === 'busy'
}

/**
 * Calls an app's `lookup` once, with the distinct values of pending checks that share its options.
 */
export async function answerByLookupRule(
  pendingChecks: readonly PendingCheck[],
  validationContext: ValidationContext
): Promise<void> {
  const { rule, options } = pendingChecks[0]!.usage
  const values = [...new Set(pendingChecks.map(valueOf))]
  const positions = new Map(values.map((value, index) => [value, index]))
  let answers: unknown
  try {
    answers = await (rule as LookupRule).lookup(values, options, validationContext.ruleContext)
  } catch (error) {
    const isUnavailable = isOutage(error, validationContext)
    if (!isUnavailable && pendingChecks.some(({ isPartial }) => isPartial)) {
      for (const pendingCheck of pendingChecks) {
        if (pendingCheck.isPartial) {
          pendingCheck.settle()
        }
      }
      const whole = pendingChecks.filter(({ isPartial }) => !isPartial)
      return whole.length === 0 ? undefined : answerByLookupRule(whole, validationContext)
    }
    throw isUnavailable
      ? new LookupUnavailableError(error)
      : new RuleFailedError(`"${rule.keyword}" threw`, error)
  }
  if (!Array.isArray(answers) || answers.length !== positions.size) {
    const got = Array.isArray(answers) ? `${answers.length}` : inspect(answers)
    throw new RuleFailedError(
      `"${rule.keyword}" did not give one answer for each value`,
      new TypeError(`Expected ${positions.size} answers, got ${got}`)
    )
  }
  for (const pendingCheck of pendingChecks) {
    pendingCheck.answer(answers[positions.get(valueOf(pendingCheck))!])
  }
}
