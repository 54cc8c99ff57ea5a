import { RuleSetupError } from '../base/errors.js'
import { after, type Later } from '../base/later.js'
import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import type { Query } from '../database/query/query.js'
import type { ValidationContext } from '../shape/validation-context.js'
import type { Question } from '../shape/question.js'
import { groupBy, type LookupContext } from './context.js'
import { fillDefaults } from './defaults.js'
import { fillRequestInputs } from './request-inputs.js'
import { Round } from './round.js'

const NONE: readonly never[] = []

/**
 * Answers the questions of any database rules, in one round. `fieldsOf` gives what a `storedRow` is
 * to read.
 */
export function answerByQueries(
  questions: readonly Question[],
  context: LookupContext,
  fieldsOf?: (query: Query) => readonly string[]
): Later<unknown> {
  return after(prepare(byQuery(questions), context), (prepared) => {
    const round = new Round(context)
    for (const { bound, questions } of prepared) {
      if (bound.query.traits.isJudgedTogether) {
        round.askTogether(bound, questions)
      } else {
        round.ask(
          bound,
          questions,
          fieldsOf === undefined ? NONE : bound.storedFields(fieldsOf(bound.query))
        )
      }
    }
    return round.send()
  })
}

/** The questions of one query, with all their values. */
export interface Prepared {
  readonly bound: BoundQuery
  readonly questions: readonly Question[]
}

export const queryOf = ({ usage }: Question): Query => usage.query!

/** Each group has the questions of one query. */
export function byQuery(questions: readonly Question[]): (readonly Question[])[] {
  return groupBy(questions, queryOf)
}

/**
 * Gives each group's questions the values that do not come from the payload, and their query its
 * tables.
 */
export function prepare(
  groups: readonly (readonly Question[])[],
  context: LookupContext
): Later<Prepared[]> {
  const { validationContext, database } = context
  const prepared: Prepared[] = []
  for (const questions of groups) {
    const bound = database!.bound(queryOf(questions[0]!))
    if (bound === undefined) {
      return bind(questions[0]!, context).then(() => prepare(groups, context))
    }
    prepared.push({ bound, questions })
  }
  for (const { bound, questions } of prepared) {
    fillRequestInputs(bound.query, questions, validationContext)
    if (bound.query.traits.ignoresStoredRow) {
      fillDefaults(bound, questions, database!.catalog)
    }
    if (bound.query.addsUpRows) {
      markInsertedRow(bound, questions, validationContext)
    }
  }
  return prepared
}

/** A table's insert is known to add its row to the total, if that is of its own table. */
function markInsertedRow(
  { writtenTable }: BoundQuery,
  questions: readonly Question[],
  { write }: ValidationContext
): void {
  const [question, other] = questions
  const isOwnTable = write?.table !== undefined && write.table.identity === writtenTable?.identity
  if (isOwnTable && other === undefined) {
    question!.change = { counts: 'maybe' }
  }
}

function bind(
  { usage }: Question,
  { database, validationContext, deadline }: LookupContext
): Promise<unknown> {
  return database!
    .bind(usage.query!, deadline, validationContext.transaction)
    .catch((error: unknown) => {
      throw error instanceof RuleSetupError
        ? new RuleSetupError(`"${usage.query!.keyword}" at ${usage.location}: ${error.message}`)
        : error
    })
}
