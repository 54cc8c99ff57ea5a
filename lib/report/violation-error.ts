import { ConstraintViolationError } from '../base/errors.js'
import type { Validation } from '../decide/validation.js'
import type { Bundles } from './bundles.js'
import { report, type Report } from './reporter.js'

/** The request that an error has ended. */
export interface EndedRequest {
  locale(): string
  body: unknown
}

type Reword = (request: EndedRequest) => Report

const rewordings = new WeakMap<object, Reword>()

/** Marks an error as one to answer with violations. */
export function attachReport<E extends object>(error: E, reword: Reword): E {
  rewordings.set(error, reword)
  return error
}

export function reportOf(error: unknown, request: EndedRequest): Report | undefined {
  return rewordings.get(error as object)?.(request)
}

export function hasReport(error: unknown): boolean {
  return rewordings.has(error as object)
}

/**
 * The error of a call outside a route's own validation. If a handler lets it through, the reply is
 * worded anew: in the client's locale, unless the call chose one, and with `in: 'body'` if the
 * value was the request's body.
 */
export function violationError(
  validations: readonly Validation[],
  bundles: Bundles,
  locale: string | undefined
): ConstraintViolationError {
  const first = report(validations, bundles, bundles.localeFor(locale))
  const error = new ConstraintViolationError(first.summary, first.violations, {
    statusCode: first.status,
    truncated: first.truncated
  })
  return attachReport(error, (request) => {
    for (const { options } of validations) {
      if (options.part === 'value' && options.source === request.body) {
        options.part = 'body'
      }
    }
    return report(validations, bundles, locale === undefined ? request.locale() : first.locale)
  })
}
