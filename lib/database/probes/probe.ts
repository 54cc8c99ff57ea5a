import { valueAt, type Container } from '../../base/pointer.js'
import type { Answer } from '../../rules/answer.js'
import { filter, name, objectOf } from '../../rules/option-schemas.js'
import type { ProbeDescription } from '../../rules/query-description.js'
import type { Column, Encoder } from '../columns/column.js'
import type { Constraint } from '../constraint.js'
import type { Lock, Syntax } from '../dialects/dialect.js'
import { parseFilter, type Condition, type Exception } from '../filter.js'
import type { Input, InputList, InputValues } from '../input.js'
import type { Table } from '../table.js'

/** The database's word on one question, as a probe's SQL gave it. Undefined where that was null. */
export type RawAnswer = string | number | undefined

/** What a raw answer means. */
export interface Outcome {
  readonly answer: Answer
  /** The fields that were read from a stored row. */
  readonly stored?: ReadonlyMap<string, unknown>
}

/** A field that is to be read from a stored row, with its column. */
export interface StoredField {
  readonly field: string
  readonly column: Column
}

/** All that the rest of the engine knows of a kind of probe. */
export interface ProbeTraits {
  /** Any matching row satisfies it. Several such probes can stand in one query, and can be written as outer joins. */
  readonly expectsRow?: boolean
  /**
   * It is about the row that is being written. So the payload's earlier values count as rows too, the row that `storedRow`
   * finds does not, and a unique index should stand behind it.
   */
  readonly forbidsDuplicates?: boolean
  /** It finds the row that its object updates, and is answered before the object's other rules. */
  readonly findsStoredRow?: boolean
  /** Its `params` tell of a stored value, so they are masked on a `writeOnly` field. */
  readonly revealsStoredValue?: boolean
  /** Whether `cacheMs` applies. */
  readonly cacheable?: boolean
  /** Whether a write locks the rows that it reads. */
  readonly locksInWrite?: boolean
}

/** What a probe writes its SQL with. */
export interface ProbeSql {
  readonly syntax: Syntax
  readonly table: Table
  /** The columns that a `storedRow` is to read. */
  readonly fetch: readonly Column[]
  /** A column of the rows that are searched. */
  column (column: Column): string
  /** An input's value, as one of `column`'s type. */
  value (input: Input, column: Column, encode: Encoder): string
  /** The test of whether an input is null. Its `value` is null also where the column cannot hold it. */
  isNull (input: Input): string
  /** The tests of whether the written row meets `when`. */
  takesPart (): string[]
  /** A subquery over the rows that meet the probe's conditions. `lock` is taken only by a statement that locks. */
  select (expression: string, options: { first?: boolean, lock: Lock }): string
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

/** The JSON Schema for the description of a kind of probe, from the fields that only this kind has. */
export function probeSchema (required: Record<string, object>, optional: Record<string, object> = {}): object {
  return objectOf({ expect: name, table: name, ...required }, {
    match: { type: 'array', items: { type: 'array', items: [name, path], minItems: 2, maxItems: 2 } },
    where: filter,
    refusal: objectOf({}, { field: { anyOf: [name, path] }, message: {}, params: { type: 'object' } }),
    ...optional
  })
}

const PASSED: Outcome = { answer: true }

/** One search in one table, and what must come of it. Each kind is a subclass, in a file beside this one. */
export abstract class Probe<Description extends ProbeDescription = ProbeDescription> {
  abstract readonly traits: ProbeTraits
  /** Those of `match` first, then those of `where`. */
  readonly conditions: readonly Condition[]
  readonly exceptions: Exception[] = []
  /** What both a stored row and the written one must meet to take part. */
  readonly when: (Condition & { readonly written: Input })[] = []
  /** The fields of its object that the rule names, where the schema is expected to declare them. */
  readonly fields?: readonly string[]
  /** The fields whose column has another name. */
  readonly columnsByField: Readonly<Record<string, string>> = {}

  constructor (readonly description: Description, readonly position: number, inputs: InputList, namesWrittenRow = false) {
    const { match = [], where = {} } = description
    this.conditions = [
      ...match.map(([column, path]) => ({ column, negated: false, input: inputs.addMatch(path, position) })),
      ...parseFilter(where, { option: 'where', inputs, probe: position, namesWrittenRow })
    ]
  }

  /** The field that is in this column, if it has another name. */
  fieldOf (column: string): string | undefined {
    return Object.keys(this.columnsByField).find((field) => this.columnsByField[field] === column)
  }

  /** An expression that gives one question's raw answer. */
  abstract answerSql (sql: ProbeSql): string

  /** Unless a kind says otherwise, null is a pass and anything else is the probe's refusal. */
  read (raw: RawAnswer, _table: Table, _fields: readonly StoredField[]): Outcome {
    return raw === undefined ? PASSED : this.refuse()
  }

  /** The description's `refusal`, with the `params` that the kind adds. */
  protected refuse (params?: Container): Outcome {
    const { refusal } = this.description
    return { answer: { ...refusal, params: { ...refusal?.params, ...params } } }
  }

  equalityFor (condition: Condition, table: Table): Equality {
    return this.equalityOn(table.column(condition.column), condition)
  }

  protected equalityOn (column: Column, { input }: Condition): Equality {
    const ignoresCase = valueAt(this.description, ['ignoreCase']) === true && input?.source === 'match'
    return { column, lowerCase: ignoresCase && column.kind === 'text' && !column.caseless }
  }

  /** Whether the catalog ties the constraint to what this probe looks for. */
  restsOn (_constraint: Constraint, _table: Table): boolean {
    return false
  }

  /** Whether a question that passed can be the one that `constraint` has just refused. Looking it up again then tells. */
  mayHaveLost (_constraint: Constraint, _table: Table, _question: InputValues): boolean {
    return false
  }
}

export type DescriptionOf<Kind extends ProbeDescription['expect']> = ProbeDescription & { expect: Kind }
