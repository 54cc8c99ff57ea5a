// What a rule that forbids duplicates must not take for one.
import { isContainer } from '../base/pointer.js'
import type { Catalog } from '../database/catalog.js'
import type { Query } from '../database/query.js'
import type { Table } from '../database/table.js'
import type { Question } from '../shape/question.js'

/** A `unique` ignores the row that its object updates. Gives the queries that find such rows. */
export function markIgnoredRows (questions: readonly Question[], table: Table, catalog: Catalog): Set<Query> {
  const queries = new Set<Query>()
  for (const question of questions) {
    const { row, pointer } = question
    question.ignoredRow = undefined
    if (row === undefined) continue
    const query = row.site.query!
    // The items of an array in that object are other rows.
    const isInArray = /\/\d+(\/|$)/.test(pointer.slice(row.pointer.length))
    if (isInArray || catalog.known(query.table)?.identity !== table.identity) continue
    question.ignoredRow = { query, values: row.values }
    queries.add(query)
  }
  return queries
}

/** Two schemas can put the same `unique` on one value, which does not make the value its own duplicate. Maps each repeat to the first. */
export function twinsOf (questions: readonly Question[]): Map<Question, Question> {
  const twins = new Map<Question, Question>()
  if (questions.length === 1) return twins
  const firsts = new Map<string, Question>()
  for (const question of questions) {
    const key = `${question.origin.payload} ${question.pointer} ${isContainer(question.value) ? '' : String(question.value)}`
    const first = firsts.get(key)
    if (first === undefined) firsts.set(key, question)
    else twins.set(question, first)
  }
  return twins
}
