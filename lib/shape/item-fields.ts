import { isRecord, splitPointer, toPointer } from '../base/pointer.js'
import type { AjvError } from '../compile/issue.js'
import { Miscoerced, type CoercionGuard } from './coercion.js'
import type { RuleOnValue } from './rule-on-value.js'

/**
 * For a rule with `itemFields`: the array, with undefined for each item in which one of those
 * fields is invalid.
 */
export function validItems(
  { usage, value, pointer }: RuleOnValue,
  errors: readonly AjvError[],
  coercion: CoercionGuard
): unknown[] | Miscoerced {
  const fields = usage.itemFields!
  const items = [...(value as unknown[])]
  for (const { instancePath } of errors) {
    const [index, field] = splitPointer(instancePath.slice(pointer.length))
    if (fields.includes(field!)) {
      items[Number(index)] = undefined
    }
  }
  for (const [index, item] of items.entries()) {
    if (!isRecord(item)) {
      continue
    }
    for (const field of fields) {
      const sent =
        coercion.mayBeCoerced(item[field], item, field) &&
        coercion.asSent(item[field], pointer + toPointer([String(index), field]))
      if (sent instanceof Miscoerced) {
        return sent
      }
    }
  }
  return items
}
