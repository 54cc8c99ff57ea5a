import type { Deadline } from '../base/deadline.js'
import type { Database } from '../database/database.js'
import type { Table } from '../database/catalog/table.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { Question } from '../shape/question.js'

/** What the look-ups of one request have in common. */
export interface LookupContext {
  database: Database | undefined
  validationContext: ValidationContext
  deadline: Deadline
  /** The tables that could not hold a value which was asked about, going by the catalog. */
  doubtedTables?: Set<Table>
}

/** The groups of questions with one key, in the order in which each first occurs. */
export function groupBy(
  questions: readonly Question[],
  keyOf: (question: Question) => unknown
): (readonly Question[])[] {
  if (questions.length === 0) {
    return []
  }
  const first = keyOf(questions[0]!)
  if (questions.every((question) => keyOf(question) === first)) {
    return [questions]
  }

  const groups = new Map<unknown, Question[]>()
  questions.forEach((question, index) => {
    const key = keyOf(question)
    const group = groups.get(key)
    // No literal, for the reason given at `Inquiry`.
    if (group === undefined) {
      groups.set(key, questions.slice(index, index + 1))
    } else {
      group.push(question)
    }
  })
  return [...groups.values()]
}
