import { isDeepStrictEqual } from 'node:util'
import { isContainer, isRecord, valueAt } from '../base/pointer.js'
import { toJson } from './print-schemas.js'

/**
 * A line for each place where two JSON values differ: with `-` for what `before` has there, and `+`
 * for `after`.
 */
export function differences(
  before: unknown,
  after: unknown,
  path: readonly string[] = []
): string[] {
  if (isDeepStrictEqual(before, after)) {
    return []
  }
  const areAlike =
    (isRecord(before) && isRecord(after)) ||
    (Array.isArray(before) &&
      Array.isArray(after) &&
      before.length === after.length &&
      before.some(isContainer))
  if (areAlike) {
    return [...new Set([...Object.keys(before), ...Object.keys(after)])].flatMap((key) =>
      differences(valueAt(before, [key]), valueAt(after, [key]), [...path, key])
    )
  }
  const lineFor = (sign: string, value: unknown): string[] => {
    if (value === undefined) {
      return []
    }
    return path[0]!.startsWith('//')
      ? [`${sign} ${path[0]!.slice(2)}`]
      : [`${sign} ${toJson(path.join('.')).slice(1, -1)}: ${toJson(value)}`]
  }
  return [...lineFor('-', before), ...lineFor('+', after)]
}
