// SQLite's driver is synchronous and cannot be interrupted. A long list would stop the process
// for as long as it takes, and the timer for its deadline could not fire. So it runs in pieces.
import { setTimeout as sleep } from 'node:timers/promises'
import { emitQuery } from '../connection/knex-internals.js'
import type { Lease } from '../connection/lease.js'
import { asUnavailable } from '../connection/outage.js'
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

/** How long the event loop may be held up before it gets a turn. */
const SLICE_MS = 20

/** As `runStatement`. To knex's listeners the pieces are one statement. */
export async function runInPieces(
  lease: Lease,
  statement: Statement,
  tuples: readonly Tuple[]
): Promise<RawAnswer[]> {
  const whole = statement.for(tuples)
  const events = emitQuery(lease.knex, lease.connection, whole.sql, whole.bindings)
  const runner = new PieceRunner(lease, statement)
  try {
    const answers =
      tuples.length <= FIRST_PIECE
        ? await runner.run(whole, tuples.length)
        : await runner.runAll(tuples)
    events.answered(answers)
    return answers
  } catch (error) {
    events.failed(error)
    throw asUnavailable(error)
  }
}

class PieceRunner {
  #sliceStart = performance.now()
  #size = FIRST_PIECE

  constructor(
    private readonly lease: Lease,
    private readonly statement: Statement
  ) {}

  /**
   * The searches go piece by piece. Comparing the tuples with each other reads no table, and takes
   * them all at once.
   */
  async runAll(tuples: readonly Tuple[]): Promise<RawAnswer[]> {
    const { statement } = this
    const answers: RawAnswer[] = []
    for (let start = 0; start < tuples.length;) {
      const piece = tuples.slice(start, start + this.#size)
      answers.push(...(await this.run(statement.forEachAlone(piece), piece.length)))
      start += piece.length
    }
    return statement.together === undefined
      ? answers
      : this.run(statement.forComparing(tuples, answers), tuples.length)
  }

  async run({ sql, bindings }: BoundSql, tupleCount: number): Promise<RawAnswer[]> {
    const { lease } = this
    this.#stopIfAborted()
    const startedAt = performance.now()
    const rows = await lease.driver.execute(lease.connection, sql, bindings, lease)
    const endedAt = performance.now()
    this.#size = endedAt - startedAt > SLICE_MS ? 1 : Math.min(this.#size * 2, LARGEST_PIECE)

    if (endedAt - this.#sliceStart > SLICE_MS) {
      // A timer, and not setImmediate, since it fires after that of a deadline which has passed.
      await sleep(0)
      this.#sliceStart = performance.now()
      this.#stopIfAborted()
    }
    return readAnswers(rows, tupleCount, this.statement.fragments.length)
  }

  #stopIfAborted(): void {
    if (this.lease.isAborted) {
      throw new Error('The look-up was given up at the deadline')
    }
  }
}
