import { valueOfInput, type Input } from '../database/filters/input.js'
import type { Query } from '../database/query/query.js'
import type { PendingCheck } from '../shape/pending-check.js'
import { groupBy } from './context.js'

/** Pending checks that have their nulls in the same inputs. */
export interface NullGroup {
  readonly nulls: readonly Input[]
  readonly pendingChecks: readonly PendingCheck[]
}

const NONE: readonly never[] = []

/** Pending checks that have nulls in different inputs need different SQL: `IS NULL` for `=`. */
export function byNulls({ nullableInputs }: Query, all: readonly PendingCheck[]): NullGroup[] {
  if (!nullableInputs.some((input) => isNullInAny(input, all))) {
    return [{ nulls: NONE, pendingChecks: all }]
  }
  // A `$request` value is the same for all the pending checks that have it, so it must not split
  // those from the others.
  const splitting = nullableInputs.filter(({ source }) => source !== '$request')
  return groupBy(all, (pendingCheck) =>
    splitting.map((input) => valueOfInput(input, pendingCheck) === null).join()
  ).map((pendingChecks) => ({
    nulls: nullableInputs.filter((input) => isNullInAny(input, pendingChecks)),
    pendingChecks
  }))
}

function isNullInAny(input: Input, pendingChecks: readonly PendingCheck[]): boolean {
  return pendingChecks.some((pendingCheck) => valueOfInput(input, pendingCheck) === null)
}
