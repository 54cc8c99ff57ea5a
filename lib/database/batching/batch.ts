import { Deadline } from '../../base/deadline.js'
import { statementChannel, type StatementEvent } from './diagnostics.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
import type { RawAnswer } from '../probes/probe.js'
import { runStatement } from './run-statement.js'
import type { Statement } from '../sql-builder/statement.js'
import { DistinctTuples, type Tuple } from '../query/tuple.js'

/** One request's tuples for one statement. */
export interface Submission {
  readonly tuples: readonly Tuple[]
  readonly characters: number
  readonly deadline: Deadline
  /** Gets the raw answers to its own tuples, in the order of `runStatement`. */
  resolve(answers: RawAnswer[]): void
  reject(error: unknown): void
}

/** The submissions that share one run of a statement. */
export class Batch {
  readonly #tuples: readonly Tuple[]
  /** For each tuple that was submitted, in order, its position among those that are sent. */
  readonly #positions: number[]
  #answers: readonly RawAnswer[] | undefined
  #error: unknown

  constructor(
    private readonly statement: Statement,
    private readonly submissions: readonly Submission[]
  ) {
    const count = submissions.reduce((sum, { tuples }) => sum + tuples.length, 0)
    // Equal tuples are sent once, unless the statement is to compare them with each other.
    const distinct =
      count > 1 && statement.crossItem === undefined ? new DistinctTuples(count) : undefined
    const all: Tuple[] = []
    this.#positions = new Array(count)
    let next = 0
    for (const { tuples } of submissions) {
      for (const tuple of tuples) {
        this.#positions[next++] = distinct === undefined ? all.push(tuple) - 1 : distinct.add(tuple)
      }
    }
    this.#tuples = distinct?.list ?? all
  }

  /** A lone submission, such as a transaction's, and its statement end at the same instant. */
  get #deadline(): Deadline {
    const lone = this.submissions.length === 1 ? this.submissions[0] : undefined
    return lone?.deadline ?? latestDeadline(this.submissions)
  }

  /** Runs the statement and gives the handle back. It never rejects. */
  async run(handle: ConnectionHandle): Promise<void> {
    if (this.submissions.length === 0) {
      return handle.release()
    }
    const startedAt = performance.now()
    try {
      this.#answers = await handle.until(this.#deadline, () => {
        return runStatement(handle, this.statement, this.#tuples)
      })
    } catch (error) {
      this.#error = error
    }
    if (statementChannel.hasSubscribers) {
      this.#publish(performance.now() - startedAt)
    }
    for (const fragment of this.statement.fragments) {
      fragment.cacheHits = 0
    }
  }

  /** After the run, gives each submission its answers, or the error. */
  settle(): void {
    const answers = this.#answers
    if (answers === undefined) {
      return this.submissions.forEach((submission) => submission.reject(this.#error))
    }
    const width = this.statement.fragments.length
    let next = 0
    for (const submission of this.submissions) {
      const own = new Array<RawAnswer>(submission.tuples.length * width)
      for (let filled = 0; filled < own.length; next++) {
        for (let index = 0; index < width; index++) {
          own[filled++] = answers[this.#positions[next]! * width + index]
        }
      }
      submission.resolve(own)
    }
  }

  #publish(durationMs: number): void {
    const error = this.#error
    let start = 0
    for (const {
      query: { keyword: rule, table },
      parameters,
      cacheHits
    } of this.statement.fragments) {
      const batchSize = this.#countValues(start, (start += parameters.length))
      const event: StatementEvent = {
        rule,
        table,
        batchSize,
        requests: this.submissions.length,
        durationMs,
        cacheHits
      }
      statementChannel.publish(error === undefined ? event : { ...event, error })
    }
  }

  /** How many different tuples a fragment has, given its part of the statement's. */
  #countValues(start: number, end: number): number {
    if (this.statement.fragments.length === 1) {
      return this.#tuples.length
    }
    const distinct = new DistinctTuples(this.#tuples.length)
    for (const tuple of this.#tuples) {
      distinct.add(tuple.slice(start, end))
    }
    return distinct.list.length
  }
}

/**
 * A new deadline, so that its expiry is the batch's own, at the time when the last of the
 * submissions gives up.
 */
export function latestDeadline(submissions: readonly Submission[]): Deadline {
  const { at, timeoutMs } = submissions.reduce(
    (latest, { deadline }) => (deadline.at > latest.at ? deadline : latest),
    submissions[0]!.deadline
  )
  return new Deadline(timeoutMs, at - timeoutMs)
}
