import { after, type MaybePromise } from '../base/maybe-promise.js'
import type { ErrorMessage } from '../compile/issue.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { hasFailed, type PendingCheck } from '../shape/pending-check.js'
import { preparePendingChecks } from '../shape/prepare-pending-checks.js'
import { withErrorMessage } from './ajv-issues.js'
import { Validation } from './validation.js'

const NONE: readonly never[] = []

/**
 * The common case: no answer chooses a branch of the schema. One run finds all pending checks, and
 * their answers are the verdict.
 */
export class SinglePassValidation extends Validation {
  get replays(): boolean {
    return false
  }

  protected checkShape(data: unknown): MaybePromise {
    return after(
      this.run(this.compiled.validateFailFast, this.data.current, data),
      (failFastRun) => {
        if (failFastRun.errors.length > 0) {
          return this.listErrors(failFastRun)
        }
        if (failFastRun.pendingCount === 0) {
          return this.conclude(NONE)
        }
        // Reading the fields that the rules need can show the shape to be wrong after all.
        preparePendingChecks(failFastRun)
        if (failFastRun.collected.checks.some(hasFailed)) {
          return this.listErrors(failFastRun)
        }
        if (!this.waitFor(failFastRun)) {
          this.conclude(NONE)
        }
      }
    )
  }

  protected takeAnswers(answered: readonly PendingCheck[]): MaybePromise {
    if (!answered.some(hasFailed)) {
      return this.conclude(NONE)
    }
    // A missing row comes first, as it sets the status.
    const failed = answered
      .filter(hasFailed)
      .sort((a, b) => Number(findsStoredRow(b.usage)) - Number(findsStoredRow(a.usage)))
    return after(this.errorMessagesFor(failed), (errorMessages) => {
      this.conclude(failed.map(({ issue }) => withErrorMessage(issue, errorMessages.get(issue))))
    })
  }

  /** The `errorMessage` for each issue. Only a run of Ajv knows which one applies. */
  private errorMessagesFor(
    failed: readonly PendingCheck[]
  ): MaybePromise<Map<unknown, ErrorMessage | undefined>> {
    const { compiled, data } = this
    if (compiled.errorMessages.size === 0) {
      return new Map()
    }
    this.remember(failed)
    const dataHolder = compiled.modifies ? data.copyOfSent() : data.copyOfCurrent()
    return after(
      this.run(compiled.validateAllErrors(), dataHolder, dataHolder.holder[dataHolder.key]),
      ({ errors }) =>
        new Map(errors.map(({ params, errorMessage }) => [params.issue, errorMessage]))
    )
  }
}
