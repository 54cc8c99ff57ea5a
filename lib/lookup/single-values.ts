// No column equals an object, so a rule that passes where no row matches would pass every object.
// The handler may well unwrap one, such as the `{ value }` of a multipart field.
import { isContainer } from '../base/pointer.js'
import type { Finding } from '../compile/finding.js'
import { isFromPayload, NewKey, NO_VALUE, type Input } from '../database/filters/input.js'
import type { Question } from '../shape/question.js'

/**
 * For a question that has passed: the finding if it had an object or a list in place of a single
 * value.
 */
export function objectInPlaceOfValue(question: Question): Finding | undefined {
  const input = question.usage.inputs.find(
    (candidate) => isObject(question.values[candidate.position]) && narrowsSearch(candidate)
  )
  if (input === undefined) {
    return undefined
  }
  const pointer = isFromPayload(input) ? question.pointerOf(input) : question.pointer
  return { rule: 'type', pointer, params: { type: ['string', 'number', 'boolean'] } }
}

/**
 * An object under `except` excepts nothing, and one for `when` lets the row take part. Neither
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
