import { inspect } from 'node:util'
import { LookupUnavailableError, RuleFailedError } from '../base/errors.js'
import { isConnectionError } from '../database/connection/outage.js'
import type { LookupRule } from '../rules/define-rule.js'
import { valueWithStoredFields } from '../shape/static-rule.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { PendingCheck } from '../shape/pending-check.js'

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
  const allValues = pendingChecks.map(valueWithStoredFields)
  const values = [...new Set(allValues)]
  const positions = new Map(values.map((value, index) => [value, index]))
  let answers: unknown
  try {
    answers = await (rule as LookupRule).lookup(values, options, validationContext.ruleContext)
  } catch (error) {
    if (isOutage(error, validationContext)) {
      throw new LookupUnavailableError(error)
    }
    if (pendingChecks.some(isPartial)) {
      return answerWithoutPartial(pendingChecks, validationContext)
    }
    throw new RuleFailedError(`"${rule.keyword}" threw`, error)
  }
  if (!Array.isArray(answers) || answers.length !== positions.size) {
    const got = Array.isArray(answers) ? `${answers.length}` : inspect(answers)
    throw new RuleFailedError(
      `"${rule.keyword}" did not give one answer for each value`,
      new TypeError(`Expected ${positions.size} answers, got ${got}`)
    )
  }
  for (let index = 0; index < pendingChecks.length; index++) {
    pendingChecks[index]!.answer(answers[positions.get(allValues[index])!])
  }
}

/** A rule may throw on an object of a live form that lacks its invalid fields. That is a pass. */
function answerWithoutPartial(
  pendingChecks: readonly PendingCheck[],
  validationContext: ValidationContext
): Promise<void> | undefined {
  for (const pendingCheck of pendingChecks.filter(isPartial)) {
    pendingCheck.skip()
  }
  const whole = pendingChecks.filter((pendingCheck) => !isPartial(pendingCheck))
  return whole.length === 0 ? undefined : answerByLookupRule(whole, validationContext)
}

function isPartial(pendingCheck: PendingCheck): boolean {
  return pendingCheck.isPartial
}
