// A table's insert may leave a field to its column's default. The rules then check that.
import { RuleSetupError } from '../base/errors.js'
import { splitPointer } from '../base/pointer.js'
import type { Input } from '../database/filters/input.js'
import { MADE_ON_INSERT } from '../database/write/column-defaults.js'
import type { Write } from './validation-context.js'
import type { PendingCheck } from './pending-check.js'

/** Whether the pointer is that of a field of the row, for which the table will store a value. */
export function hasColumnDefault(pointer: string, write: Write | undefined): boolean {
  return defaultAt(pointer, write) !== undefined
}

/**
 * What the table will store for an input whose field is absent. Undefined if that is nothing, or is
 * not known.
 */
export function columnDefaultFor(
  input: Input,
  pendingCheck: PendingCheck,
  write: Write | undefined
): unknown {
  const { query, rule, location } = pendingCheck.usage
  if (write?.defaults === undefined || query === undefined || input.source === 'when') {
    return undefined
  }
  const pointer = pendingCheck.pointerOf(input)
  const value = defaultAt(pointer, write)
  if (value !== MADE_ON_INSERT) {
    return value
  }

  // A rule that takes locks, such as `noOverlap`, has no constraint to back it up. Without this
  // value it would not be run, and nothing would check the row.
  const isOnlyGuard = query.probes.some(
    ({ traits, lockingPart }) => traits.needsAdvisoryLock === true || lockingPart !== undefined
  )
  if (!isOnlyGuard || input.onNull !== 'skip') {
    return undefined
  }
  throw new RuleSetupError(
    `"${rule.keyword}" at ${location} cannot check "${pointer.slice(1)}", which the database only makes as it stores the row. Give the row that value.`
  )
}

function defaultAt(pointer: string, write: Write | undefined): unknown {
  if (write?.defaults === undefined) {
    return undefined
  }
  const [field, ...below] = splitPointer(pointer)
  return field === undefined || below.length > 0 ? undefined : write.defaults.get(field)
}
