/**
 * What a driver's error says of the constraint that refused a write. `refused` is a text that
 * quotes the key, if the error has one.
 */
export type Constraint = { schema?: string; table?: string } & (
  | { kind: 'unique'; index?: string; columns?: readonly string[]; refused?: string }
  /**
   * `refusedStart` is the lower bound of the range that was refused, if the error shows one. Two
   * writes that each find the other's range deadlock instead. Then there is no `table`, but
   * `deadlockAt` mentions it, and the write that won is still to commit.
   */
  | { kind: 'exclusion'; index?: string; refusedStart?: string; deadlockAt?: string }
  /**
   * A database names the table that is referred to, or the constraint, or neither. Some use one
   * code for a row that refers to nothing and for one that is still referred to. `side` is what
   * else the error gives away.
   */
  | {
      kind: 'foreign key'
      referencedTable?: string
      name?: string
      refused?: string
      side?: 'referring' | 'probably referred'
    }
  | { kind: 'in use'; name?: string }
  | { kind: 'check'; name?: string }
  | { kind: 'not null'; column?: string; domain?: string }
  /**
   * `row` is its position in the statement, and `binding` the value's among those that were
   * bound. Both count from 0. `limit` is the most characters that the column takes.
   */
  | {
      kind: 'too long' | 'bad value'
      column?: string
      row?: number
      binding?: number
      limit?: number
    }
  /**
   * The statement was malformed. That is about a value only if it had a list for a column, which
   * the driver has spread out.
   */
  | { kind: 'spread list' }
)

/**
 * Whether the text of an error quotes this value. It goes by words, since drivers quote and escape
 * in their own ways. Undefined where that cannot tell.
 */
export function quotesValue(refused: string | undefined, value: unknown): boolean | undefined {
  const words = (text: string): string =>
    text
      .toLowerCase()
      .match(/[a-z\d]+/g)
      ?.join(' ') ?? ''
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : ''
  // Anything but printable ASCII may come back escaped or replaced.
  if (refused === undefined || words(text) === '' || /[^\x20-\x7E]/.test(text)) {
    return undefined
  }
  return ` ${words(refused)} `.includes(` ${words(text)} `)
}

/** The name of the constraint or its index, if the error has it. */
export function constraintName(constraint: Constraint): string | undefined {
  if ('name' in constraint) {
    return constraint.name
  }
  return 'index' in constraint ? constraint.index : undefined
}
