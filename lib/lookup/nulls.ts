import { valueOfInput, type Input } from '../database/filters/input.js'
import type { Query } from '../database/query/query.js'
import type { Question } from '../shape/question.js'
import { groupBy } from './context.js'

/** Questions that have their nulls in the same inputs. */
export interface NullGroup {
  readonly nulls: readonly Input[]
  readonly questions: readonly Question[]
}

const NONE: readonly never[] = []

/** Questions that have nulls in different places need different SQL. */
export function byNulls({ nullableInputs }: Query, all: readonly Question[]): NullGroup[] {
  if (!nullableInputs.some((input) => isNullInAny(input, all))) {
    return [{ nulls: NONE, questions: all }]
  }
  // A `$request` value is the same for all the questions that have it, so it must not part those
  // from the others.
  const parting = nullableInputs.filter(({ source }) => source !== '$request')
  return groupBy(all, (question) =>
    parting.map((input) => valueOfInput(input, question) === null).join()
  ).map((questions) => ({
    nulls: nullableInputs.filter((input) => isNullInAny(input, questions)),
    questions
  }))
}

function isNullInAny(input: Input, questions: readonly Question[]): boolean {
  return questions.some((question) => valueOfInput(input, question) === null)
}
