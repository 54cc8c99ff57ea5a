/** A value of a query that differs from one question to the next. */
export interface Input {
  /** `match` is a value that the rule is about. The others are the filter forms of that name. */
  readonly source: 'match' | '$data' | '$request'
  /** Levels to climb before following `path`. Infinity starts at the root. */
  readonly up: number
  readonly path: readonly string[]
  /** With no value, an input of `except` excepts nothing. */
  readonly inExcept: boolean
  /** The position of the first probe that needs it. */
  readonly probe: number
  /** Its place among its query's inputs, and so among a question's values. */
  readonly position: number
  /** Set on an input that is borrowed from a `storedRow`, to find the row which a `unique` ignores. */
  readonly borrowedFrom?: RowFinder
}

/** Stands for the query of a `storedRow`. Only its identity matters here. */
export type RowFinder = object

/** What one question puts into its query. */
export interface InputValues {
  /** One for each input, at its `position`. */
  readonly values: readonly unknown[]
  /** The stored row that this question does not count: the query that finds it, and the values of that query's inputs. */
  readonly ignoredRow?: { readonly query: RowFinder, readonly values: readonly unknown[] }
}

export function valueOfInput ({ position, borrowedFrom }: Input, { values, ignoredRow }: InputValues): unknown {
  if (borrowedFrom === undefined) return values[position]
  return ignoredRow?.query === borrowedFrom ? ignoredRow.values[position] : undefined
}

/** Whether an input is the very value that the keyword is on. */
export function isOwnValue ({ up, path }: Input): boolean {
  return up === 0 && path.length === 0
}

/** Collects a query's inputs. A value that several conditions use is one input. */
export class InputList {
  readonly inputs: Input[] = []
  readonly #byKey = new Map<string, Input>()

  add (wanted: Omit<Input, 'position'>): Input {
    const key = JSON.stringify([wanted.source, wanted.up, wanted.path, wanted.inExcept])
    let input = this.#byKey.get(key)
    if (input === undefined) {
      input = { ...wanted, position: this.inputs.length }
      this.inputs.push(input)
      this.#byKey.set(key, input)
    }
    return input
  }

  /** The value at `path` below the keyword. */
  addMatch (path: readonly string[], probe: number): Input {
    return this.add({ source: 'match', up: 0, path, inExcept: false, probe })
  }
}
