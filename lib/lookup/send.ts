import type { Asking } from './asking.js'
import type { Batcher } from '../database/batcher.js'
import type { RawAnswer } from '../database/run-statement.js'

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
