import { after, type MaybePromise } from '../base/maybe-promise.js'
import type { PendingCheck } from '../shape/pending-check.js'
import type { Run } from '../shape/run.js'
import { issueOf } from './ajv-issues.js'
import { isCertain } from './certain.js'
import { Validation } from './validation.js'

/**
 * For a schema with a rule under `anyOf`, `oneOf`, `not`, `if` or `contains`, whose answer chooses
 * what else applies. Each time that answers come, the schema is evaluated anew, until no pending
 * check is open.
 */
export class BranchingValidation extends Validation {
  get replays(): boolean {
    return true
  }

  protected checkShape(data: unknown): MaybePromise {
    return after(
      this.run(this.compiled.validateFailFast, this.data.current, data),
      (failFastRun) => {
        if (failFastRun.pendingCount > 0) {
          return this.surveyBranches(failFastRun.errors.length > 0)
        }
        return failFastRun.errors.length > 0 ? this.listErrors(failFastRun) : this.conclude([])
      }
    )
  }

  protected takeAnswers(answered: readonly PendingCheck[]): MaybePromise {
    this.remember(answered)
    return after(this.runUntilSettled(this.compiled.validateAllErrors()), (listed) =>
      this.waitOrEvaluate(listed)
    )
  }

  /**
   * The fail-fast validator took each open pending check for a pass, so its verdict is a guess.
   * Only what is wrong under any answers ends the request here.
   */
  private surveyBranches(stoppedEarly: boolean): MaybePromise {
    const { compiled, data } = this
    // If the fail-fast validator stopped early, the data is half coerced. Hooks should not see
    // that.
    const coercing =
      stoppedEarly && !compiled.modifies
        ? this.run(compiled.validateAllErrors(), data.current, data.value)
        : undefined
    const listing = after(coercing, () => this.runUntilSettled(compiled.validateAllErrors()))
    return after(listing, (listed) => {
      // If the fail-fast validator found nothing, a standard keyword's error comes from a branch
      // that only the all-errors validator took.
      const candidates = listed.errors
        .map(issueOf)
        .filter(({ ajvError }) => stoppedEarly || ajvError === undefined)
      const certain = candidates.filter((issue) => isCertain(issue, compiled, listed.root))
      if (certain.length > 0) {
        return this.conclude(certain, listed.isTruncated)
      }
      data.markShaped()
      return this.waitOrEvaluate(listed)
    })
  }

  /**
   * The all-errors validator finds the pending checks of all items at once. When it has none left,
   * the fail-fast validator gives the verdict, or finds one more.
   */
  private waitOrEvaluate(listed: Run): MaybePromise {
    if (this.waitFor(listed)) {
      return undefined
    }
    // These stand in branches that fail whatever they answer. The fail-fast validator meets them
    // too, so they are taken to pass for this one run.
    const discarded = listed.collected.discarded.filter(({ key }) => !this.answers?.has(key))
    this.remember(discarded)
    return after(this.runUntilSettled(this.compiled.validateFailFast), (failFastRun) => {
      for (const { key } of discarded) {
        this.answers!.delete(key)
      }
      if (this.waitFor(failFastRun)) {
        return
      }
      if (failFastRun.errors.length > 0) {
        return this.concludeFrom(listed, failFastRun.errors.map(issueOf))
      }
      this.data.adopt(failFastRun.root)
      this.conclude([])
    })
  }
}
