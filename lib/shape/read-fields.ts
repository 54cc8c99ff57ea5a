import { ancestorPointer, splitPointer, valueAt, type Container } from '../base/pointer.js'
import { nodesAlong } from '../compile/schema-graph.js'
import { findsStoredRow } from '../compile/site.js'
import { isOwnValue, type Input } from '../database/input.js'
import { answerByCheck } from './check.js'
import { Miscoerced } from './coercion.js'
import type { Pass } from './pass.js'
import { missingField, type Question } from './question.js'

/** A form that is still being filled in: some fields are invalid, and only some are of interest. */
export interface Draft {
  isSelected (pointer: string): boolean
  isInvalid (pointer: string): boolean
}

/** No column holds an object, so this matches nothing. */
const NO_VALUE = {}

/**
 * Gives each question of a finished pass the payload fields that its rule reads. Only now are they all coerced and
 * defaulted. A question that needs no database after all is settled here.
 */
export function readFields (pass: Pass, draft?: Draft): void {
  const { rows } = pass
  if (rows !== undefined) for (const row of rows.values()) readInputs(row, pass, draft)
  for (const question of pass.questions) {
    const { site } = question
    if (findsStoredRow(site)) {
      if (rows?.get(question.pointer) !== question) readInputs(question, pass, draft)
      continue
    }
    if (rows !== undefined) question.row = rowAbove(question.pointer, rows)
    if (question.row?.finding !== undefined || (question.value !== undefined && site.types === undefined && !question.isPartial && draft?.isInvalid(question.pointer))) question.settle()
    else if (site.query !== undefined) readInputs(question, pass, draft)
    else if (site.readsObject && question.row?.pointer === question.pointer) question.missingFields = absentProperties(question, pass)
    else if ('check' in site.rule) answerByCheck(question, pass.call)
  }
}

/** A `storedRow` that was not run, as its id is null, leaves its object a new one. */
function rowAbove (pointer: string, rows: ReadonlyMap<string, Question>): Question | undefined {
  for (let above = pointer; ; above = ancestorPointer(above)) {
    const row = rows.get(above)
    if (row !== undefined) return row.answered && row.finding === undefined ? undefined : row
    if (above === '') return undefined
  }
}

function readInputs (question: Question, pass: Pass, draft?: Draft): void {
  const { inputs, description } = question.site.query!
  const values = question.values = new Array<unknown>(inputs.length)
  let anySent = false
  let skip = false
  let required: Input | undefined

  for (let index = 0; index < inputs.length; index++) {
    const input = inputs[index]!
    if (input.source === '$request') continue
    let value = question.value
    if (!isOwnValue(input)) {
      const start = startOf(input, question, pass)
      value = valueAt(start, question.pathOf(input))
      if (pass.coercion.suspects(value, input.path.length === 1 ? start : undefined)) value = pass.coercion.asSent(value, question.pointerOf(input))
      if (draft !== undefined && isUnusable(value, question.pointerOf(input), draft)) {
        // The probes before the first that needs this field still have something to say.
        if (input.probe === 0) return question.settle()
        value = NO_VALUE
      } else if (value instanceof Miscoerced) {
        return question.settle(value.finding)
      }
    }

    if (value === undefined) {
      const pointer = question.pointerOf(input)
      if (question.row?.pointer === ancestorPointer(pointer)) question.takeFromRow(input, splitPointer(pointer).at(-1)!)
      else if (input.source === 'match') skip = true
      else required ??= input
    } else {
      anySent = true
      if (value === null && !input.inExcept && !description.compareNulls) skip = true
      values[index] = value === null && input.inExcept ? undefined : value
    }
  }

  // An update that sends none of the fields which a rule reads cannot break it.
  if (skip || (!anySent && question.missingFields.length > 0)) {
    question.settle()
  } else if (required !== undefined) {
    question.settle(missingField(question.pointerOf(required), question.pathOf(required).at(-1) ?? ''))
  }
}

function isUnusable (value: unknown, pointer: string, draft: Draft): boolean {
  return draft.isInvalid(pointer) || (value instanceof Miscoerced && !draft.isSelected(pointer))
}

function startOf ({ up }: Input, question: Question, pass: Pass): unknown {
  if (up === 0) return question.value
  if (up === 1) return question.parent
  return valueAt(pass.root, splitPointer(ancestorPointer(question.pointer, up)))
}

function absentProperties ({ value, pointer }: Question, pass: Pass): string[] {
  const nodes = nodesAlong(pass.subject.plan.root, splitPointer(pointer)).at(-1)!
  const names = new Set(nodes.flatMap(({ schema }) => Object.keys(schema.properties ?? {})))
  return [...names].filter((name) => (value as Container)[name] === undefined)
}
