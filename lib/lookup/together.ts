// What a rule that is judged together must not count against a question.
import { isContainer } from '../base/pointer.js'
import type { Catalog } from '../database/catalog.js'
import type { Query } from '../database/query.js'
import type { Table } from '../database/table.js'
import type { Question } from '../shape/question.js'

/** It ignores the row that its object updates, if that is in `table`. Gives the queries that find such rows. */
export function markIgnoredRows (questions: readonly Question[], table: Table | undefined, catalog: Catalog): Set<Query> {
  const queries = new Set<Query>()
  for (const question of questions) {
    const { row, pointer } = question
    question.ignoredRow = undefined
    if (row === undefined || table === undefined) continue
    const query = row.site.query!
    // The items of an array in that object are other rows.
    const isInArray = /\/\d+(\/|$)/.test(pointer.slice(row.pointer.length))
    if (isInArray || catalog.known(query.table)?.identity !== table.identity) continue
    question.ignoredRow = { query, values: row.values }
    queries.add(query)
  }
  return queries
}

/** Two schemas can put the same rule on one value, which must not then count twice. Maps each repeat to the first. */
export function twinsOf (questions: readonly Question[]): Map<Question, Question> {
  const twins = new Map<Question, Question>()
  if (questions.length === 1) return twins
  const firsts = new Map<string, Question>()
  for (const question of questions) {
    const key = `${question.payload} ${question.pointer} ${isContainer(question.value) ? '' : String(question.value)}`
    const first = firsts.get(key)
    if (first === undefined) firsts.set(key, question)
    else twins.set(question, first)
  }
  return twins
}
