import { RuleFailedError } from '../base/errors.js'
import { isContainer, toPointer, valueAt } from '../base/pointer.js'
import { Now } from '../database/columns/moments.js'
import { isFromPayload, type Input } from '../database/filters/input.js'
import type { Query } from '../database/query/query.js'
import { ROW_KEY, type ValidationContext } from '../shape/validation-context.js'
import type { PendingCheck } from '../shape/pending-check.js'

const CLIENT_PARTS = ['body', 'query', 'params', 'headers']

/**
 * Reads the query's `$request` and `$now` values. That happens only now, after the hooks that put
 * such things as a user on the request.
 */
export function fillRequestInputs(
  { keyword, inputs }: Query,
  pendingChecks: readonly PendingCheck[],
  validationContext: ValidationContext
): void {
  for (const input of inputs) {
    if (isFromPayload(input)) {
      continue
    }
    const value =
      input.source === '$now'
        ? new Now(validationContext.ruleContext.now(), validationContext.ruleContext.timeZone!)
        : requestValue(input, keyword, validationContext)
    for (const pendingCheck of pendingChecks) {
      pendingCheck.setValue(input, value)
    }
  }
}

function requestValue(
  { path, onNull }: Input,
  keyword: string,
  { context, write }: ValidationContext
): unknown {
  if (path[0] === ROW_KEY && write?.patch !== undefined) {
    return write.patch.key[Number(path[1])]
  }
  const value = valueAt(context, path)
  if (onNull === 'match nothing') {
    return value ?? undefined
  }
  // An object that the client sent just matches nothing. One from the app is a mistake that would
  // disable the filter.
  const isUsable =
    value !== undefined &&
    (!isContainer(value) ||
      value instanceof Date ||
      value instanceof Uint8Array ||
      CLIENT_PARTS.includes(path[0]!))
  if (isUsable) {
    return value
  }
  throw new RuleFailedError(
    `"${keyword}" needs $request "${toPointer(path)}", which is ${value === undefined ? 'undefined' : 'not a single value'}`
  )
}
