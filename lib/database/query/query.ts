import type { QueryDescription } from '../../rules/query-description.js'
import { inputsOf, type Condition, type Exception, type Operand } from '../filters/filter.js'
import { InputList, type Input } from '../filters/input.js'
import { createProbe } from '../probes/index.js'
import type { Probe, ProbeTraits } from '../probes/probe.js'
import { rowFilterOf, type RowFilter } from '../probes/row-filter.js'

/**
 * A database rule's description, parsed. Equal descriptions share one instance, and so their
 * statements.
 */
export class Query {
  readonly probes: readonly Probe[]
  /** Those of its first probe. */
  readonly traits: ProbeTraits
  /** The values that each pending check has to bring. */
  readonly inputs: readonly Input[]
  /**
   * The inputs for which a null needs other SQL. They include those that are borrowed from each
   * `storedRow` whose row it ignores.
   */
  readonly nullableInputs: readonly Input[]
  /** The probe that reads the table which the payload may be written to. */
  readonly writtenProbe: Probe | undefined
  readonly rowFilter: RowFilter | undefined

  constructor(
    readonly keyword: string,
    readonly description: QueryDescription,
    private readonly ignored: readonly Query[] = []
  ) {
    const list = new InputList()
    this.probes = description.probes.map((probe, position) => createProbe(probe, position, list))
    const [first, ...others] = this.probes
    first!.acceptFollowers(others)
    const exceptions = ignored.map((storedRow) => storedRow.#asException())
    this.writtenProbe = this.probes.find(({ traits }) => traits.ignoresStoredRow)
    this.rowFilter = this.writtenProbe && rowFilterOf(this.writtenProbe)
    this.writtenProbe?.exceptions.push(...exceptions)
    this.traits = first!.traits
    this.inputs = list.inputs
    this.nullableInputs = [
      ...list.inputs,
      ...exceptions.flatMap(({ conditions }) => conditions.flatMap(inputsOf))
    ].filter(({ onNull }) => onNull === 'skip')
  }

  get table(): string {
    return this.probes[0]!.description.table
  }

  /** Whether it adds up stored rows, so that what an update takes out of a total matters too. */
  get addsUpRows(): boolean {
    return this.writtenProbe?.traits.addsUpRows === true
  }

  /** A copy with an exception for the row that `storedRow` finds. */
  ignoring(storedRow: Query): Query {
    return new Query(this.keyword, this.description, [...this.ignored, storedRow])
  }

  /** The column that holds a field. */
  columnOf(field: string): string {
    return this.probes[0]!.columnOf(field)
  }

  /** For a `storedRow`: its conditions, as an exception by which another query skips its row. */
  #asException(): Exception {
    const borrow = <T extends Operand>(holder: T): T =>
      holder.input === undefined
        ? holder
        : { ...holder, input: { ...holder.input, borrowedFrom: this } }
    const conditions = this.probes[0]!.conditions.map((condition): Condition => ({
      ...borrow(condition),
      bounds: condition.bounds?.map(borrow)
    }))
    return { conditions, appliesTo: ({ ignoredRow }) => ignoredRow?.query === this }
  }
}
