import type { Deadline } from '../base/deadline.js'
import { after, type Later } from '../base/later.js'
import type { Database } from '../database/database.js'
import type { Call } from '../shape/call.js'
import type { Question } from '../shape/question.js'

/** What the look-ups of one request have in common. */
export interface LookupContext {
  database: Database | undefined
  call: Call
  deadline: Deadline
}

export function groupBy<Key> (questions: readonly Question[], keyOf: (question: Question) => Key): Map<Key, Question[]> {
  const groups = new Map<Key, Question[]>()
  for (const question of questions) {
    const key = keyOf(question)
    const group = groups.get(key)
    if (group === undefined) groups.set(key, [question])
    else group.push(question)
  }
  return groups
}

/** Runs `answer` for each group of questions with one key: all at once, unless they share a transaction's one connection. */
export function inGroups<Key> (
  questions: readonly Question[],
  keyOf: (question: Question) => Key,
  { call }: LookupContext,
  answer: (key: Key, group: readonly Question[]) => Later<unknown>
): Later<unknown> {
  if (questions.length === 0) return undefined
  const first = keyOf(questions[0]!)
  if (questions.length === 1 || questions.every((question) => keyOf(question) === first)) return answer(first, questions)

  const groups = groupBy(questions, keyOf)
  // The async wrapper keeps one group's throw from leaving the others' promises unhandled.
  if (call.transaction === undefined) return Promise.all([...groups].map(async ([key, group]) => answer(key, group)))
  return [...groups].reduce<Later<unknown>>((previous, [key, group]) => after(previous, () => answer(key, group)), undefined)
}
