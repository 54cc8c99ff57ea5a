// What an update does to its row's place in a rule: which filter it meets, and which total it is
// in.
import { ancestorPointer, valueAt } from '../base/pointer.js'
import type { BoundQuery } from '../database/sql-builder/bound-query.js'
import { Inquiry } from '../database/batching/dispatcher.js'
import { isFromPayload, type Input, type Membership } from '../database/filters/input.js'
import { readMembership } from '../database/probes/row-filter.js'
import { sentFieldFor } from '../shape/filter-fields.js'
import type { Question } from '../shape/question.js'
import { byQuery, prepare } from './by-query.js'
import type { LookupContext } from './context.js'
import { markIgnoredRows } from './together.js'

/** Whether a row counts for a rule, as it is stored and as it will be. */
interface Memberships {
  before: Membership
  after: Membership
}

const ALWAYS: Memberships = { before: 'yes', after: 'yes' }

export function dependsOnRowChange({ usage, row, reason }: Question): boolean {
  return row !== undefined && (reason !== undefined || usage.query?.addsUpRows === true)
}

/**
 * The names under which the stored row is to be read for such a question: fields, or else columns.
 */
export function namesForRowChange(question: Question): string[] {
  const { inputs, rowFilter, addsUpRows } = question.usage.query!
  const ofInputs = addsUpRows ? inputs.flatMap((input) => storedNameOf(input, question) ?? []) : []
  return [...(rowFilter?.testedColumns ?? []), ...ofInputs]
}

/**
 * Settles the questions whose rows stay clear of their rules, and tells a rule that adds up rows
 * how the others change.
 */
export async function followRowChanges(
  all: readonly Question[],
  context: LookupContext
): Promise<void> {
  for (const { bound, questions } of await prepare(byQuery(all), context)) {
    markIgnoredRows(questions, bound, context.database!.catalog)
    // The row of another table is in none of the rule's filters and totals.
    for (const question of questions) {
      if (question.ignoredRow === undefined && question.reason !== undefined) {
        question.settle()
      }
    }
    const own = questions.filter(({ ignoredRow }) => ignoredRow !== undefined)
    const memberships = await testRowFilter(bound, own, context)
    own.forEach((question, index) => {
      const membership = memberships[index] ?? ALWAYS
      if (bound.query.addsUpRows) {
        noteChange(question, membership)
      } else if (!entersFilter(question, membership)) {
        question.settle()
      }
    })
  }
}

function entersFilter({ usage, row }: Question, { before, after }: Memberships): boolean {
  if (after === 'no') {
    return false
  }
  const isSent = (column: string): boolean =>
    sentFieldFor(column, row!.value, row!.usage.query!) !== undefined
  return before !== 'yes' || usage.query!.rowFilter!.otherColumns.some(isSent)
}

function noteChange(question: Question, { after }: Memberships): void {
  const oldValues = question.usage.inputs.map((input) => {
    const name = storedNameOf(input, question)
    const stored = name === undefined ? undefined : question.row!.stored!.get(name)
    return stored === undefined ? question.values[input.position] : stored
  })
  if (question.reason !== 'leaves') {
    question.change = { oldValues, counts: after }
    return
  }
  // With a null for its amount or a key, the row was in no total before either.
  if (
    question.usage.inputs.some(
      (input) => isFromPayload(input) && oldValues[input.position] === null
    )
  ) {
    return question.settle()
  }
  question.values = [...oldValues]
  question.change = { oldValues, counts: 'no' }
}

/** The column that the sum has the input in, or else its field, if that is one of the row's. */
function storedNameOf(input: Input, question: Question): string | undefined {
  const column = question.usage.query!.writtenProbe!.columnHolding(input)
  if (column !== undefined || !isFromPayload(input)) {
    return column
  }
  return ancestorPointer(question.pointerOf(input)) === question.row!.pointer
    ? question.pathOf(input).at(-1)
    : undefined
}

/**
 * Only the database knows how its columns compare. Gives nothing for a filter with nothing to test.
 */
async function testRowFilter(
  bound: BoundQuery,
  questions: readonly Question[],
  { database, deadline, validationContext }: LookupContext
): Promise<Memberships[]> {
  const columns = bound.query.rowFilter?.testedColumns ?? []
  if (columns.length === 0 || questions.length === 0) {
    return []
  }

  const fragment = bound.rowFilterTest
  const tuples = questions.flatMap(({ values, row }) => {
    const before = columns.map((column) => row!.stored!.get(column))
    const after = columns.map((column, index) => {
      const field = sentFieldFor(column, row!.value, row!.usage.query!)
      return field === undefined ? before[index] : valueAt(row!.value, [field])
    })
    return [before, after].map((cells) =>
      fragment.tuple({ payload: 0, values: [...values, ...cells] }, 0)
    )
  })
  let memberships: Memberships[] = []
  const inquiry = new Inquiry(fragment, tuples, (raw) => {
    memberships = questions.map((_question, index) => ({
      before: readMembership(raw[index * 2]),
      after: readMembership(raw[index * 2 + 1])
    }))
  })
  await database!.dispatcher.send([inquiry], deadline, validationContext.transaction)
  return memberships
}
