// The last step of a validation that has failed: its issues become the list of violations that the
// client gets, with no repeats and within the limits.
import type { ErrorObject } from 'ajv'
import { MAX_TOTAL_POINTER_LENGTH } from '../base/pointer.js'
import type { Violation } from '../base/violation.js'
import type { Validation } from '../decide/validation.js'
import type { Bundles } from './bundles.js'
import { describeIssue } from './describe-issue.js'
import { shorten } from './template.js'

/** What is wrong with a request or a value, in one language. */
export interface Report {
  violations: Violation[]
  /** The same in Ajv's form, for Fastify's `error.validation`. */
  ajvErrors: ErrorObject[]
  truncated: boolean
  status: number
  locale: string
  summary: string
}

const MAX_IN_SUMMARY = 3

export function report(
  validations: readonly Validation[],
  bundles: Bundles,
  locale: string
): Report {
  const violations: Violation[] = []
  const ajvErrors: ErrorObject[] = []
  const listed = new Set<string>()
  let status: number | undefined
  let truncated = validations.some(({ isTruncated }) => isTruncated)
  let pointerCharacters = 0
  for (const validation of validations) {
    for (const issue of validation.issues) {
      const { violation, ajvError } = describeIssue(issue, validation, bundles, locale)
      // Two keywords can share a message, as under one `errorMessage`. It is listed only once.
      const sentence = `${violation.in} ${violation.message.length} ${violation.message} ${violation.pointer}`
      if (listed.has(sentence)) {
        continue
      }
      listed.add(sentence)
      if (
        violations.length === validation.limits.violations ||
        pointerCharacters > MAX_TOTAL_POINTER_LENGTH
      ) {
        truncated = true
        break
      }
      pointerCharacters += issue.pointer.length
      status ??= issue.usage?.status ?? issue.refusedWrite?.status ?? 400
      violations.push(violation)
      ajvErrors.push(ajvError)
    }
  }
  const summary = summarise(violations, truncated)
  return { violations, ajvErrors, truncated, status: status ?? 400, locale, summary }
}

/** The first few violations on one line, such as `name: Must not be blank; age: … (+2)`. */
function summarise(violations: readonly Violation[], truncated: boolean): string {
  const lines = violations
    .slice(0, MAX_IN_SUMMARY)
    .map(({ field, message }) => (field === '' ? message : `${shorten(field)}: ${message}`))
  const text = lines.join('; ').replace(/[\r\n\u2028\u2029]+/g, ' ')
  if (truncated) {
    return `${text} (…)`
  }
  const more = violations.length - lines.length
  return more > 0 ? `${text} (+${more})` : text
}
