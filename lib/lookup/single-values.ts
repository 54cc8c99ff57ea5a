// No column equals an object, so a rule that passes where no row matches would pass every object.
// The handler may well unwrap one, such as the `{ value }` of a multipart field.
import { isContainer } from '../base/pointer.js'
import type { Issue } from '../compile/issue.js'
import { isFromPayload, NewKey, NO_VALUE, type Input } from '../database/filters/input.js'
import type { PendingCheck } from '../shape/pending-check.js'

/**
 * For a pending check that has passed: the issue if it had an object or a list in place of a single
 * value.
 */
export function objectInPlaceOfValue(pendingCheck: PendingCheck): Issue | undefined {
  const input = pendingCheck.usage.inputs.find(
    (candidate) => isObject(pendingCheck.values[candidate.position]) && narrowsSearch(candidate)
  )
  if (input === undefined) {
    return undefined
  }
  const pointer = isFromPayload(input) ? pendingCheck.pointerOf(input) : pendingCheck.pointer
  return { rule: 'type', pointer, params: { type: ['string', 'number', 'boolean'] } }
}

/**
 * An object under `except` excepts nothing, and one for `when` has the rule apply. Neither
 * loosens the rule.
 */
function narrowsSearch({ source, onNull }: Input): boolean {
  return source !== '$now' && source !== 'when' && onNull !== 'match nothing'
}

function isObject(value: unknown): boolean {
  if (!isContainer(value)) {
    return false
  }
  return !(
    value instanceof Date ||
    value instanceof Uint8Array ||
    value instanceof NewKey ||
    value === NO_VALUE
  )
}
