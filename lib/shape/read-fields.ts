import { ancestorPointer, splitPointer, valueAt, type Container } from '../base/pointer.js'
import { nodesAlong } from '../compile/schema-graph.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { isFromPayload, isOwnValue, NO_VALUE, type Input } from '../database/filters/input.js'
import { answerByCheck } from './check.js'
import { Miscoerced } from './coercion.js'
import { columnDefaultFor } from './column-defaults.js'
import { sendsFilterField } from './filter-fields.js'
import { missingField, type MissingInput, type PendingCheck } from './pending-check.js'
import type { Run } from './run.js'

/** A form that is still being filled in: some fields are invalid, and only some are of interest. */
export interface LiveForm {
  isSelected(pointer: string): boolean
  isInvalid(pointer: string): boolean
}

/**
 * Gives each pending check of a finished run the payload fields that its rule reads. Only now are
 * they all coerced and defaulted. A pending check that needs no database after all is settled here.
 */
export function readFields(run: Run, form?: LiveForm): void {
  const rows = run.collected.storedRows
  if (rows !== undefined) {
    for (const row of rows.values()) {
      readInputs(row, run, form)
    }
  }
  for (const pendingCheck of run.collected.checks) {
    if (!findsStoredRow(pendingCheck.usage)) {
      readFor(pendingCheck, run, form)
    }
    // Of two on one object, only the last is among the rows.
    else if (rows?.get(pendingCheck.pointer) !== pendingCheck) {
      readInputs(pendingCheck, run, form)
    }
  }
}

function readFor(pendingCheck: PendingCheck, run: Run, form?: LiveForm): void {
  const { usage, pointer } = pendingCheck
  const row = (pendingCheck.row =
    run.collected.storedRows && rowAbove(pointer, run.collected.storedRows))
  if (row?.issue !== undefined || (form !== undefined && isOnInvalidField(pendingCheck, form))) {
    return pendingCheck.settle()
  }
  if (usage.query !== undefined || usage.siblings !== undefined) {
    readInputs(pendingCheck, run, form)
  }
  if (usage.readsObject && row?.pointer === pointer) {
    pendingCheck.missingFields = absentProperties(pendingCheck, run)
  } else if (
    'check' in usage.rule &&
    !pendingCheck.answered &&
    pendingCheck.missingInputs.length === 0
  ) {
    answerByCheck(pendingCheck, run.context.validationContext)
  }
}

function isOnInvalidField(
  { usage, value, pointer, isPartial }: PendingCheck,
  form: LiveForm
): boolean {
  return value !== undefined && usage.types === undefined && !isPartial && form.isInvalid(pointer)
}

/** A `storedRow` that was not run, as its id is null or absent, leaves its object a new one. */
function unlessNew(row: PendingCheck | undefined): PendingCheck | undefined {
  return row?.answered && row.issue === undefined ? undefined : row
}

function rowAbove(
  pointer: string,
  rows: ReadonlyMap<string, PendingCheck>
): PendingCheck | undefined {
  for (let above = pointer; ; above = ancestorPointer(above)) {
    if (rows.has(above)) {
      return unlessNew(rows.get(above))
    }
    if (above === '') {
      return undefined
    }
  }
}

