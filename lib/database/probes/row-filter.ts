import { inputsOf, type Condition } from '../filters/filter.js'
import { isFromPayload, type Membership } from '../filters/input.js'
import type { Probe, RawAnswer } from './probe.js'

/**
 * The part of a rule's `where` and `except` that says which rows count, such as `status: 'active'`.
 * An update can move its row into it, or out of it, without sending any value that the rule checks.
 */
export interface RowFilter {
  /** The tests against constants and `$now`, which the row passes or fails by itself. */
  readonly where: readonly Condition[]
  /** A row that meets all of these does not count. Empty if there is no such `except`. */
  readonly except: readonly Condition[]
  /** The columns of those two. */
  readonly testedColumns: readonly string[]
  /**
   * The columns that are compared with other values, such as a `$request`. Any change to one may
   * bring the row in.
   */
  readonly otherColumns: readonly string[]
}

/** The raw answers of the SQL that tests a row. It gives none for a row that does not count. */
export const MEMBER = 1
export const MAYBE_MEMBER = 2

export function readMembership(raw: RawAnswer): Membership {
  if (raw === undefined) {
    return 'no'
  }
  return Number(raw) === MEMBER ? 'yes' : 'maybe'
}

/** Undefined if the rule's keys alone say which rows count. */
export function rowFilterOf({ conditions, exceptions: [exception] }: Probe): RowFilter | undefined {
  const where = conditions.filter(isAboutRowAlone)
  const except = exception?.conditions.every(isAboutRowAlone) ? exception.conditions : []
  const others = conditions.filter(
    (condition) => !isAboutRowAlone(condition) && !condition.negated && !isKey(condition)
  )
  if (where.length + except.length + others.length === 0) {
    return undefined
  }
  return {
    where,
    except,
    testedColumns: columnsOf([...where, ...except]),
    otherColumns: columnsOf(others)
  }
}

function isAboutRowAlone(condition: Condition): boolean {
  return inputsOf(condition).every(({ source }) => source === '$now')
}

/** The rule reads a key's field, and so runs whenever that is sent. */
function isKey({ input }: Condition): boolean {
  return input !== undefined && isFromPayload(input)
}

function columnsOf(conditions: readonly Condition[]): string[] {
  return [...new Set(conditions.map(({ column }) => column))]
}
