import type { Later } from '../later.js'
import type { Asking } from './asking.js'
import type { Batcher } from './batcher.js'
import { cacheChannel } from './diagnostics.js'
import type { RawAnswer } from './run-statement.js'

/** More than this is split, to stay below the server's packet limit. */
const STATEMENT_CHARACTERS = 2_000_000

export function send (batcher: Batcher, rows: readonly string[], asking: Asking): Promise<RawAnswer[]> {
  const { call: { transaction }, deadline } = asking
  let characters = 0
  for (const row of rows) characters += row.length
  // Duplicates are only found within one statement.
  if (characters > STATEMENT_CHARACTERS && rows.length > 1 && !batcher.statement.variant.duplicates) {
    const half = rows.length >> 1
    return send(batcher, rows.slice(0, half), asking).then(async (first) => first.concat(await send(batcher, rows.slice(half), asking)))
  }
  return transaction === undefined ? batcher.ask(rows, characters, deadline) : batcher.askWithin(transaction, rows, deadline)
}

/** Sends only the rows that have no answer younger than `cacheMs`. */
export function sendCached (batcher: Batcher, rows: readonly string[], cacheMs: number, asking: Asking): Later<RawAnswer[]> {
  const { cache } = asking.database!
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
  return send(batcher, misses.map((index) => rows[index]!), asking).then((fresh) => {
    misses.forEach((index, position) => cache.set(statement, rows[index]!, answers[index] = fresh[position], stamp))
    return answers
  })
}
