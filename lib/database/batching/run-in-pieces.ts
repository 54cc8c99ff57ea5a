// SQLite's driver is synchronous and cannot be interrupted. A long list would stop the process
// for as long as it takes, and the timer for its deadline could not fire. So it runs in pieces.
import { setTimeout as sleep } from 'node:timers/promises'
import { emitQuery } from '../connection/knex-internals.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
import { asUnavailable } from '../connection/outage.js'
import type { ResultRow } from '../driver.js'
import type { RawAnswer } from '../probes/probe.js'
import { readAnswers } from './read-answers.js'
import type { BoundSql, Statement } from '../sql-builder/statement.js'
import type { Tuple } from '../query/tuple.js'

/**
 * What one tuple costs is not known beforehand, so the pieces start small and grow while they are
 * quick.
 */
const FIRST_PIECE = 4
const LARGEST_PIECE = 64

/** How long the event loop may be held up before other work is let in. */
const SLICE_MS = 20

/** As `runStatement`. To knex's listeners the pieces are one statement. */
export async function runInPieces(
  handle: ConnectionHandle,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<RawAnswer[]> {
  const whole = statement.for(tuples)
  const events = emitQuery(handle.knex, handle.connection, whole.sql, whole.bindings)
  const runner = new PieceRunner(handle, statement)
  let rows: ResultRow[]
  try {
    rows = tuples.length <= FIRST_PIECE ? await runner.run(whole) : await runner.runAll(tuples)
  } catch (error) {
    events.failed(error)
    throw asUnavailable(error)
  }
  events.answered(rows)
  return readAnswers(rows, tuples.length, statement.fragments.length)
}

class PieceRunner {
  #sliceStart = performance.now()
  #size = FIRST_PIECE

  constructor(
    private readonly handle: ConnectionHandle,
    private readonly statement: Statement
  ) {}

  /**
   * The searches go piece by piece. Comparing the tuples with each other reads no table, and takes
   * them all at once.
   */
  async runAll(tuples: readonly Tuple[]): Promise<ResultRow[]> {
    const { statement } = this
    const rows: ResultRow[] = []
    for (let start = 0; start < tuples.length;) {
      const piece = tuples.slice(start, start + this.#size)
      const pieceRows = await this.run(statement.forEachAlone(piece))
      // This throws unless the piece was answered whole.
      readAnswers(pieceRows, piece.length, statement.fragments.length)
      for (const [ordinal, ...answers] of pieceRows) {
        rows.push([start + Number(ordinal), ...answers])
      }
      start += piece.length
    }
    if (statement.crossItem === undefined) {
      return rows
    }
    const answers = readAnswers(rows, tuples.length, statement.fragments.length)
    return this.run(statement.forComparing(tuples, answers))
  }

  async run({ sql, bindings }: BoundSql): Promise<ResultRow[]> {
    const { handle } = this
    this.#stopIfAborted()
    const startedAt = performance.now()
    const rows = await handle.driver.execute(handle.connection, sql, bindings, handle)
    const endedAt = performance.now()
    this.#size = endedAt - startedAt > SLICE_MS ? 1 : Math.min(this.#size * 2, LARGEST_PIECE)

    if (endedAt - this.#sliceStart > SLICE_MS) {
      // A timer, and not setImmediate, since it fires after that of a deadline which has passed.
      await sleep(0)
      this.#sliceStart = performance.now()
      this.#stopIfAborted()
    }
    return rows
  }

  #stopIfAborted(): void {
    if (this.handle.isAborted) {
      throw new Error('The look-up was given up at the deadline')
    }
  }
}
