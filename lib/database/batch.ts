import { Deadline } from '../base/deadline.js'
import { statementChannel, type StatementEvent } from './diagnostics.js'
import type { Tuple } from './fragment.js'
import type { Lease } from './lease.js'
import type { RawAnswer } from './probes/probe.js'
import { runStatement } from './run-statement.js'
import type { Statement } from './statement.js'

/** One request's tuples for one statement. */
export interface Submission {
  readonly tuples: readonly Tuple[]
  readonly characters: number
  readonly deadline: Deadline
  /** Gets the raw answers to its own tuples, in the order of `runStatement`. */
  resolve (answers: RawAnswer[]): void
  reject (error: unknown): void
}

/** The submissions that share one run of a statement. */
export class Batch {
  readonly #tuples: Tuple[] = []
  /** For each tuple that was submitted, in turn, its position among those that are sent. */
  readonly #positions: number[] = []

  constructor (private readonly statement: Statement, private readonly submissions: readonly Submission[]) {
    const isLone = submissions.length === 1 && submissions[0]!.tuples.length === 1
    // Equal tuples are sent once, unless the statement is to compare them with each other.
    const seen = isLone || statement.together !== undefined ? undefined : new Map<Tuple, number>()
    for (const { tuples } of submissions) {
      for (const tuple of tuples) {
        let position = seen?.get(tuple)
        if (position === undefined) {
          position = this.#tuples.push(tuple) - 1
          seen?.set(tuple, position)
        }
        this.#positions.push(position)
      }
    }
  }

  /** Runs the statement, gives the lease back, and settles the submissions. It never rejects. */
  async send (lease: Lease): Promise<void> {
    const startedAt = performance.now()
    let error: unknown
    try {
      this.#handOut(await lease.until(latestDeadline(this.submissions), () => runStatement(lease, this.statement, this.#tuples)))
    } catch (cause) {
      error = cause
      for (const submission of this.submissions) submission.reject(cause)
    }
    if (statementChannel.hasSubscribers) this.#publish(performance.now() - startedAt, error)
    for (const fragment of this.statement.fragments) fragment.cacheHits = 0
  }

  #handOut (answers: readonly RawAnswer[]): void {
    const width = this.statement.fragments.length
    let next = 0
    for (const submission of this.submissions) {
      const own = new Array<RawAnswer>(submission.tuples.length * width)
      for (let filled = 0; filled < own.length; next++) {
        for (let index = 0; index < width; index++) own[filled++] = answers[this.#positions[next]! * width + index]
      }
      submission.resolve(own)
    }
  }

  #publish (durationMs: number, error: unknown): void {
    for (const { query: { keyword: rule, table }, cacheHits } of this.statement.fragments) {
      const event: StatementEvent = { rule, table, batchSize: this.#tuples.length, requests: this.submissions.length, durationMs, cacheHits }
      statementChannel.publish(error === undefined ? event : { ...event, error })
    }
  }
}

/** A new deadline, so that its expiry is the batch's own, at the time when the last of the submissions gives up. */
export function latestDeadline (submissions: readonly Submission[]): Deadline {
  const { at, timeoutMs } = submissions.reduce((latest, { deadline }) => deadline.at > latest.at ? deadline : latest, submissions[0]!.deadline)
  return new Deadline(timeoutMs, at - timeoutMs)
}
