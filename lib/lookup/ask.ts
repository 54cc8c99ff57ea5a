import { after, type Later } from '../base/later.js'
import type { Container } from '../base/pointer.js'
import { findsStoredRow } from '../compile/site.js'
import type { Query } from '../database/query.js'
import { answerByCheck } from '../shape/check.js'
import { isUnanswered, missingField, type Question } from '../shape/question.js'
import { askQuery } from './ask-query.js'
import { askRule } from './ask-rule.js'
import { inGroups, type Asking } from './asking.js'

const needsStoredRow = (question: Question): boolean => question.row !== undefined || findsStoredRow(question.site)

/** Answers the questions: first the stored rows, then one statement or `lookup` call for each rule. */
export function askAll (questions: readonly Question[], asking: Asking): Later<unknown> {
  if (!questions.some(needsStoredRow)) return askEachRule(questions, asking)
  return after(readStoredRows(questions, asking), () => {
    for (const question of questions) fillFromStoredRow(question, asking)
    return askEachRule(questions.filter(isUnanswered), asking)
  })
}

function askEachRule (questions: readonly Question[], asking: Asking): Later<unknown> {
  return inGroups(questions, groupOf, asking, (key, group) => typeof key === 'string' ? askRule(group, asking.call) : askQuery(key, group, asking))
}

function groupOf ({ site }: Question): Query | string {
  return site.query ?? site.signature
}

function readStoredRows (questions: readonly Question[], asking: Asking): Later<unknown> {
  const rows = new Set(questions.flatMap((question) => findsStoredRow(question.site) ? question : question.row ?? []))
  return inGroups([...rows], ({ site }) => site.query!, asking, (query, group) => {
    const fields = questions.flatMap(({ row, missingFields }) => row?.site.query === query ? missingFields : [])
    return askQuery(query, group, asking, [...new Set(fields)].sort())
  })
}

function fillFromStoredRow (question: Question, { call }: Asking): void {
  const { row, site, missingFields } = question
  if (row === undefined) return
  if (row.finding !== undefined) return question.settle()
  if (site.query === undefined) {
    const stored = missingFields.map((field) => [field, row.stored!.get(field)]).filter(([, value]) => value !== undefined)
    if (stored.length > 0) question.merged = { ...question.value as Container, ...Object.fromEntries(stored) }
    if ('check' in site.rule) answerByCheck(question, call)
    return
  }

  const { description } = site.query
  for (const { field, input } of question.missingInputs) {
    const stored = row.stored!.get(field)
    if (stored === undefined) return question.settle(missingField(question.pointerOf(input), field))
    if (stored === null && !input.inExcept && !description.compareNulls) return question.settle()
    question.values[input.position] = stored === null && input.inExcept ? undefined : stored
  }
}
