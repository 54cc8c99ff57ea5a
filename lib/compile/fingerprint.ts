import { isRecord } from '../base/pointer.js'

/**
 * A text that is equal for equal data. Undefined for what JSON cannot tell apart, such as two
 * functions.
 */
export function fingerprint(value: unknown, inAnyKeyOrder = false): string | undefined {
  let exact = true
  const text = JSON.stringify(value, (_key, part: unknown) => {
    if (typeof part === 'bigint') {
      return { bigint: String(part) }
    }
    if (
      part === undefined ||
      typeof part === 'function' ||
      (isRecord(part) && Object.getPrototypeOf(part) !== Object.prototype)
    ) {
      exact = false
    }
    return inAnyKeyOrder && isRecord(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part
  })
  return exact ? text : undefined
}
