import { after, type Later } from '../base/later.js'
import type { Container } from '../base/pointer.js'
import { findsStoredRow } from '../compile/site.js'
import type { Query } from '../database/query.js'
import { answerByCheck } from '../shape/check.js'
import { isUnanswered, missingField, type Question } from '../shape/question.js'
import { answerByLookupRule } from './by-lookup-rule.js'
import { answerByQuery } from './by-query.js'
import { inGroups, type LookupContext } from './context.js'

const needsStoredRow = (question: Question): boolean => question.row !== undefined || findsStoredRow(question.site)

/** Answers the questions: first the stored rows, then one statement or `lookup` call for each rule. */
export function lookUp (questions: readonly Question[], context: LookupContext): Later<unknown> {
  if (!questions.some(needsStoredRow)) return answerEachRule(questions, context)
  return after(readStoredRows(questions, context), () => {
    for (const question of questions) fillFromStoredRow(question, context)
    return answerEachRule(questions.filter(isUnanswered), context)
  })
}

function answerEachRule (questions: readonly Question[], context: LookupContext): Later<unknown> {
  return inGroups(questions, groupOf, context, (key, group) => typeof key === 'string' ? answerByLookupRule(group, context.call) : answerByQuery(key, group, context))
}

function groupOf ({ site }: Question): Query | string {
  return site.query ?? site.signature
}

function readStoredRows (questions: readonly Question[], context: LookupContext): Later<unknown> {
  const rows = new Set(questions.flatMap((question) => findsStoredRow(question.site) ? question : question.row ?? []))
  return inGroups([...rows], ({ site }) => site.query!, context, (query, group) => {
    const fields = questions.flatMap(({ row, missingFields }) => row?.site.query === query ? missingFields : [])
    return answerByQuery(query, group, context, [...new Set(fields)].sort())
  })
}

function fillFromStoredRow (question: Question, { call }: LookupContext): void {
  const { row, site, missingFields } = question
  if (row === undefined) return
  if (row.finding !== undefined) return question.settle()
  if (site.query === undefined) {
    const stored = missingFields.map((field) => [field, row.stored!.get(field)]).filter(([, value]) => value !== undefined)
    if (stored.length > 0) question.merged = { ...question.value as Container, ...Object.fromEntries(stored) }
    if ('check' in site.rule) answerByCheck(question, call)
    return
  }

  for (const { field, input } of question.missingInputs) {
    const stored = row.stored!.get(field)
    if (stored === undefined) return question.settle(missingField(question.pointerOf(input), field))
    if (!question.fill(input, stored)) return question.settle()
  }
}
