import { after, type Later } from '../base/later.js'
import type { Question } from '../shape/question.js'
import type { Run } from '../shape/run.js'
import { findingOf } from './ajv-findings.js'
import { isCertain } from './certain.js'
import { Validation } from './validation.js'

/**
 * For a schema with a rule under `anyOf`, `oneOf`, `not`, `if` or `contains`, whose answer chooses
 * what else applies. After each round of answers the schema is evaluated anew, until no question is
 * open.
 */
export class SteeredValidation extends Validation {
  get replays(): boolean {
    return true
  }

  protected checkShape(data: unknown): Later {
    return after(
      this.run(this.compiled.validateFailFast, this.data.current, data),
      (failFastRun) => {
        if (failFastRun.questionCount > 0) {
          return this.surveyBranches(failFastRun.errors.length > 0)
        }
        return failFastRun.errors.length > 0 ? this.listErrors(failFastRun) : this.conclude([])
      }
    )
  }

  protected takeAnswers(answered: readonly Question[]): Later {
    this.remember(answered)
    return after(this.runUntilSettled(this.compiled.validateAllErrors()), (listed) =>
      this.waitOrEvaluate(listed)
    )
  }

  /**
   * The fail-fast validator took each open question for a pass, so its verdict is a guess. Only
   * what is wrong under any answers ends the request here.
   */
  private surveyBranches(stoppedEarly: boolean): Later {
    const { compiled, data } = this
    // A judge that stopped early has left the data half coerced, which hooks should not see.
    const coercing =
      stoppedEarly && !compiled.modifies
        ? this.run(compiled.validateAllErrors(), data.current, data.value)
        : undefined
    const listsAllErrors = after(coercing, () => this.runUntilSettled(compiled.validateAllErrors()))
    return after(listsAllErrors, (listed) => {
      // If the fail-fast validator found nothing, a standard keyword's error comes from a branch
      // that only the all-errors validator took.
      const suspects = listed.errors
        .map(findingOf)
        .filter(({ ajvError }) => stoppedEarly || ajvError === undefined)
      const certain = suspects.filter((finding) => isCertain(finding, compiled, listed.root))
      if (certain.length > 0) {
        return this.conclude(certain, listed.cut)
      }
      data.markShaped()
      return this.waitOrEvaluate(listed)
    })
  }

  /**
   * The all-errors validator finds the questions of all items at once. When it has none left, the
   * fail-fast validator gives the verdict, or finds one more.
   */
  private waitOrEvaluate(listed: Run): Later {
    if (this.waitFor(listed)) {
      return undefined
    }
    // The fail-fast validator meets these too, where no answer can change its way. They pass for
    // this one run.
    const moot = listed.moot.filter(({ key }) => !this.answers?.has(key))
    this.remember(moot)
    return after(this.runUntilSettled(this.compiled.validateFailFast), (failFastRun) => {
      for (const { key } of moot) {
        this.answers!.delete(key)
      }
      if (this.waitFor(failFastRun)) {
        return
      }
      if (failFastRun.errors.length > 0) {
        return this.concludeFrom(listed, failFastRun.errors.map(findingOf))
      }
      this.data.adopt(failFastRun.root)
      this.conclude([])
    })
  }
}
