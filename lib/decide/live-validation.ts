import { after, type Later } from '../base/later.js'
import { isContainer } from '../base/pointer.js'
import type { Finding } from '../compile/finding.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { isFromPayload, isOwnValue } from '../database/filters/input.js'
import type { Question } from '../shape/question.js'
import type { LiveForm } from '../shape/read-fields.js'
import type { Run } from '../shape/run.js'
import { findingOf } from './ajv-findings.js'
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

  protected checkShape(): Later {
    // This run is for the app's hooks, which see the data coerced and with its defaults, as in a
    // real request.
    return after(
      this.run(this.compiled.validateAllErrors(), this.data.current, this.value ?? null),
      () => this.waitOrReport()
    )
  }

  protected takeAnswers(answered: readonly Question[]): Later {
    this.remember(answered)
    return this.waitOrReport()
  }

  protected override formOf({ errors }: Run): LiveForm {
    const malformed = malformedPointers(this.findingsOf(errors))
    return { isSelected: this.select, isInvalid: (pointer) => malformed.has(pointer) }
  }

  private get select(): Selection {
    return this.options.select!
  }

  /** Ajv misses the fields that Zod has refused, and has nothing to add about them. */
  private findingsOf(errors: Run['errors']): Finding[] {
    const { earlier = [] } = this.options
    const refused = new Set(earlier.map(({ pointer }) => pointer))
    return [
      ...earlier,
      ...errors
        .map(findingOf)
        .filter(({ pointer, usage }) => usage !== undefined || !refused.has(pointer))
    ]
  }

  private waitOrReport(): Later {
    return after(this.runUntilSettled(this.compiled.validateAllErrors()), (listed) => {
      if (!this.waitFor(listed, (question) => this.bearsOnSelection(question))) {
        this.conclude(this.selectedFindings(listed), listed.cut)
      }
    })
  }

  private bearsOnSelection(question: Question): boolean {
    const { compiled, select } = this
    const { usage, pointer, value } = question
    if (select(pointer) || compiled.steeringUsages.has(usage) || findsStoredRow(usage)) {
      return true
    }
    if (usage.readsObject) {
      return isContainer(value)
    }
    // A selected item may clash with one that is not selected.
    if (usage.query?.traits.isJudgedTogether && compiled.depth > 1) {
      return true
    }
    return usage.inputs.some(
      (input) => isFromPayload(input) && !isOwnValue(input) && select(question.pointerOf(input))
    )
  }

  private selectedFindings({ errors, cut }: Run): Finding[] {
    const all = this.findingsOf(errors)
    const malformed = malformedPointers(all)
    const selected = essential(all).filter(({ pointer, rule, usage }) => {
      if (findsStoredRow(usage)) {
        return true
      }
      return this.select(pointer, rule) && (usage?.query === undefined || !malformed.has(pointer))
    })
    // A list that was cut may not have reached the selected fields, so it cannot count as their
    // passing.
    return selected.length === 0 && cut ? all : selected
  }
}

/** The values that are invalid whatever the database says. */
function malformedPointers(findings: readonly Finding[]): Set<string> {
  return new Set(
    findings.filter(({ usage }) => usage?.query === undefined).map(({ pointer }) => pointer)
  )
}
