// What a rule that is judged together must not count against a question.
import { isContainer } from '../base/pointer.js'
import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import type { Catalog } from '../database/catalog/catalog.js'
import type { Query } from '../database/query/query.js'
import type { Question } from '../shape/question.js'

const NONE: readonly never[] = []

/**
 * It ignores the row that its object updates, if that is in the table which the rule reads. Gives
 * the queries that find such rows.
 */
export function markIgnoredRows(
  questions: readonly Question[],
  { writtenTable: table }: BoundQuery,
  catalog: Catalog
): readonly Query[] {
  const queries: Query[] = []
  for (const question of questions) {
    const { row, pointer } = question
    question.ignoredRow = undefined
    if (row === undefined || table === undefined) {
      continue
    }
    const query = row.usage.query!
    // The items of an array in that object are other rows.
    const isInArray = /\/\d+(\/|$)/.test(pointer.slice(row.pointer.length))
    if (isInArray || catalog.known(query.table)?.identity !== table.identity) {
      continue
    }
    question.ignoredRow = { query, values: row.values }
    if (!queries.includes(query)) {
      queries.push(query)
    }
  }
  return queries
}

/** Two schemas can put the same rule on one value, which must not then count twice. */
export interface Twin {
  readonly first: Question
  readonly repeat: Question
}

export function twinsOf(questions: readonly Question[]): readonly Twin[] {
  if (questions.length === 1) {
    return NONE
  }
  const twins: Twin[] = []
  const firsts = new Map<string, Question>()
  for (const question of questions) {
    const key = `${question.payload} ${question.pointer} ${isContainer(question.value) ? '' : String(question.value)}`
    const first = firsts.get(key)
    if (first === undefined) {
      firsts.set(key, question)
    } else {
      twins.push({ first, repeat: question })
    }
  }
  return twins
}
