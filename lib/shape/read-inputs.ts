// Reads one pending check's inputs from the payload. This rule on `email` has two, the email itself
// and `teamId`:
//
//   unique: { table: 'users', column: 'email', where: { teamId: { $data: '1/teamId' } } }
//
//   Sent                 Outcome
//   both                 It is looked up.
//   email, teamId null   It passes, since a null is never a duplicate.
//   email alone          `teamId` is required. In an update, it is read from the stored row.
//   teamId alone         In an update, the email is read from the stored row.
//   neither              It passes.
import { ancestorPointer, splitPointer, valueAt } from '../base/pointer.js'
import { isFromPayload, isOwnValue, NO_VALUE, type Input } from '../database/filters/input.js'
import { Miscoerced } from './coercion.js'
import { columnDefaultFor } from './column-defaults.js'
import { sendsFilterField } from './filter-fields.js'
import type { PendingCheck } from './pending-check.js'
import { missingField } from './refusal.js'
import type { Run } from './run.js'
import { findWhenField, missingInputOf } from './stored-row-links.js'

/** A form that is still being filled in: some fields are invalid, and only some are of interest. */
export interface LiveForm {
  isSelected(pointer: string): boolean
  isInvalid(pointer: string): boolean
}

/** Afterwards the pending check is settled, or has all that the payload can give it. */
export function readInputs(pendingCheck: PendingCheck, run: Run, form?: LiveForm): void {
  const { inputs } = pendingCheck.usage
  pendingCheck.resetValues()
  let hasAnyValue = false
  let isSkipped = false
  let firstRequired: Input | undefined

  for (let index = 0; index < inputs.length; index++) {
    const input = inputs[index]!
    if (!isFromPayload(input)) {
      continue
    }
    const value = readInput(input, pendingCheck, run, form)
    if (value instanceof Miscoerced) {
      return pendingCheck.settle(value.issue)
    }
    // If only a later probe needs the invalid field, the earlier ones still have something to say.
    if (value === NO_VALUE && input.probe === 0) {
      return pendingCheck.skip()
    }

    hasAnyValue ||= value !== undefined
    const use = useValue(value, input, pendingCheck, run)
    if (use === 'skips rule') {
      isSkipped = true
    } else if (use === 'is required') {
      firstRequired ??= input
    }
  }

  if (!hasAnyValue && pendingCheck.missingInputs.length > 0) {
    // An update that sends none of the rule's fields can only break it by way of its filter.
    if (isSkipped || !updatesFilterField(pendingCheck)) {
      return pendingCheck.skip()
    }
    pendingCheck.noteUpdateEffect('may enter filter')
  }
  if (isSkipped) {
    skipRule(pendingCheck)
  } else if (firstRequired !== undefined) {
    requireField(firstRequired, pendingCheck)
  }
}

/**
 * What was sent for the input, or else what an insert will store. It is `NO_VALUE` for an invalid
 * field of a live form, and may be `Miscoerced`.
 */
function readInput(input: Input, pendingCheck: PendingCheck, run: Run, form?: LiveForm): unknown {
  if (input.source === 'when') {
    findWhenField(input, pendingCheck, run)
  }
  const value = isOwnValue(input) ? pendingCheck.value : readField(input, pendingCheck, run, form)
  if (value === undefined && mayTakeDefault(input, pendingCheck)) {
    return columnDefaultFor(input, pendingCheck, run.context.validationContext.write)
  }
  return value
}

function readField(input: Input, pendingCheck: PendingCheck, run: Run, form?: LiveForm): unknown {
  const start = startOf(input, pendingCheck, run)
  const coerced = valueAt(start, pendingCheck.pathOf(input))
  const parent = input.path.length === 1 ? start : undefined
  const value = run.coercion.mayBeCoerced(coerced, parent)
    ? run.coercion.asSent(coerced, pendingCheck.pointerOf(input))
    : coerced
  if (form !== undefined && isUnusable(value, pendingCheck.pointerOf(input), form)) {
    return NO_VALUE
  }
  return value
}

/** The value that the input's path starts from. */
function startOf({ up }: Input, { value, pointer, parent }: PendingCheck, run: Run): unknown {
  if (up === 0) {
    return value
  }
  if (up === 1) {
    return pointer === '' ? undefined : parent
  }
  return valueAt(run.root, splitPointer(ancestorPointer(pointer, up)))
}

function isUnusable(value: unknown, pointer: string, form: LiveForm): boolean {
  return form.isInvalid(pointer) || (value instanceof Miscoerced && !form.isSelected(pointer))
}

/**
 * A `$data` that is not optional is required beside a value that was sent, whatever its column's
 * default.
 */
function mayTakeDefault({ source, optional }: Input, pendingCheck: PendingCheck): boolean {
  return source === 'match' || optional === true || !sendsCheckedValue(pendingCheck)
}

function sendsCheckedValue(pendingCheck: PendingCheck): boolean {
  return pendingCheck.usage.inputs.some(
    (input) =>
      input.source === 'match' &&
      valueAt(pendingCheck.value, pendingCheck.pathOf(input)) !== undefined
  )
}

/** Gives the value to the pending check, or has it read from the stored row if there is none. */
function useValue(
  value: unknown,
  input: Input,
  pendingCheck: PendingCheck,
  run: Run
): 'fits' | 'skips rule' | 'is required' {
  const missing = value === undefined ? missingInputOf(input, pendingCheck, run) : undefined
  if (missing !== undefined) {
    pendingCheck.needStoredInput(missing)
    return 'fits'
  }
  if (value !== undefined || input.optional) {
    return pendingCheck.fill(input, value) ? 'fits' : 'skips rule'
  }
  return input.source === 'match' ? 'skips rule' : 'is required'
}

function updatesFilterField({ usage: { query }, row }: PendingCheck): boolean {
  return (
    query !== undefined && row !== undefined && sendsFilterField(query, row.value, row.usage.query)
  )
}

/** There is nothing to check, unless the null takes a stored row out of a total. */
function skipRule(pendingCheck: PendingCheck): void {
  if (pendingCheck.row !== undefined && pendingCheck.usage.query?.addsUpRows) {
    pendingCheck.noteUpdateEffect('leaves total')
  } else {
    pendingCheck.skip()
  }
}

function requireField(input: Input, pendingCheck: PendingCheck): void {
  const name = pendingCheck.pathOf(input).at(-1) ?? ''
  pendingCheck.settle(missingField(pendingCheck.pointerOf(input), name))
}
