import { RuleFailedError, RuleSetupError, TooManyLookupsError } from '../errors.js'
import { isContainer, splitPointer, toPointer, valueAt, type Container } from '../pointer.js'
import { ROW_KEY, type Call } from '../shape/call.js'
import { runCheck } from '../shape/pass.js'
import { missingField, type Question } from '../shape/question.js'
import { askRule } from './ask-rule.js'
import { BATCH_CHARACTERS, type Batcher } from './batcher.js'
import { decode, type Column } from './column.js'
import type { BoundQuery, Database } from './database.js'
import type { Deadline } from './deadline.js'
import { cacheChannel } from './diagnostics.js'
import type { Input, Query } from './query.js'
import type { RawAnswer } from './run-statement.js'

/** What the look-ups of one request have in common. */
export interface Asking {
  database: Database | undefined
  call: Call
  deadline: Deadline
}

/** A long text that many items refer to by `$data` is sent once for each, so the body limit alone does not bound a request's rows. */
const MOST_CHARACTERS = 32_000_000

const CLIENT_PARTS = ['body', 'query', 'params', 'headers']
const NO_COLUMNS: readonly Column[] = []

/** Answers the questions: first the stored rows, then one statement or `lookup` call for each rule. */
export async function askAll (questions: readonly Question[], asking: Asking): Promise<void> {
  if (questions.some(({ row, site }) => row !== undefined || site.query?.expect === 'stored row')) await fillFromStoredRows(questions, asking)
  const groups = new Map<Query | string, Question[]>()
  for (const question of questions) {
    if (question.answered) continue
    const { site } = question
    if ('check' in site.rule) question.answer(runCheck(site, question.value, asking.call))
    else addTo(groups, site.query === undefined ? site.signature : queryFor(question, site.query), question)
  }
  await inTurn(asking, groups, (key, group) => typeof key === 'string' ? askRule(group, asking.call) : askQuery(key, group, asking))
}

function addTo<Key> (groups: Map<Key, Question[]>, key: Key, question: Question): void {
  const group = groups.get(key)
  if (group === undefined) groups.set(key, [question])
  else group.push(question)
}

/** All at once, unless they share a transaction's one connection. */
function inTurn<Key, Value> ({ call }: Asking, tasks: Map<Key, Value>, run: (key: Key, value: Value) => Promise<void>): Promise<unknown> {
  if (tasks.size === 1) for (const [key, value] of tasks) return run(key, value)
  if (call.transaction === undefined) return Promise.all([...tasks].map(([key, value]) => run(key, value)))
  return [...tasks].reduce((previous, [key, value]) => previous.then(() => run(key, value)), Promise.resolve())
}

/** A `unique` ignores the row that its object updates. The items of an array in that object are other rows. */
function queryFor (question: Question, query: Query): Query {
  const { row } = question
  if (row === undefined || query.expect !== 'no row' || row.site.query!.table !== query.table) return query
  if (splitPointer(question.pointer.slice(row.pointer.length)).some((segment) => /^\d+$/.test(segment))) return query
  question.values = [...question.values!.slice(0, query.inputs.length), ...row.values!]
  return query.ignoring(row.site.query!)
}

async function fillFromStoredRows (questions: readonly Question[], asking: Asking): Promise<void> {
  const groups = new Map<Query, Question[]>()
  const wanted = new Map<Query, Set<string>>()
  for (const row of new Set(questions.flatMap((question) => question.site.query?.expect === 'stored row' ? question : question.row ?? []))) {
    addTo(groups, row.site.query!, row)
    wanted.set(row.site.query!, new Set())
  }
  for (const { row, missing = [] } of questions) for (const { field } of missing) wanted.get(row!.site.query!)!.add(field)
  await inTurn(asking, groups, (query, rows) => askQuery(query, rows, asking, [...wanted.get(query)!].sort()))

  for (const question of questions) {
    const { row, site, missing = [] } = question
    if (row?.failure !== undefined) question.settle()
    else if (site.query !== undefined) for (const { field, input } of missing) fillInput(question, input!, row!.stored!.get(field), field)
    else if (missing.length > 0) {
      const stored = missing.map(({ field }) => [field, row!.stored!.get(field)]).filter(([, value]) => value !== undefined)
      question.value = { ...question.value as Container, ...Object.fromEntries(stored) }
    }
  }
}

function fillInput (question: Question, index: number, stored: unknown, field: string): void {
  const { inputs, description } = question.site.query!
  const input = inputs[index]!
  if (stored === undefined) question.settle(missingField(question.pointerOf(input), field))
  else if (stored === null && !input.inExcept && !description.compareNulls) question.settle(question.failure)
  else question.values![index] = stored === null && input.inExcept ? undefined : stored
}

