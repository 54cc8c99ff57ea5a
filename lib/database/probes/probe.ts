import { valueAt, type Container } from '../../base/pointer.js'
import type { Answer } from '../../rules/answer.js'
import { filter, name, objectOf } from '../../rules/option-schemas.js'
import type { ProbeDescription } from '../../rules/query-description.js'
import type { Column } from '../columns/column.js'
import type { Constraint } from '../metadata/constraint.js'
import { parseFilter, type Condition, type Exception } from '../filters/filter.js'
import type { Input, InputList, InputValues } from '../filters/input.js'
import type { Table } from '../catalog/table.js'
import type { ProbeSql, CrossItemSql } from './probe-sql.js'

/** What a probe's SQL gave for one tuple. Undefined stands for null. */
export type RawAnswer = string | number | undefined

/** What a raw answer means. */
export interface Outcome {
  readonly answer: Answer
  /** The fields that were read from a stored row. */
  readonly stored?: ReadonlyMap<string, unknown>
}

/**
 * The tuples to send for some pending checks, and how to make their outcomes of the raw answers.
 */
export interface Split {
  readonly parts: readonly InputValues[]
  read(raw: readonly RawAnswer[]): Outcome[]
}

/** A field that is to be read from a stored row, with its column. */
export interface StoredField {
  readonly field: string
  readonly column: Column
}

/** All that the rest of the engine knows of a kind of probe. */
export interface ProbeTraits {
  /** Any matching row satisfies it. Several such probes can stand in one query. */
  readonly expectsRow?: boolean
  /**
   * Its one search only asks whether a row meets its conditions, so an outer join can stand in for
   * it.
   */
  readonly isJoinable?: boolean
  /**
   * The payload's earlier values count as rows too, so all its pending checks are answered at once.
   */
  readonly isCrossItem?: boolean
  /**
   * It reads the table that is being written, in which the row that `storedRow` finds does not
   * count.
   */
  readonly ignoresStoredRow?: boolean
  /** It adds those rows up, so the values that an updated row had before matter too. */
  readonly addsUpRows?: boolean
  /** Only a unique index makes it hold against a race. */
  readonly needsUniqueIndex?: boolean
  /** It finds the row that its object updates, and is answered before the object's other rules. */
  readonly findsStoredRow?: boolean
  /** Its `params` tell of a stored value, so they are masked on a `writeOnly` field. */
  readonly revealsStoredValue?: boolean
  /** Whether `cacheMs` applies. */
  readonly cacheable?: boolean
  /** Whether a write locks the rows that it reads. */
  readonly locksInWrite?: boolean
  /**
   * A row that another transaction adds can change its answer. No lock on rows prevents that, so
   * writers wait for each other on an advisory lock.
   */
  readonly needsAdvisoryLock?: boolean
}

/** How a column is compared with an input. */
export interface Equality {
  readonly column: Column
  /** Whether both sides go through `lower()`. */
  readonly lowerCase: boolean
  /** Whether the input is compared as the column would store it. */
  readonly asStored?: boolean
}

const path = { type: 'array', items: { type: 'string' } }

/**
 * The JSON Schema for the description of a kind of probe, from the fields that only this kind has.
 */
export function probeSchema(
  required: Record<string, object>,
  optional: Record<string, object> = {}
): object {
  return objectOf(
    { expect: name, table: name, ...required },
    {
      match: {
        type: 'array',
        items: { type: 'array', items: [name, path], minItems: 2, maxItems: 2 }
      },
      where: filter,
      refusal: objectOf(
        {},
        { field: { anyOf: [name, path] }, message: {}, params: { type: 'object' } }
      ),
      ...optional
    }
  )
}

export const PASSED: Outcome = { answer: true }

/**
 * One search in one table, and what must come of it. A probe writes the SQL for that search, and
 * reads its result. Each kind is a subclass, in a file beside this one that shows its statement.
 * sql-builder/statement.ts says how those examples are shortened.
 */
