import type { BoundQuery } from '../database/bound-query.js'
import type { Column } from '../database/columns/column.js'
import { NewKey, takesDefault, type Input } from '../database/input.js'
import type { Question } from '../shape/question.js'

/** Gives each optional value of the written row, where neither the payload nor the stored row has it, what the database would store. */
export function fillDefaults ({ query, tables }: BoundQuery, questions: readonly Question[]): void {
  for (const input of query.inputs.filter(takesDefault)) {
    fillKey(input, tables[input.probe]!.column(input.column!), questions, query.description.compareNulls === true)
  }
}

/** A key with no value is one that is still to be made, or else a null. Either way no stored row has it, but the items under one field share it. */
function fillKey (input: Input, column: Column, questions: readonly Question[], compareNulls: boolean): void {
  const newKeys = new Map<string, NewKey>()
  for (const question of questions) {
    const given = question.values[input.position]
    let value = given === undefined ? constantDefaultOf(column) : given
    if (value instanceof NewKey || (value === null && !(compareNulls && column.nullable))) {
      const pointer = question.pointerOf(input)
      if (!newKeys.has(pointer)) newKeys.set(pointer, new NewKey(newKeys.size + 1))
      value = newKeys.get(pointer)
    }
    question.values[input.position] = value
  }
}

function constantDefaultOf (column: Column): unknown {
  return typeof column.default === 'object' ? column.default.constant : null
}