async function askQuery (query: Query, questions: readonly Question[], asking: Asking, fields: readonly string[] = []): Promise<void> {
  const { call, deadline } = asking
  const database = asking.database!
  const bound = database.bound(query) ?? await bind(query, questions[0]!, asking)
  const fetched = fields.flatMap((field) => {
    const column = bound.tables[0]!.findColumn(query.columnOf(field))
    return column === undefined || column.kind === 'unsupported' ? [] : [{ field, column }]
  })
  const fetch = fetched.length === 0 ? NO_COLUMNS : fetched.map(({ column }) => column)
  // Locking the gap where a row is absent would only make concurrent inserts deadlock; the unique index is what holds there.
  // A re-check does lock, as only a locking read sees past the transaction's snapshot to the row that won.
  const lock = call.transaction !== undefined && (call.rechecking === true || (call.write !== undefined && query.expect !== 'no row'))

  fillRequestInputs(query, questions, call)
  const twins = query.expect === 'no row' && questions.length > 1 ? twinsOf(questions) : undefined
  const byNulls = new Map<number, Question[]>()
  for (const question of questions) if (!twins?.has(question)) addTo(byNulls, nullsOf(question.values!), question)

  await inTurn(asking, byNulls, async (nulls, group) => {
    const batcher = bound.batcher({ nulls, lock, fetch, duplicates: query.expect === 'no row' && group.length > 1 })
    const rows = rowsOf(group, batcher)
    const cacheMs = call.transaction === undefined && !call.rechecking && query.expect !== 'no row' ? query.description.cacheMs : undefined
    const answers = await (cacheMs ? sendCached(batcher, rows, cacheMs, database, deadline) : send(batcher, rows, call, deadline))
    group.forEach((question, index) => interpret(answers[index], question, bound, fetched))
  })
  if (twins !== undefined) for (const [twin, first] of twins) twin.answer(first.failure === undefined)
}

async function bind (query: Query, { site }: Question, { database, call, deadline }: Asking): Promise<BoundQuery> {
  try {
    return await database!.bind(query, deadline, call.transaction)
  } catch (error) {
    throw error instanceof RuleSetupError ? new RuleSetupError(`"${query.keyword}" at ${site.location}: ${error.message}`) : error
  }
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
  inputs.forEach((input, index) => {
    if (input.source !== '$request') return
    const value = requestValue(input, keyword, call)
    for (const question of questions) question.values![index] = value
  })
}

function requestValue ({ path, inExcept }: Input, keyword: string, { context, write }: Call): unknown {
  if (path[0] === ROW_KEY && write?.update !== undefined) return write.update.key ?? {}
  const value = valueAt(context, path)
  if (inExcept) return value ?? undefined
  // An object that the client sent just matches nothing. One from the app is a mistake that would disable the filter.
  const isUsable = value !== undefined && (!isContainer(value) || value instanceof Date || CLIENT_PARTS.includes(path[0]!))
  if (isUsable) return value
  throw new RuleFailedError(`"${keyword}" needs $request "${toPointer(path)}", which is ${value === undefined ? 'undefined' : 'not a single value'}`)
}

function nullsOf (values: readonly unknown[]): number {
  let nulls = 0
  for (let index = 0; index < values.length; index++) if (values[index] === null) nulls |= 1 << index
  return nulls
}

let payloadCount = 0

function rowsOf (questions: readonly Question[], { statement }: Batcher): string[] {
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

function send (batcher: Batcher, rows: readonly string[], { transaction }: Pick<Call, 'transaction'>, deadline: Deadline): Promise<RawAnswer[]> {
  let characters = 0
  for (const row of rows) characters += row.length
  // Duplicates are only found within one statement.
  if (characters > BATCH_CHARACTERS * 4 && rows.length > 1 && !batcher.statement.variant.duplicates) {
    const half = rows.length >> 1
    return send(batcher, rows.slice(0, half), { transaction }, deadline)
      .then(async (first) => first.concat(await send(batcher, rows.slice(half), { transaction }, deadline)))
  }
  return transaction === undefined ? batcher.ask(rows, deadline) : batcher.askWithin(transaction, rows, deadline)
}

function sendCached (batcher: Batcher, rows: readonly string[], cacheMs: number, { cache }: Database, deadline: Deadline): RawAnswer[] | Promise<RawAnswer[]> {
  const { statement } = batcher
  const stamp = cache.stamp(statement)
  const misses: number[] = []
  const answers = rows.map((row, index) => {
    const entry = cache.get(statement, row, stamp, cacheMs)
    if (entry === undefined) misses.push(index)
    return entry?.answer
  })
  const hits = rows.length - misses.length
  batcher.cacheHits += hits
  if (cacheChannel.hasSubscribers) cacheChannel.publish({ rule: statement.query.keyword, table: statement.query.table, hits, misses: misses.length })
  if (misses.length === 0) return answers
  return send(batcher, misses.map((index) => rows[index]!), {}, deadline).then((fresh) => {
    misses.forEach((index, position) => cache.set(statement, rows[index]!, answers[index] = fresh[position], stamp))
    return answers
  })
}

function interpret (answer: RawAnswer, question: Question, { query, tables }: BoundQuery, fetched: readonly { field: string, column: Column }[]): void {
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
