import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import type { Connections } from './connections.js'
import { statementChannel, type StatementEvent } from './diagnostics.js'
import type { Lease } from './lease.js'
import type { RawAnswer } from './probes/probe.js'
import { runStatement } from './run-statement.js'
import type { Statement, Tuple } from './statement.js'

/** One request's tuples for one statement. */
interface Submission {
  tuples: readonly Tuple[]
  characters: number
  deadline: Deadline
  resolve (answers: RawAnswer[]): void
  reject (error: unknown): void
}

const MOST_IN_FLIGHT = 2

/** Requests stop joining a batch at this many characters, far below any server's packet limit. */
const BATCH_CHARACTERS = 500_000

/**
 * Sends the questions of concurrent requests as one statement.
 *
 * Why the scheduling is right: a submission only ever joins the queue, and the queue is only emptied into a statement that has
 * not been sent yet. So every answer comes from a statement that began after its request did, and sees each write
 * committed before that request arrived. Nothing waits for a batch to fill. A lone one leaves at the end of its turn of
 * the event loop; under load, batches grow by themselves while MOST_IN_FLIGHT statements are out. That bound also keeps
 * one locked table from taking the whole pool. Requests share only the statement: everything that depends on a request,
 * its tenant included, is in its own tuples.
 */
export class Batcher {
  /** Counted by the cache, and reported with the next statement. */
  cacheHits = 0
  #queue: Submission[] = []
  #inFlight = 0
  /** Whether a batch is about to leave, so that a new submission need only join the queue. */
  #boarding = false

  constructor (readonly statement: Statement, private readonly connections: Connections) {}

  submit (tuples: readonly Tuple[], characters: number, deadline: Deadline): Promise<RawAnswer[]> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ tuples, characters, deadline, resolve, reject })
      this.#schedule()
    })
  }

  /** For questions that can share no statement, such as a transaction's, since only it may see its rows. */
  async submitAlone (tuples: readonly Tuple[], deadline: Deadline, transaction?: Knex): Promise<RawAnswer[]> {
    const lease = await this.connections.lease(deadline, transaction)
    return new Promise((resolve, reject) => this.#send(lease, [{ tuples, characters: 0, deadline, resolve, reject }]))
  }

  #schedule (): void {
    if (this.#boarding || this.#inFlight >= MOST_IN_FLIGHT || this.#queue.length === 0) return
    this.#boarding = true
    setImmediate(() => this.#depart())
  }

  async #depart (): Promise<void> {
    const patience = latestDeadline(this.#queue)
    let lease: Lease
    try {
      lease = await this.connections.lease(patience)
    } catch (error) {
      // Those who joined during a wait that timed out still have time of their own.
      const hasTime = ({ deadline }: Submission): boolean => patience.expired && deadline.at > patience.at
      for (const submission of this.#queue) if (!hasTime(submission)) submission.reject(error)
      this.#queue = this.#queue.filter(hasTime)
      this.#boarding = false
      return this.#schedule()
    }
    const batch = this.#takeBatch()
    this.#boarding = false
    this.#inFlight++
    this.#schedule()
    if (batch.length === 0) lease.release()
    else await this.#send(lease, batch)
    this.#inFlight--
    this.#schedule()
  }

  #takeBatch (): Submission[] {
    const batch: Submission[] = []
    let characters = 0
    let taken = 0
    for (const submission of this.#queue) {
      if (submission.deadline.expired) {
        submission.reject(new Error('Expired before it was sent'))
      } else {
        characters += submission.characters
        if (batch.length > 0 && characters > BATCH_CHARACTERS) break
        batch.push(submission)
      }
      taken++
    }
    this.#queue = this.#queue.slice(taken)
    return batch
  }

  async #send (lease: Lease, batch: readonly Submission[]): Promise<void> {
    const { statement } = this
    const tuples: Tuple[] = []
    const seen = statement.variant.together ? undefined : new Map<string, number>()
    const positions = batch.map((submission) => submission.tuples.map((tuple) => {
      let position = seen?.get(tuple)
      if (position === undefined) {
        position = tuples.push(tuple) - 1
        seen?.set(tuple, position)
      }
      return position
    }))

    const startedAt = performance.now()
    let error: unknown
    try {
      const answers = await lease.until(latestDeadline(batch), () => runStatement(lease, statement, tuples))
      batch.forEach((submission, index) => submission.resolve(positions[index]!.map((position) => answers[position])))
    } catch (cause) {
      error = cause
      for (const submission of batch) submission.reject(cause)
    }
    if (statementChannel.hasSubscribers) {
      const { keyword: rule, table } = statement.query
      const event: StatementEvent = { rule, table, batchSize: tuples.length, requests: batch.length, durationMs: performance.now() - startedAt, cacheHits: this.cacheHits }
      statementChannel.publish(error === undefined ? event : { ...event, error })
    }
    this.cacheHits = 0
  }
}

/** A new deadline, so that its expiry is the batch's own, at the time when the last of the submissions gives up. */
function latestDeadline (submissions: readonly Submission[]): Deadline {
  const { at, timeoutMs } = submissions.reduce((latest, { deadline }) => deadline.at > latest.at ? deadline : latest, submissions[0]!.deadline)
  return new Deadline(timeoutMs, at - timeoutMs)
}
