import type { Deadline } from '../../base/deadline.js'
import { Batch, latestDeadline, type Submission } from './batch.js'
import type { Connections } from '../connection/connections.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
import type { RawAnswer } from '../probes/probe.js'
import type { Statement } from '../sql-builder/statement.js'
import type { Tuple } from '../query/tuple.js'

/** Requests stop joining a batch at this many characters, far below any server's packet limit. */
const BATCH_CHARACTERS = 500_000

/**
 * A batch of this many requests leaves at once. It is worth a round trip, and the database can work
 * on it while further requests are read.
 */
const FULL_BATCH = 24

/**
 * Sends the pending checks of concurrent requests as one statement.
 *
 * Why the scheduling is right: a submission only ever joins the queue, and the queue is only
 * emptied into a statement that has not been sent yet. So every answer comes from a statement that
 * began after its request did, and sees each write committed before that request arrived. Nothing
 * waits for a batch to fill. A small one leaves at the end of its tick of the event loop and a
 * large one at once; under load, batches grow by themselves while all slots are taken. That bound
 * also keeps one locked table from taking the whole pool. Requests share only the statement:
 * everything that depends on a request, its tenant included, is in its own tuples.
 */
export class Batcher {
  #queue: Submission[] = []
  #inFlight = 0
  /** Set while the queue waits for the end of this tick of the event loop. */
  #endOfTick: NodeJS.Immediate | undefined
  /** Whether the queue waits for a connection. */
  #isAcquiring = false
  /** It has one slot for each statement that it may have in flight. */
  #slots: number

  /** `onIdle` is called whenever it has nothing left to send or to wait for. */
  constructor(
    readonly statement: Statement,
    private readonly connections: Connections,
    slots: number,
    private readonly onIdle?: () => void
  ) {
    this.#slots = slots
  }

  /** It never lends its last one. */
  get canLendSlot(): boolean {
    return this.#slots > 1 && this.#inFlight + Number(this.#queue.length > 0) < this.#slots
  }

  lendSlot(): void {
    this.#slots--
  }

  takeSlotBack(): void {
    this.#slots++
    this.#schedule()
  }

  submit(tuples: readonly Tuple[], characters: number, deadline: Deadline): Promise<RawAnswer[]> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ tuples, characters, deadline, resolve, reject })
      this.#schedule()
    })
  }

  #schedule(): void {
    if (this.#isAcquiring) {
      return
    }
    if (this.#queue.length === 0) {
      if (this.#inFlight === 0) {
        this.onIdle?.()
      }
    } else if (this.#inFlight < this.#slots) {
      if (this.#queue.length >= FULL_BATCH) {
        void this.#sendBatch()
      } else {
        this.#endOfTick ??= setImmediate(() => this.#sendBatch())
      }
    }
  }

  async #sendBatch(): Promise<void> {
    clearImmediate(this.#endOfTick)
    this.#endOfTick = undefined
    this.#isAcquiring = true
    const waitUntil = latestDeadline(this.#queue)
    let handle: ConnectionHandle
    try {
      handle = await this.connections.acquire(waitUntil)
    } catch (error) {
      // Those who joined during a wait that timed out still have time of their own.
      const hasTime = ({ deadline }: Submission): boolean =>
        waitUntil.expired && deadline.at > waitUntil.at
      for (const submission of this.#queue) {
        if (!hasTime(submission)) {
          submission.reject(error)
        }
      }
      this.#queue = this.#queue.filter(hasTime)
      this.#isAcquiring = false
      return this.#schedule()
    }
    const batch = new Batch(this.statement, this.#takeSubmissions())
    this.#isAcquiring = false
    this.#inFlight++
    this.#schedule()
    await batch.run(handle)
    this.#inFlight--
    this.#schedule()
    batch.settle()
  }

  #takeSubmissions(): Submission[] {
    const batch: Submission[] = []
    let characters = 0
    let taken = 0
    for (const submission of this.#queue) {
      if (submission.deadline.expired) {
        submission.reject(new Error('Expired before it was sent'))
      } else {
        characters += submission.characters
        if (batch.length > 0 && characters > BATCH_CHARACTERS) {
          break
        }
        batch.push(submission)
      }
      taken++
    }
    this.#queue = this.#queue.slice(taken)
    return batch
  }
}
