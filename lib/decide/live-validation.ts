import { after, type MaybePromise } from '../base/maybe-promise.js'
import { isContainer } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { isFromPayload, isOwnValue } from '../database/filters/input.js'
import type { PendingCheck } from '../shape/pending-check.js'
import type { LiveForm } from '../shape/read-inputs.js'
import type { Run } from '../shape/run.js'
import { issueOf } from './ajv-issues.js'
import { essential } from './essential.js'
import { Validation, type Selection } from './validation.js'

/**
 * For a form that is still being filled in. Only the selected fields are reported on, and their
 * rules run even while others are invalid.
 */
export class LiveValidation extends Validation {
  get replays(): boolean {
    return true
  }

  protected checkShape(): MaybePromise {
    // This run is for the app's hooks, which see the data coerced and with its defaults, as in a
    // real request.
    return after(
      this.run(this.compiled.validateAllErrors(), this.data.current, this.value ?? null),
      () => this.waitOrReport()
    )
  }

  protected takeAnswers(answered: readonly PendingCheck[]): MaybePromise {
    this.remember(answered)
    return this.waitOrReport()
  }

  protected override formOf({ errors }: Run): LiveForm {
    const malformed = malformedPointers(this.issuesOf(errors))
    return { isSelected: this.select, isInvalid: (pointer) => malformed.has(pointer) }
  }

  private get select(): Selection {
    return this.options.select!
  }

  /**
   * The fields that Zod has refused are not in the data, so Ajv's errors about them are left out.
   */
  private issuesOf(errors: Run['errors']): Issue[] {
    const { earlier = [] } = this.options
    const refused = new Set(earlier.map(({ pointer }) => pointer))
    return [
      ...earlier,
      ...errors
        .map(issueOf)
        .filter(({ pointer, usage }) => usage !== undefined || !refused.has(pointer))
    ]
  }

  private waitOrReport(): MaybePromise {
    return after(this.runUntilSettled(this.compiled.validateAllErrors()), (listed) => {
      if (!this.waitFor(listed, (pendingCheck) => this.bearsOnSelection(pendingCheck))) {
        this.conclude(this.selectedIssues(listed), listed.isTruncated)
      }
    })
  }

  private bearsOnSelection(pendingCheck: PendingCheck): boolean {
    const { compiled, select } = this
    const { usage, pointer, value } = pendingCheck
    if (select(pointer) || compiled.branchingUsages.has(usage) || findsStoredRow(usage)) {
      return true
    }
    if (usage.readsObject) {
      return isContainer(value)
    }
    // A selected item may clash with one that is not selected.
    if (usage.query?.traits.isCrossItem && compiled.depth > 1) {
      return true
    }
    return usage.inputs.some(
      (input) => isFromPayload(input) && !isOwnValue(input) && select(pendingCheck.pointerOf(input))
    )
  }

  private selectedIssues({ errors, isTruncated }: Run): Issue[] {
    const all = this.issuesOf(errors)
    const malformed = malformedPointers(all)
    const selected = essential(all).filter(({ pointer, rule, usage }) => {
      if (findsStoredRow(usage)) {
        return true
      }
      return this.select(pointer, rule) && (usage?.query === undefined || !malformed.has(pointer))
    })
    // A list that was cut may not have reached the selected fields, so it cannot count as their
    // passing.
    return selected.length === 0 && isTruncated ? all : selected
  }
}

/** The values that are invalid whatever the database says. */
function malformedPointers(issues: readonly Issue[]): Set<string> {
  return new Set(
    issues.filter(({ usage }) => usage?.query === undefined).map(({ pointer }) => pointer)
  )
}
