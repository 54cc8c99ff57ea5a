import { RuleFailedError, RuleSetupError, TooManyLookupsError } from '../base/errors.js'
import { after, type Later } from '../base/later.js'
import { isContainer, toPointer, valueAt } from '../base/pointer.js'
import { ROW_KEY, type Call } from '../shape/call.js'
import type { Question } from '../shape/question.js'
import { inGroups, type Asking } from './asking.js'
import { maxAgeOf, sendCached } from './cached.js'
import { decode, type Column } from '../database/column.js'
import type { BoundQuery, Database } from '../database/database.js'
import type { Input, Query } from '../database/query.js'
import type { RawAnswer } from '../database/run-statement.js'
import { send } from './send.js'
import type { Statement } from '../database/statement.js'

/** A long text that many items refer to by `$data` is sent once for each, so the body limit alone does not bound a request's rows. */
const MOST_CHARACTERS = 32_000_000

const CLIENT_PARTS = ['body', 'query', 'params', 'headers']
const NONE: readonly never[] = []

/** A stored row's field with its column. */
interface Fetched {
  field: string
  column: Column
}

/** Answers the questions of one database rule. `fields` are what a `storedRow` is to read. */
export function askQuery (query: Query, questions: readonly Question[], asking: Asking, fields: readonly string[] = NONE): Later<unknown> {
  fillRequestInputs(query, questions, asking.call)
  return after(bind(query, questions[0]!, asking), (bound) => {
    const blind = query.expect === 'no row' ? ignoringStoredRows(bound, questions, asking.database!) : query
    return after(blind === query ? bound : bind(blind, questions[0]!, asking), (final) => askBound(final, questions, asking, fields))
  })
}

/**
 * A `unique` ignores the row that its object updates; the items of an array in that object are other rows. All questions
 * stay in one statement, with or without a row, as that is where duplicates among them are found.
 */
function ignoringStoredRows ({ query, tables: [table] }: BoundQuery, questions: readonly Question[], { catalog }: Database): Query {
  const rows = questions.map(({ row, pointer }) =>
    row !== undefined && catalog.known(row.site.query!.table)?.identity === table!.identity && !/\/\d+(\/|$)/.test(pointer.slice(row.pointer.length)) ? row : undefined)
  const rowQueries = [...new Set(rows.flatMap((row) => row?.site.query ?? []))]
  if (rowQueries.length === 0) return query
  questions.forEach((question, index) => {
    const row = rows[index]
    const added = rowQueries.flatMap((rowQuery) => row?.site.query === rowQuery ? [true, ...row.values!] : new Array<unknown>(rowQuery.inputs.length + 1).fill(undefined))
    question.values = [...question.values!.slice(0, query.inputs.length), ...added]
  })
  return rowQueries.reduce((blind, rowQuery) => blind.ignoring(rowQuery), query)
}

function askBound (bound: BoundQuery, questions: readonly Question[], asking: Asking, fields: readonly string[]): Later<unknown> {
  const { query } = bound
  const fetched = fields.length === 0 ? NONE : columnsOf(fields, bound)
  const askVariant = (nulls: number, group: readonly Question[]): Later => askStatement(bound, nulls, fetched, group, asking)
  if (query.expect !== 'no row' || questions.length === 1) return inGroups(questions, nullsOf, asking, askVariant)

  const twins = twinsOf(questions)
  return after(inGroups(questions.filter((question) => !twins.has(question)), nullsOf, asking, askVariant), () => {
    for (const [twin, first] of twins) twin.answer(first.finding === undefined)
  })
}

function askStatement (bound: BoundQuery, nulls: number, fetched: readonly Fetched[], questions: readonly Question[], asking: Asking): Later {
  const { call: { transaction, rechecking = false, write } } = asking
  const isUnique = bound.query.expect === 'no row'
  // Locking the gap where a row is absent would only make concurrent inserts deadlock; the unique index is what holds there.
  // A re-check does lock, as only a locking read sees past the transaction's snapshot to the row that won.
  const lock = transaction !== undefined && (rechecking || (write !== undefined && !isUnique))
  const batcher = bound.batcher({ nulls, lock, fetch: fetched === NONE ? NONE : fetched.map(({ column }) => column), duplicates: isUnique && questions.length > 1 })
  const rows = rowsOf(questions, batcher.statement)
  const maxAgeMs = maxAgeOf(bound.query, asking.call)
  return after(maxAgeMs > 0 ? sendCached(batcher, rows, maxAgeMs, asking) : send(batcher, rows, asking), (answers) => {
    for (let index = 0; index < questions.length; index++) interpret(answers[index], questions[index]!, bound, fetched)
  })
}

