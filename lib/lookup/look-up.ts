import { after, type Later } from '../base/later.js'
import { isUnanswered, type Question } from '../shape/question.js'
import { answerByLookupRule } from './by-lookup-rule.js'
import { answerByQueries } from './by-query.js'
import { groupBy, type LookupContext } from './context.js'
import { haveTablesChanged } from './doubted-tables.js'
import { lockFirst, locksFirst } from './locks.js'
import { dependsOnRowChange, followRowChanges } from './row-changes.js'
import { fillFromStoredRows, needsStoredRow, readStoredRows } from './stored-rows.js'

/**
 * Answers the questions, and does so again if an answer rested on a table's outdated definition.
 */
export function lookUp(questions: readonly Question[], context: LookupContext): Later<unknown> {
  return after(
    answerAll(questions, context),
    () => context.doubtedTables && confirmAnswers(questions, context)
  )
}

async function confirmAnswers(
  questions: readonly Question[],
  context: LookupContext
): Promise<void> {
  if (!(await haveTablesChanged(context))) {
    return
  }
  for (const question of questions) {
    question.answered = false
  }
  await answerAll(questions, context)
  context.doubtedTables = undefined
}

/**
 * First the stored rows, then all other database rules together, and one `lookup` call for each of
 * the app's.
 */
function answerAll(questions: readonly Question[], context: LookupContext): Later<unknown> {
  if (!questions.some(needsStoredRow)) {
    return answerEachRule(questions, context)
  }
  return after(readStoredRows(questions, context), () => {
    for (const question of questions) {
      fillFromStoredRows(question, context)
    }
    const changing = questions.filter(
      (question) => isUnanswered(question) && dependsOnRowChange(question)
    )
    const following = changing.length === 0 ? undefined : followRowChanges(changing, context)
    return after(following, () => answerEachRule(questions.filter(isUnanswered), context))
  })
}

function answerEachRule(questions: readonly Question[], context: LookupContext): Later<unknown> {
  const { validationContext } = context
  const locking =
    validationContext.locks && !validationContext.rechecking && questions.some(locksFirst)
      ? lockFirst(questions.filter(locksFirst), context)
      : undefined
  return after(locking, () =>
    questions.every(hasQuery)
      ? answerByQueries(questions, context)
      : answerWithLookupRules(questions, context)
  )
}

/** All at once, unless they share a transaction's one connection. */
async function answerWithLookupRules(
  questions: readonly Question[],
  context: LookupContext
): Promise<void> {
  const groups = groupBy(questions, (question) => hasQuery(question) || question.usage.signature)
  // Being async keeps one group's throw from leaving the others' promises unhandled.
  const answer = async (group: readonly Question[]): Promise<unknown> =>
    hasQuery(group[0]!)
      ? answerByQueries(group, context)
      : answerByLookupRule(group, context.validationContext)
  if (context.validationContext.transaction === undefined) {
    await Promise.all(groups.map(answer))
  } else {
    for (const group of groups) {
      await answer(group)
    }
  }
}

function hasQuery({ usage }: Question): boolean {
  return usage.query !== undefined
}
