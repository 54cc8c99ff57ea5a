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
    return after(this.run(this.plan.judge, this.data.current, data), (judged) => {
      if (judged.questionCount > 0) {
        return this.surveyBranches(judged.errors.length > 0)
      }
      return judged.errors.length > 0 ? this.listErrors(judged) : this.conclude([])
    })
  }

  protected takeAnswers(answered: readonly Question[]): Later {
    this.remember(answered)
    return after(this.runUntilSettled(this.plan.lister()), (listed) => this.waitOrJudge(listed))
  }

  /**
   * The judge took each open question for a pass, so its verdict is a guess. Only what is wrong
   * under any answers ends the request here.
   */
  private surveyBranches(stoppedEarly: boolean): Later {
    const { plan, data } = this
    // A judge that stopped early has left the data half coerced, which hooks should not see.
    const coercing =
      stoppedEarly && !plan.modifies ? this.run(plan.lister(), data.current, data.value) : undefined
    const listing = after(coercing, () => this.runUntilSettled(plan.lister()))
    return after(listing, (listed) => {
      // If the judge found nothing, a standard keyword's error comes from a branch that only the
      // lister took.
      const suspects = listed.errors
        .map(findingOf)
        .filter(({ ajvError }) => stoppedEarly || ajvError === undefined)
      const certain = suspects.filter((finding) => isCertain(finding, plan, listed.root))
      if (certain.length > 0) {
        return this.conclude(certain, listed.cut)
      }
      data.markShaped()
      return this.waitOrJudge(listed)
    })
  }

  /**
   * The lister finds the questions of all items at once. When it has none left, the judge gives the
   * verdict, or finds one more.
   */
  private waitOrJudge(listed: Run): Later {
    if (this.waitFor(listed)) {
      return undefined
    }
    // The judge meets these too, where no answer can change its way. They pass for this one run.
    const moot = listed.moot.filter(({ key }) => !this.answers?.has(key))
    this.remember(moot)
    return after(this.runUntilSettled(this.plan.judge), (judged) => {
      for (const { key } of moot) {
        this.answers!.delete(key)
      }
      if (this.waitFor(judged)) {
        return
      }
      if (judged.errors.length > 0) {
        return this.concludeFrom(listed, judged.errors.map(findingOf))
      }
      this.data.adopt(judged.root)
      this.conclude([])
    })
  }
}
