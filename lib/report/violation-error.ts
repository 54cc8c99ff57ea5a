import type { Validation } from '../decide/validation.js'
import { ConstraintViolationError } from '../base/errors.js'
import type { Bundles } from './bundles.js'
import { report, type Report } from './reporter.js'

/** The request that an error has ended. */
export interface Listener {
  locale (): string
  body: unknown
}

type Retell = (listener: Listener) => Report

const retellings = new WeakMap<object, Retell>()

/** Marks an error as one to answer with violations. */
export function attachReport<E extends object> (error: E, retell: Retell): E {
  retellings.set(error, retell)
  return error
}

export function reportOf (error: unknown, listener: Listener): Report | undefined {
  return retellings.get(error as object)?.(listener)
}

export function hasReport (error: unknown): boolean {
  return retellings.has(error as object)
}

/** If it ends a request it is worded again: in the client's locale unless the call chose one, and as the body's if the value was that. */
export function violationError (validations: readonly Validation[], bundles: Bundles, locale: string | undefined): ConstraintViolationError {
  const first = report(validations, bundles, bundles.localeFor(locale))
  const error = new ConstraintViolationError(first.summary, first.violations, { statusCode: first.status, truncated: first.truncated })
  return attachReport(error, (listener) => {
    for (const { options } of validations) if (options.part === 'value' && options.source === listener.body) options.part = 'body'
    return report(validations, bundles, locale === undefined ? listener.locale() : first.locale)
  })
}
