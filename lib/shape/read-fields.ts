import { ancestorPointer, splitPointer, valueAt, type Container } from '../base/pointer.js'
import { nodesAlong } from '../compile/schema-graph.js'
import { findsStoredRow } from '../compile/rule-usage.js'
import { isFromPayload, isOwnValue, NO_VALUE, type Input } from '../database/filters/input.js'
import { answerByCheck } from './check.js'
import { Miscoerced } from './coercion.js'
import { columnDefaultFor } from './column-defaults.js'
import { sendsFilterField } from './filter-fields.js'
import { missingField, type MissingInput, type Question } from './question.js'
import type { Run } from './run.js'

/** A form that is still being filled in: some fields are invalid, and only some are of interest. */
export interface LiveForm {
  isSelected(pointer: string): boolean
  isInvalid(pointer: string): boolean
}

/**
 * Gives each question of a finished run the payload fields that its rule reads. Only now are they
 * all coerced and defaulted. A question that needs no database after all is settled here.
 */
export function readFields(run: Run, form?: LiveForm): void {
  const { rows } = run
  if (rows !== undefined) {
    for (const row of rows.values()) {
      readInputs(row, run, form)
    }
  }
  for (const question of run.questions) {
    if (!findsStoredRow(question.usage)) {
      readFor(question, run, form)
    }
    // Of two on one object, only the last is among the rows.
    else if (rows?.get(question.pointer) !== question) {
      readInputs(question, run, form)
    }
  }
}

function readFor(question: Question, run: Run, form?: LiveForm): void {
  const { usage, pointer } = question
  const row = (question.row = run.rows && rowAbove(pointer, run.rows))
  if (row?.finding !== undefined || (form !== undefined && isOnInvalidField(question, form))) {
    return question.settle()
  }
  if (usage.query !== undefined || usage.siblings !== undefined) {
    readInputs(question, run, form)
  }
  if (usage.readsObject && row?.pointer === pointer) {
    question.missingFields = absentProperties(question, run)
  } else if ('check' in usage.rule && !question.answered && question.missingInputs.length === 0) {
    answerByCheck(question, run.context.validationContext)
  }
}

function isOnInvalidField({ usage, value, pointer, isPartial }: Question, form: LiveForm): boolean {
  return value !== undefined && usage.types === undefined && !isPartial && form.isInvalid(pointer)
}

/** A `storedRow` that was not run, as its id is null or absent, leaves its object a new one. */
function unlessNew(row: Question | undefined): Question | undefined {
  return row?.answered && row.finding === undefined ? undefined : row
}

function rowAbove(pointer: string, rows: ReadonlyMap<string, Question>): Question | undefined {
  for (let above = pointer; ; above = ancestorPointer(above)) {
    if (rows.has(above)) {
      return unlessNew(rows.get(above))
    }
    if (above === '') {
      return undefined
    }
  }
}

function readInputs(question: Question, run: Run, form?: LiveForm): void {
  const { inputs } = question.usage
  question.values = inputs.map(() => undefined)
  let anySent = false
  let skip = false
  let required: Input | undefined

  for (let index = 0; index < inputs.length; index++) {
    const input = inputs[index]!
    if (!isFromPayload(input)) {
      continue
    }
    if (input.source === 'when') {
      findWhenField(input, question, run)
    }
    let value = question.value
    if (!isOwnValue(input)) {
      const start = startOf(input, question, run)
      value = valueAt(start, question.pathOf(input))
      if (run.coercion.suspects(value, input.path.length === 1 ? start : undefined)) {
        value = run.coercion.asSent(value, question.pointerOf(input))
      }
      if (form !== undefined && isUnusable(value, question.pointerOf(input), form)) {
        // The probes before the first that needs this field still have something to say.
        if (input.probe === 0) {
          return question.settle()
        }
        value = NO_VALUE
      } else if (value instanceof Miscoerced) {
        return question.settle(value.finding)
      }
    }

    if (value === undefined && mayTakeDefault(input, question)) {
      value = columnDefaultFor(input, question, run.context.validationContext.write)
    }
    const missing = value === undefined ? missingInput(input, question, run) : undefined
    anySent ||= value !== undefined
    if (missing !== undefined) {
      question.missingInputs = [...question.missingInputs, missing]
    } else if (value !== undefined || input.optional) {
      skip = !question.fill(input, value) || skip
    } else if (input.source === 'match') {
      skip = true
    } else {
      required ??= input
    }
  }

  const {
    usage: { query },
    row
  } = question
  const isUpdate = query !== undefined && row !== undefined
  if (!anySent && question.missingInputs.length > 0) {
    // An update that sends none of the fields which a rule reads can only break it by way of its
    // filter.
    if (skip || !isUpdate || !sendsFilterField(query, row.value, row.usage.query!)) {
      return question.settle()
    }
    question.reason = 'may enter'
  }
  if (skip) {
    if (isUpdate && query.addsUpRows) {
      question.reason = 'leaves'
    } else {
      question.settle()
    }
  } else if (required !== undefined) {
    question.settle(
      missingField(question.pointerOf(required), question.pathOf(required).at(-1) ?? '')
    )
  }
}

/**
 * A `$data` that is not optional is required beside a value that was sent, whatever its column's
 * default.
 */
function mayTakeDefault({ source, optional }: Input, question: Question): boolean {
  return source === 'match' || optional === true || !sendsCheckedValue(question)
}

function sendsCheckedValue(question: Question): boolean {
  return question.usage.inputs.some(
    (input) =>
      input.source === 'match' && valueAt(question.value, question.pathOf(input)) !== undefined
  )
}

/**
 * The `columns` of a `storedRow` hold also where it does not apply, as for a new row under the same
 * schema.
 */
function findWhenField(input: Input, question: Question, { context: { compiled } }: Run): void {
  if (input.path[0] !== input.column) {
    return
  }
  const { row, usage } = question
  const storedRows =
    row === undefined
      ? [...compiled.storedFields.keys()].filter(({ query }) => query!.table === usage.query!.table)
      : [row.usage]
  const field = storedRows
    .map(({ query }) => query!.probes[0]!.fieldOf(input.column!))
    .find((name) => name !== undefined)
  if (field !== undefined) {
    ;(question.renamed ??= new Map()).set(input, field)
  }
}

/** Stored rows are all read at once, so none of them can take a value from another. */
function missingInput(input: Input, question: Question, { rows }: Run): MissingInput | undefined {
  if (rows === undefined || findsStoredRow(question.usage)) {
    return undefined
  }
  const pointer = question.pointerOf(input)
  const holder = ancestorPointer(pointer)
  const row = input.optional ? unlessNew(rows.get(holder)) : question.row
  return row?.pointer === holder ? { input, field: splitPointer(pointer).at(-1)!, row } : undefined
}

function isUnusable(value: unknown, pointer: string, form: LiveForm): boolean {
  return form.isInvalid(pointer) || (value instanceof Miscoerced && !form.isSelected(pointer))
}

function startOf({ up }: Input, question: Question, run: Run): unknown {
  if (up === 0) {
    return question.value
  }
  if (up === 1) {
    return question.pointer === '' ? undefined : question.parent
  }
  return valueAt(run.root, splitPointer(ancestorPointer(question.pointer, up)))
}

function absentProperties({ value, pointer }: Question, run: Run): string[] {
  const nodes = nodesAlong(run.context.compiled.root, splitPointer(pointer)).at(-1)!
  const names = new Set(nodes.flatMap(({ schema }) => Object.keys(schema.properties ?? {})))
  return [...names].filter((name) => (value as Container)[name] === undefined)
}
