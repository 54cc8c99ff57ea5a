import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { statementChannel, type StatementEvent } from './diagnostics.js'
import type { Driver } from './dialects/dialect.js'
import { Lease } from './lease.js'
import { runStatement, type RawAnswer } from './run-statement.js'
import type { Statement } from './statement.js'

/** One request's rows for one statement. */
interface Ask {
  rows: readonly string[]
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
 * Why the scheduling is right: an ask only ever joins the queue, and the queue is only emptied into a statement that has
 * not been sent yet. So every answer comes from a statement that began after its request did, and sees each write
 * committed before that request arrived. Nothing waits for a batch to fill. A lone ask leaves at the end of its turn of
 * the event loop; under load, batches grow by themselves while MOST_IN_FLIGHT statements are out. That bound also keeps
 * one locked table from taking the whole pool. Requests share only the statement: everything that depends on a request,
 * its tenant included, is in its own rows.
 */
export class Batcher {
  /** Counted by the cache, and reported with the next statement. */
  cacheHits = 0
  #queue: Ask[] = []
  #inFlight = 0
  /** Whether a batch is about to leave, so that a new ask need only join the queue. */
  #boarding = false

  constructor (readonly statement: Statement, private readonly knex: Knex, private readonly driver: Driver) {}

  ask (rows: readonly string[], characters: number, deadline: Deadline): Promise<RawAnswer[]> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ rows, characters, deadline, resolve, reject })
      this.#schedule()
    })
  }

  /** A transaction's questions share nothing: only it may see its rows. */
  async askWithin (transaction: Knex, rows: readonly string[], deadline: Deadline): Promise<RawAnswer[]> {
    const lease = await Lease.acquire(transaction, this.driver, deadline)
    return new Promise((resolve, reject) => this.#send(lease, [{ rows, characters: 0, deadline, resolve, reject }]))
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
      lease = await Lease.acquire(this.knex, this.driver, patience)
    } catch (error) {
      // Those who joined during a wait that timed out still have time of their own.
      const hasTime = ({ deadline }: Ask): boolean => patience.expired && deadline.at > patience.at
      for (const ask of this.#queue) if (!hasTime(ask)) ask.reject(error)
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

  #takeBatch (): Ask[] {
    const batch: Ask[] = []
    let characters = 0
    let taken = 0
    for (const ask of this.#queue) {
      if (ask.deadline.expired) {
        ask.reject(new Error('Expired before it was sent'))
      } else {
        characters += ask.characters
        if (batch.length > 0 && characters > BATCH_CHARACTERS) break
        batch.push(ask)
      }
      taken++
    }
    this.#queue = this.#queue.slice(taken)
    return batch
  }

  async #send (lease: Lease, batch: readonly Ask[]): Promise<void> {
    const { statement } = this
    const rows: string[] = []
    const seen = statement.variant.duplicates ? undefined : new Map<string, number>()
    const positions = batch.map((ask) => ask.rows.map((row) => {
      let position = seen?.get(row)
      if (position === undefined) {
        position = rows.push(row) - 1
        seen?.set(row, position)
      }
      return position
    }))

    const startedAt = performance.now()
    let error: unknown
    try {
      const answers = await lease.until(latestDeadline(batch), () => runStatement(lease, statement, rows))
      batch.forEach((ask, index) => ask.resolve(positions[index]!.map((position) => answers[position])))
    } catch (cause) {
      error = cause
      for (const ask of batch) ask.reject(cause)
    }
    if (statementChannel.hasSubscribers) {
      const { keyword: rule, table } = statement.query
      const event: StatementEvent = { rule, table, batchSize: rows.length, requests: batch.length, durationMs: performance.now() - startedAt, cacheHits: this.cacheHits }
      statementChannel.publish(error === undefined ? event : { ...event, error })
    }
    this.cacheHits = 0
  }
}

/** A new deadline, so that its expiry is the batch's own, at the time when the last of the asks gives up. */
function latestDeadline (asks: readonly Ask[]): Deadline {
  const { at, timeoutMs } = asks.reduce((latest, { deadline }) => deadline.at > latest.at ? deadline : latest, asks[0]!.deadline)
  return new Deadline(timeoutMs, at - timeoutMs)
}
