import type { Validation } from '../decide/validation.js'
import { violationError } from '../report/violation-error.js'
import type { CallOptions } from '../rules/repository.js'
import type { Write } from '../shape/validation-context.js'
import {
  explainWriteError,
  markRefusedWrite,
  type Diagnosed,
  type FailedWrite
} from '../write-errors/index.js'
import type { Engine } from './engine.js'
import type { Scope } from './scope.js'

/** How far a table write had come when it failed. */
export interface FailedTableWrite {
  /** With the caller's transaction, if there is one. The write's own has ended. */
  options: CallOptions
  write: Write
  /** Undefined if it failed before its row was validated. */
  validation: Validation | undefined
  statement: FailedWrite
}

/** What to throw for the error that has ended a table write: a violation, if one can be found. */
export async function errorForTableWrite(
  scope: Scope,
  error: unknown,
  { options, write, validation, statement }: FailedTableWrite
): Promise<unknown> {
  const { engine } = scope
  const explanation = await explainWriteError(
    error,
    {
      by: 'table',
      checked: validation && {
        validations: [validation],
        validationContext: scope.call(options, write)
      },
      newContext: () => scope.call({ ...options, lock: false }),
      sent: () => validation && { payload: validation.value, compiled: validation.compiled },
      statement
    },
    engine
  )
  if (explanation?.kind === 'lost race') {
    return violationError(explanation.validations, engine.bundles, options.locale)
  }
  if (explanation?.kind === 'diagnosed' && validation !== undefined) {
    const thrown = errorForDiagnosis(engine, explanation, validation, options.locale)
    const origin = { source: validation.options.source, compiled: validation.compiled }
    engine.constraintErrors?.reportAs(thrown, { ...explanation.refused, origin })
    return thrown
  }
  return markRefusedWrite(error)
}

function errorForDiagnosis(
  { bundles }: Engine,
  { traced }: Diagnosed,
  validation: Validation,
  locale: string | undefined
): Error {
  if (traced instanceof Error) {
    return traced
  }
  validation.conclude([traced.issue])
  return violationError([validation], bundles, locale)
}
