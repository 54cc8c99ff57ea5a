import type { Validation } from '../decide/validation.js'
import { ConstraintViolationError } from '../errors.js'
import type { Bundles } from './bundles.js'
import { report, type Report } from './reporter.js'

type Retell = (locale: () => string) => Report

const retellings = new WeakMap<object, Retell>()

/** Marks an error as one to answer with violations. `retell` is given the request's locale. */
export function attachReport<E extends object> (error: E, retell: Retell): E {
  retellings.set(error, retell)
  return error
}

export function reportOf (error: unknown, locale: () => string): Report | undefined {
  return retellings.get(error as object)?.(locale)
}

export function hasReport (error: unknown): boolean {
  return retellings.has(error as object)
}

/** Unless the call chose a locale, the error is worded again in the client's if it ends a request. */
export function violationError (validations: readonly Validation[], bundles: Bundles, locale: string | undefined): ConstraintViolationError {
  const first = report(validations, bundles, bundles.localeFor(locale))
  const error = new ConstraintViolationError(first.summary, first.violations, { statusCode: first.status, truncated: first.truncated })
  return attachReport(error, (requested) => locale !== undefined || requested() === first.locale ? first : report(validations, bundles, requested()))
}