export abstract class Probe<Description extends ProbeDescription = ProbeDescription> {
  abstract readonly traits: ProbeTraits
  /** Those of `match` first, then those of `where`. */
  readonly conditions: readonly Condition[]
  readonly exceptions: Exception[] = []
  /** What both a stored row and the written one must meet for the rule to apply. */
  readonly when: (Condition & { readonly written: Input })[] = []
  /** The fields of its object that the rule names, where the schema is expected to declare them. */
  readonly fields?: readonly string[]
  /**
   * The columns that it searches by their order, which an index should have after those that it
   * searches by equality.
   */
  readonly rangeColumns: readonly string[] = []
  /** The fields whose column has another name. */
  readonly columnsByField: Readonly<Record<string, string>> = {}

  constructor(
    readonly description: Description,
    readonly position: number,
    inputs: InputList,
    namesWrittenRow = false
  ) {
    const { match = [], where = {} } = description
    this.conditions = [
      ...match.map(([column, path]) => ({
        column,
        negated: false,
        input: inputs.addMatch(path, position)
      })),
      ...parseFilter(where, { option: 'where', inputs, probe: position, namesWrittenRow })
    ]
  }

  /** The column that holds a field. */
  columnOf(field: string): string {
    return Object.hasOwn(this.columnsByField, field) ? this.columnsByField[field]! : field
  }

  /** The field that is in this column, if it has another name. */
  fieldOf(column: string): string | undefined {
    return Object.keys(this.columnsByField).find((field) => this.columnsByField[field] === column)
  }

  /** The column in which a row of its table has an input's value. */
  columnHolding(input: Input): string | undefined {
    return this.conditions.find((condition) => condition.input === input && !condition.negated)
      ?.column
  }

  /** Called on the first probe of a query with the others. Throws if they cannot share a query. */
  acceptFollowers(others: readonly Probe[]): void {
    if (others.length > 0 && ![this, ...others].every(({ traits }) => traits.expectsRow)) {
      throw new Error('a query needs one probe, or several that all expect a row')
    }
  }

  /** An expression that gives one pending check's raw answer. */
  abstract answerSql(sql: ProbeSql): string

  /** For a kind that has the database compare the pending checks of a payload with each other. */
  crossItemSql?(sql: ProbeSql): CrossItemSql

  /**
   * For a kind that takes several tuples for a pending check, or in which one answer depends on
   * another. It is used instead of `read`.
   */
  split?(pendingChecks: readonly InputValues[], tables: readonly Table[]): Split

  /**
   * For a kind whose rows are locked exclusively, the tuple that locks a pending check's. That is
   * done before any other rule takes a shared lock on them, since two transactions that each held
   * one would wait for each other.
   */
  lockingPart?(pendingCheck: InputValues): InputValues

  /** Unless a kind says otherwise, null is a pass and anything else is the probe's refusal. */
  read(raw: RawAnswer, _table: Table, _fields: readonly StoredField[]): Outcome {
    return raw === undefined ? PASSED : this.refuse()
  }

  /** The description's `refusal`, with the `params` that the kind adds. */
  protected refuse(params?: Container): Outcome {
    const { refusal } = this.description
    return { answer: { ...refusal, params: { ...refusal?.params, ...params } } }
  }

  equalityFor(condition: Condition, table: Table): Equality {
    return this.equalityOn(table.column(condition.column), condition)
  }

  protected equalityOn(column: Column, { input }: Condition): Equality {
    const ignoresCase =
      valueAt(this.description, ['ignoreCase']) === true && input?.source === 'match'
    return { column, lowerCase: ignoresCase && column.kind === 'text' && !column.caseless }
  }

  /** Whether the catalog ties the constraint to what this probe looks for. */
  restsOn(_constraint: Constraint, _table: Table): boolean {
    return false
  }

  /**
   * Whether a pending check that passed can be the one that `constraint` has just refused. Looking
   * it up again then tells.
   */
  mayHaveLostRace(_constraint: Constraint, _table: Table, _pendingCheck: InputValues): boolean {
    return false
  }
}

export type DescriptionOf<Kind extends ProbeDescription['expect']> = ProbeDescription & {
  expect: Kind
}
