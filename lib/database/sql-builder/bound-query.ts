import { isComparable } from '../columns/codecs.js'
import type { Constraint } from '../metadata/constraint.js'
import type { Syntax } from '../dialect.js'
import { Fragment } from './fragment.js'
import { missingIndexes, type MissingIndex } from './indexes.js'
import type { InputValues } from '../filters/input.js'
import type { Variant } from './probe-context.js'
import type { Outcome, RawAnswer, Split, StoredField } from '../probes/probe.js'
import type { Query } from '../query/query.js'
import type { Table } from '../catalog/table.js'

/** A query with its tables read from the catalog. It builds each variant's SQL once. */
export class BoundQuery {
  /** For pending checks with no null, outside a write. */
  readonly plain: Fragment
  /** The table in which the row that `storedRow` finds does not count. */
  readonly writtenTable: Table | undefined
  readonly #fragments = new Map<number | string, Fragment>()
  #rowFilterTest: Fragment | undefined
  readonly #ignoring = new Map<Query, BoundQuery>()

  constructor(
    readonly query: Query,
    readonly tables: readonly Table[],
    private readonly syntax: Syntax
  ) {
    this.writtenTable = tables[query.probes.findIndex(({ traits }) => traits.ignoresStoredRow)]
    // Building the SQL is also what checks the columns and constants.
    this.plain = this.fragment({ nulls: [], crossItem: false, lock: false, fetch: [] })
  }

  /**
   * Whether a read with a lock may miss rows that a plain one finds. That does not matter to a
   * `storedRow`: a row that the lock hides could not be updated either.
   */
  get lockMayHideRows(): boolean {
    return (
      !this.query.traits.findsStoredRow && this.tables.some(({ locking }) => locking === 'may hide')
    )
  }

  fragment(variant: Variant): Fragment {
    const key = this.#keyOf(variant)
    let fragment = this.#fragments.get(key)
    if (fragment === undefined) {
      fragment = new Fragment(this.query, this.tables, variant, this.syntax)
      this.#fragments.set(key, fragment)
    }
    return fragment
  }

  /** For a query whose `rowFilter` has columns to test. */
  get rowFilterTest(): Fragment {
    const variant = { nulls: [], crossItem: false, lock: false, fetch: [], testsRowFilter: true }
    return (this.#rowFilterTest ??= new Fragment(this.query, this.tables, variant, this.syntax))
  }

  /**
   * This query, but leaving out the row that `storedRow` finds, for each pending check that has it
   * as its `ignoredRow`.
   */
  ignoring(storedRow: Query): BoundQuery {
    let bound = this.#ignoring.get(storedRow)
    if (bound === undefined) {
      bound = new BoundQuery(this.query.ignoring(storedRow), this.tables, this.syntax)
      this.#ignoring.set(storedRow, bound)
    }
    return bound
  }

  /** Those of a stored row's fields that have a column which can be read. */
  storedFields(fields: readonly string[]): StoredField[] {
    return fields.flatMap((field) => {
      const column = this.tables[0]!.findColumn(this.query.columnOf(field))
      return column === undefined || !isComparable(column) ? [] : [{ field, column }]
    })
  }

  split(pendingChecks: readonly InputValues[], fields: readonly StoredField[]): Split {
    return (
      this.query.probes[0]!.split?.(pendingChecks, this.tables) ?? {
        parts: pendingChecks,
        read: (raw) => pendingChecks.map((_pendingCheck, index) => this.read(raw[index], fields))
      }
    )
  }

  /** Where there are several probes, a raw answer is the position of the first that refuses. */
  read(raw: RawAnswer, fields: readonly StoredField[]): Outcome {
    const { probes } = this.query
    const position = probes.length > 1 && raw !== undefined ? Number(raw) : 0
    return probes[position]!.read(raw, this.tables[position]!, fields)
  }

  mayHaveLostRace(constraint: Constraint, pendingCheck: InputValues): boolean {
    return this.query.probes.some((probe, position) =>
      probe.mayHaveLostRace(constraint, this.tables[position]!, pendingCheck)
    )
  }

  /**
   * Whether the constraint is this query's own, and has refused a row for one that the user is not
   * allowed to see.
   */
  lostToHiddenRow(constraint: Constraint): boolean {
    const [table] = this.tables
    return table!.hidesRows && this.query.probes[0]!.restsOn(constraint, table!)
  }

  missingIndexes(): MissingIndex[] {
    return this.query.probes.flatMap((probe, position) =>
      missingIndexes(
        probe,
        this.tables[position]!,
        this.syntax,
        this.query.description.compareNulls
      )
    )
  }

  /** A number for the common variants, which a request then finds without building a text. */
  #keyOf({ nulls, crossItem, lock, fetch }: Variant): number | string {
    const flags = (crossItem ? 2 : 0) + (lock ? 1 : 0)
    if (nulls.length === 0 && fetch.length === 0) {
      return flags
    }
    return JSON.stringify([
      flags,
      nulls.map((input) => this.query.nullableInputs.indexOf(input)),
      fetch.map(({ name }) => name)
    ])
  }
}