function readInputs(pendingCheck: PendingCheck, run: Run, form?: LiveForm): void {
  const { inputs } = pendingCheck.usage
  pendingCheck.values = inputs.map(() => undefined)
  let anySent = false
  let skip = false
  let required: Input | undefined

  for (let index = 0; index < inputs.length; index++) {
    const input = inputs[index]!
    if (!isFromPayload(input)) {
      continue
    }
    if (input.source === 'when') {
      findWhenField(input, pendingCheck, run)
    }
    let value = pendingCheck.value
    if (!isOwnValue(input)) {
      const start = startOf(input, pendingCheck, run)
      value = valueAt(start, pendingCheck.pathOf(input))
      if (run.coercion.mayBeCoerced(value, input.path.length === 1 ? start : undefined)) {
        value = run.coercion.asSent(value, pendingCheck.pointerOf(input))
      }
      if (form !== undefined && isUnusable(value, pendingCheck.pointerOf(input), form)) {
        // The probes before the first that needs this field still have something to say.
        if (input.probe === 0) {
          return pendingCheck.settle()
        }
        value = NO_VALUE
      } else if (value instanceof Miscoerced) {
        return pendingCheck.settle(value.issue)
      }
    }

    if (value === undefined && mayTakeDefault(input, pendingCheck)) {
      value = columnDefaultFor(input, pendingCheck, run.context.validationContext.write)
    }
    const missing = value === undefined ? missingInput(input, pendingCheck, run) : undefined
    anySent ||= value !== undefined
    if (missing !== undefined) {
      pendingCheck.missingInputs = [...pendingCheck.missingInputs, missing]
    } else if (value !== undefined || input.optional) {
      skip = !pendingCheck.fill(input, value) || skip
    } else if (input.source === 'match') {
      skip = true
    } else {
      required ??= input
    }
  }

  const {
    usage: { query },
    row
  } = pendingCheck
  const isUpdate = query !== undefined && row !== undefined
  if (!anySent && pendingCheck.missingInputs.length > 0) {
    // An update that sends none of the fields which a rule reads can only break it by way of its
    // filter.
    if (skip || !isUpdate || !sendsFilterField(query, row.value, row.usage.query!)) {
      return pendingCheck.settle()
    }
    pendingCheck.reason = 'may enter'
  }
  if (skip) {
    if (isUpdate && query.addsUpRows) {
      pendingCheck.reason = 'leaves'
    } else {
      pendingCheck.settle()
    }
  } else if (required !== undefined) {
    pendingCheck.settle(
      missingField(pendingCheck.pointerOf(required), pendingCheck.pathOf(required).at(-1) ?? '')
    )
  }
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

/**
 * The `columns` of a `storedRow` hold also where it does not apply, as for a new row under the same
 * schema.
 */
function findWhenField(
  input: Input,
  pendingCheck: PendingCheck,
  { context: { compiled } }: Run
): void {
  if (input.path[0] !== input.column) {
    return
  }
  const { row, usage } = pendingCheck
  const storedRows =
    row === undefined
      ? [...compiled.storedFields.keys()].filter(({ query }) => query!.table === usage.query!.table)
      : [row.usage]
  const field = storedRows
    .map(({ query }) => query!.probes[0]!.fieldOf(input.column!))
    .find((name) => name !== undefined)
  if (field !== undefined) {
    ;(pendingCheck.renamed ??= new Map()).set(input, field)
  }
}

/** Stored rows are all read at once, so none of them can take a value from another. */
function missingInput(
  input: Input,
  pendingCheck: PendingCheck,
  { collected: { storedRows: rows } }: Run
): MissingInput | undefined {
  if (rows === undefined || findsStoredRow(pendingCheck.usage)) {
    return undefined
  }
  const pointer = pendingCheck.pointerOf(input)
  const holder = ancestorPointer(pointer)
  const row = input.optional ? unlessNew(rows.get(holder)) : pendingCheck.row
  return row?.pointer === holder ? { input, field: splitPointer(pointer).at(-1)!, row } : undefined
}

function isUnusable(value: unknown, pointer: string, form: LiveForm): boolean {
  return form.isInvalid(pointer) || (value instanceof Miscoerced && !form.isSelected(pointer))
}

function startOf({ up }: Input, pendingCheck: PendingCheck, run: Run): unknown {
  if (up === 0) {
    return pendingCheck.value
  }
  if (up === 1) {
    return pendingCheck.pointer === '' ? undefined : pendingCheck.parent
  }
  return valueAt(run.root, splitPointer(ancestorPointer(pendingCheck.pointer, up)))
}

function absentProperties({ value, pointer }: PendingCheck, run: Run): string[] {
  const nodes = nodesAlong(run.context.compiled.root, splitPointer(pointer)).at(-1)!
  const names = new Set(nodes.flatMap(({ schema }) => Object.keys(schema.properties ?? {})))
  return [...names].filter((name) => (value as Container)[name] === undefined)
}
