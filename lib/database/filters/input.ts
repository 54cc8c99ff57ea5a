/** A value of a query that differs from one pending check to the next. */
export interface Input {
  /**
   * `match` is a value that the rule is about, and `when` the written row's value in a column of
   * that filter. The others are the filter forms of that name.
   */
  readonly source: 'match' | 'when' | '$data' | '$request' | '$now'
  /** Levels to climb before following `path`. Infinity starts at the root. */
  readonly up: number
  readonly path: readonly string[]
  /**
   * What a null comes to.
   * - `skip`: the rule is not run. With `compareNulls`, and from `$request`, it is compared with
   *   `IS NULL` instead.
   * - `match nothing`: no row has it, so an `except` excepts nothing.
   * - `keep`: it is a value like any other, which the statement is told of.
   */
  readonly onNull: 'skip' | 'match nothing' | 'keep'
  /** Whether its field may be absent. It is then read from the stored row, if there is one. */
  readonly optional?: boolean
  /**
   * For a value of the row that is being written, its column. An optional one that has no value
   * gets that column's default.
   */
  readonly column?: string
  /** The position of the first probe that needs it. */
  readonly probe: number
  /** Its index among its query's inputs, and so among a pending check's values. */
  readonly position: number
  /**
   * Set on an input that is borrowed from a `storedRow`, to find the row which a `unique` ignores.
   */
  readonly borrowedFrom?: RowFinder
}

/** Stands for the query of a `storedRow`. Only its identity matters here. */
export type RowFinder = object

/** What one pending check puts into its query. */
export interface InputValues {
  /**
   * Numbers the parts of one request, or the arguments of one call. Only the pending checks of one
   * payload bear on each other.
   */
  readonly payload: number
  /** Where a pending check takes several tuples, which of them this is. */
  readonly part?: number
  /** One for each input, at its `position`. */
  readonly values: readonly unknown[]
  /**
   * The stored row that this pending check does not count: the query that finds it, and the values
   * of that query's inputs.
   */
  readonly ignoredRow?: { readonly query: RowFinder; readonly values: readonly unknown[] }
  /** Set where a rule adds up the very table that the pending check's row is written to. */
  readonly change?: RowChange
}

/** Whether a row is among those that a filter picks. It is `maybe` where a value is not known. */
export type Membership = 'yes' | 'no' | 'maybe'

/** What a write does to a row that a rule adds up. */
export interface RowChange {
  /** The inputs' values as the row has them now. Undefined for a new row. */
  readonly oldValues?: readonly unknown[]
  /** Whether the row counts once it is written. */
  readonly counts: Membership
}

/**
 * The same pending check, with the values that its row has before the update. Undefined for a new
 * row.
 */
export function beforeUpdate({
  payload,
  ignoredRow,
  change
}: InputValues): InputValues | undefined {
  return change?.oldValues && { payload, ignoredRow, values: change.oldValues }
}

export function partOf({ payload, values, ignoredRow }: InputValues, part: number): InputValues {
  return { payload, values, ignoredRow, part }
}

export function valueOfInput(
  { position, borrowedFrom }: Input,
  { values, ignoredRow }: InputValues
): unknown {
  if (borrowedFrom === undefined) {
    return values[position]
  }
  return ignoredRow?.query === borrowedFrom ? ignoredRow.values[position] : undefined
}

/**
 * A key that the row has no value for yet, such as the id of a new parent. No stored row has it,
 * and rows of one payload share it by its number.
 */
export class NewKey {
  constructor(readonly number: number) {}
}

/** No column holds an object, so this equals nothing. */
export const NO_VALUE = {}

export function takesDefault({ optional, column }: Input): boolean {
  return optional === true && column !== undefined
}

export function isFromPayload({ source }: Input): boolean {
  return source !== '$request' && source !== '$now'
}

/** Whether an input is the very value that the keyword is on. */
export function isOwnValue({ source, up, path }: Input): boolean {
  return up === 0 && path.length === 0 && source !== '$now'
}

/** Whether it is a field that the rule consults, and not one that the rule is about. */
export function isOtherField(input: Input): boolean {
  return input.source !== 'match' && isFromPayload(input) && !isOwnValue(input)
}

/** Collects a query's inputs. A value that several conditions use is one input. */
export class InputList {
  readonly inputs: Input[] = []
  readonly #byKey = new Map<string, Input>()

  add(wanted: Omit<Input, 'position'>): Input {
    const key = JSON.stringify([
      wanted.source,
      wanted.up,
      wanted.path,
      wanted.onNull,
      wanted.optional,
      wanted.column
    ])
    let input = this.#byKey.get(key)
    if (input === undefined) {
      input = { ...wanted, position: this.inputs.length }
      this.inputs.push(input)
      this.#byKey.set(key, input)
    }
    return input
  }

  /** The value at `path` below the keyword. */
  addMatch(path: readonly string[], probe: number): Input {
    return this.add({ source: 'match', up: 0, path, onNull: 'skip', probe })
  }
}
