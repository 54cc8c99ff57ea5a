import { RuleSetupError, TooManyLookupsError } from '../base/errors.js'
import { after, type Later } from '../base/later.js'
import type { Batcher } from '../database/batcher.js'
import type { BoundQuery } from '../database/bound-query.js'
import { valueOfInput, type Input, type InputValues } from '../database/input.js'
import type { RawAnswer, StoredField } from '../database/probes/probe.js'
import type { Query } from '../database/query.js'
import type { Statement, Tuple } from '../database/statement.js'
import type { Call } from '../shape/call.js'
import type { Question } from '../shape/question.js'
import { maxAgeOf, sendCached } from './cached.js'
import { inGroups, type LookupContext } from './context.js'
import { fillDefaults } from './defaults.js'
import { fillRequestInputs } from './request-inputs.js'
import { send } from './send.js'
import { markIgnoredRows, twinsOf } from './together.js'

/** A long text that many items refer to by `$data` is sent once for each, so the body limit alone does not bound a request's tuples. */
const MOST_CHARACTERS = 32_000_000

const NONE: readonly never[] = []

/** Answers the questions of one database rule. `fields` are what a `storedRow` is to read. */
export function answerByQuery (query: Query, questions: readonly Question[], context: LookupContext, fields: readonly string[] = NONE): Later<unknown> {
  return after(prepare(query, questions, context), (bound) => {
    if (query.traits.isJudgedTogether) return answerTogether(bound, questions, context)
    return answerByNulls(bound, questions, context, fields.length === 0 ? NONE : bound.storedFields(fields))
  })
}

/** Gives the questions the values that do not come from the payload, and the query its tables. */
export function prepare (query: Query, questions: readonly Question[], context: LookupContext): Later<BoundQuery> {
  fillRequestInputs(query, questions, context.call)
  return after(bind(query, questions[0]!, context), (bound) => {
    if (query.traits.ignoresStoredRow) fillDefaults(bound, questions, context.database!.catalog)
    return bound
  })
}

/** All questions stay in one statement, with or without a row to ignore, as that is where they are compared with each other. */
function answerTogether (bound: BoundQuery, questions: readonly Question[], context: LookupContext): Later<unknown> {
  let query = bound.query
  for (const storedRow of markIgnoredRows(questions, bound.writtenTable, context.database!.catalog)) query = query.ignoring(storedRow)
  const twins = twinsOf(questions)
  const distinct = twins.size === 0 ? questions : questions.filter((question) => !twins.has(question))
  const answering = after(bind(query, questions[0]!, context), (blind) => answerByNulls(blind, distinct, context, NONE))
  return after(answering, () => {
    for (const [twin, first] of twins) twin.answer(first.given)
  })
}

function answerByNulls (bound: BoundQuery, questions: readonly Question[], context: LookupContext, fields: readonly StoredField[]): Later<unknown> {
  return byNulls(bound, questions, context, (nulls, group) => answerByStatement(bound, nulls, fields, group, context))
}

/** Questions that have nulls in different places need different SQL. */
export function byNulls (
  { query: { nullableInputs } }: BoundQuery,
  questions: readonly Question[],
  context: LookupContext,
  ask: (nulls: readonly Input[], group: readonly Question[]) => Later<unknown>
): Later<unknown> {
  return inGroups(questions, (question) => nullPattern(nullableInputs, question), context, (pattern, group) => {
    const mayBeNull = (input: Input): boolean => pattern !== '' || input.source === '$request'
    return ask(nullableInputs.filter((input) => mayBeNull(input) && group.some((question) => valueOfInput(input, question) === null)), group)
  })
}

function answerByStatement (bound: BoundQuery, nulls: readonly Input[], fields: readonly StoredField[], questions: readonly Question[], context: LookupContext): Later {
  const { query } = bound
  const fetch = fields === NONE ? NONE : fields.map(({ column }) => column)
  const together = query.probes[0]!.togetherSql !== undefined && questions.length > 1
  const { parts, read } = bound.split(questions, fields)
  const lock = takesLocks(query, context.call)
  const run = (batcher: Batcher): Later<RawAnswer[]> => {
    const tuples = tuplesOf(parts, batcher.statement)
    const maxAgeMs = maxAgeOf(query, context.call, context.database!)
    return maxAgeMs > 0 ? sendCached(batcher, tuples, maxAgeMs, context) : send(batcher, tuples, context)
  }

  let answering = run(bound.batcher({ nulls, fetch, together, lock }))
  // That statement has then only taken the locks that can be had, and a plain one gives the answers.
  if (lock && bound.lockMayHideRows) answering = after(answering, () => run(bound.batcher({ nulls, fetch, together, lock: false })))
  return after(answering, (answers) => {
    read(answers).forEach(({ answer, stored }, index) => {
      questions[index]!.stored = stored
      questions[index]!.answer(answer)
    })
  })
}

/** A re-check always locks, as only a locking read sees past the transaction's snapshot to the row that won. */
function takesLocks ({ traits }: Query, { transaction, rechecking, locks }: Call): boolean {
  if (transaction === undefined) return false
  return rechecking === true || (locks && traits.locksInWrite === true)
}

function bind (query: Query, { site }: Question, { database, call, deadline }: LookupContext): Later<BoundQuery> {
  return database!.bound(query) ?? database!.bind(query, deadline, call.transaction).catch((error: unknown) => {
    throw error instanceof RuleSetupError ? new RuleSetupError(`"${query.keyword}" at ${site.location}: ${error.message}`) : error
  })
}

function nullPattern (inputs: readonly Input[], question: Question): string {
  let pattern = ''
  for (let index = 0; index < inputs.length; index++) {
    // A `$request` value is the same for all the questions that have it, so it must not part those from the others.
    if (inputs[index]!.source !== '$request' && valueOfInput(inputs[index]!, question) === null) pattern += `${index} `
  }
  return pattern
}

let payloadCount = 0

function tuplesOf (questions: readonly InputValues[], statement: Statement): Tuple[] {
  // Each payload gets a number that no other in the same statement has.
  const firstPayload = payloadCount + 1
  let characters = 0
  return questions.map((question) => {
    const payload = firstPayload + question.payload
    payloadCount = Math.max(payloadCount, payload)
    const tuple = statement.tuple(question, payload)
    characters += tuple.length
    if (characters > MOST_CHARACTERS) throw new TooManyLookupsError('The values to check are too large')
    return tuple
  })
}
