import { nonEmptyFilter } from '../../rules/option-schemas.js'
import type { ConstantFilter, Filter, ProbeDescription } from '../../rules/query-description.js'
import { parseExcept, parseFilter } from '../filters/filter.js'
import type { Input, InputList } from '../filters/input.js'
import { Probe } from './probe.js'

export const WRITTEN_ROW_OPTIONS = { except: nonEmptyFilter, when: nonEmptyFilter }

/** A probe that compares the row which is being written with the other rows of its table. */
export abstract class WrittenRowProbe<
  Description extends ProbeDescription & { except?: Filter; when?: ConstantFilter }
> extends Probe<Description> {
  constructor(description: Description, position: number, inputs: InputList) {
    super(description, position, inputs, true)
    if (description.except !== undefined) {
      this.exceptions.push(parseExcept(description.except, inputs, position))
    }
  }

  /**
   * Call it once the probe has its other inputs, as one of them may be the written row's value
   * already. Any other comes from a field of the object that lies `up` levels above the keyword.
   */
  protected addWhen(inputs: InputList, up: number, others: readonly Input[] = []): void {
    const probe = this.position
    for (const condition of parseFilter(this.description.when ?? {}, {
      option: 'when',
      inputs,
      probe
    })) {
      const { column } = condition
      const known =
        others.find((input) => input.column === column) ??
        this.conditions.find((key) => key.column === column && !key.negated)?.input
      const written =
        known ??
        inputs.add({
          source: 'when',
          up,
          path: [this.fieldOf(column) ?? column],
          onNull: 'keep',
          optional: true,
          column,
          probe
        })
      this.when.push({ ...condition, written })
    }
  }
}