function bind (query: Query, { site }: Question, { database, call, deadline }: Asking): Later<BoundQuery> {
  return database!.bound(query) ?? database!.bind(query, deadline, call.transaction).catch((error: unknown) => {
    throw error instanceof RuleSetupError ? new RuleSetupError(`"${query.keyword}" at ${site.location}: ${error.message}`) : error
  })
}

function columnsOf (fields: readonly string[], { query, tables }: BoundQuery): Fetched[] {
  return fields.flatMap((field) => {
    const column = tables[0]!.findColumn(query.columnOf(field))
    return column === undefined || column.kind === 'unsupported' ? [] : [{ field, column }]
  })
}

/** Two schemas can put the same `unique` on one value, which does not make the value its own duplicate. */
function twinsOf (questions: readonly Question[]): Map<Question, Question> {
  const firsts = new Map<string, Question>()
  const twins = new Map<Question, Question>()
  for (const question of questions) {
    const key = `${question.origin.payload} ${question.pointer} ${isContainer(question.value) ? '' : String(question.value)}`
    const first = firsts.get(key)
    if (first === undefined) firsts.set(key, question)
    else twins.set(question, first)
  }
  return twins
}

function fillRequestInputs ({ keyword, inputs }: Query, questions: readonly Question[], call: Call): void {
  for (let index = 0; index < inputs.length; index++) {
    if (inputs[index]!.source !== '$request') continue
    const value = requestValue(inputs[index]!, keyword, call)
    for (const question of questions) question.values![index] = value
  }
}

function requestValue ({ path, inExcept }: Input, keyword: string, { context, write }: Call): unknown {
  if (path[0] === ROW_KEY && write?.patch !== undefined) return write.patch.key
  const value = valueAt(context, path)
  if (inExcept) return value ?? undefined
  // An object that the client sent just matches nothing. One from the app is a mistake that would disable the filter.
  const isUsable = value !== undefined && (!isContainer(value) || value instanceof Date || CLIENT_PARTS.includes(path[0]!))
  if (isUsable) return value
  throw new RuleFailedError(`"${keyword}" needs $request "${toPointer(path)}", which is ${value === undefined ? 'undefined' : 'not a single value'}`)
}

function nullsOf ({ values = [] }: Question): number {
  let nulls = 0
  for (let index = 0; index < values.length; index++) if (values[index] === null) nulls |= 1 << index
  return nulls
}

let payloadCount = 0

function rowsOf (questions: readonly Question[], statement: Statement): string[] {
  // Each payload gets a number that no other in the same statement has.
  const firstPayload = payloadCount + 1
  let characters = 0
  return questions.map(({ values, origin }) => {
    payloadCount = Math.max(payloadCount, firstPayload + origin.payload)
    const row = statement.row(values!, firstPayload + origin.payload)
    characters += row.length
    if (characters > MOST_CHARACTERS) throw new TooManyLookupsError('The values to check are too large')
    return row
  })
}

function interpret (answer: RawAnswer, question: Question, { query, tables }: BoundQuery, fetched: readonly Fetched[]): void {
  const { probe } = query.searches[0]!
  if (probe.expect === 'stored row') {
    const stored: unknown[] | undefined = answer === undefined ? undefined : JSON.parse(String(answer))
    question.stored = stored && new Map(fetched.map(({ field, column }, index) => [field, decode(stored[index], column)]))
    question.answer(stored !== undefined)
  } else if (answer === undefined) {
    question.settle()
  } else if (probe.expect === 'comparison') {
    const column = tables[0]!.column(probe.column)
    const limit = decode(answer, column)
    question.answer({ params: { limit: column.kind === 'loose date' && typeof limit === 'number' ? new Date(limit).toJSON() : limit } })
  } else {
    const { refusal } = query.searches[Number(answer)]!.probe
    question.answer(refusal === undefined ? false : { ...refusal, params: { ...refusal.params } })
  }
}
