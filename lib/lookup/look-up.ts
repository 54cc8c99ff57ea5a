import { after, type Later } from '../base/later.js'
import type { Query } from '../database/query.js'
import { isUnanswered, type Question } from '../shape/question.js'
import { answerByLookupRule } from './by-lookup-rule.js'
import { answerByQuery } from './by-query.js'
import { inGroups, type LookupContext } from './context.js'
import { lockFirst, locksFirst } from './locks.js'
import { fillFromStoredRows, needsStoredRow, readStoredRows } from './stored-rows.js'

/** Answers the questions: first the stored rows, then one statement or `lookup` call for each rule. */
export function lookUp (questions: readonly Question[], context: LookupContext): Later<unknown> {
  if (!questions.some(needsStoredRow)) return answerEachRule(questions, context)
  return after(readStoredRows(questions, context), () => {
    for (const question of questions) fillFromStoredRows(question, context)
    return answerEachRule(questions.filter(isUnanswered), context)
  })
}

function answerEachRule (questions: readonly Question[], context: LookupContext): Later<unknown> {
  const { call } = context
  const locking = call.locks && !call.rechecking && questions.some(locksFirst) ? lockFirst(questions.filter(locksFirst), context) : undefined
  return after(locking, () => inGroups(questions, groupOf, context, (key, group) => typeof key === 'string' ? answerByLookupRule(group, call) : answerByQuery(key, group, context)))
}

function groupOf ({ site }: Question): Query | string {
  return site.query ?? site.signature
}
