import { LookupUnavailableError } from './errors.js'

/** The time by which a request's look-ups must be done. */
export class Deadline {
  readonly at: number
  /** Set once nobody waits for the outcome any more. */
  expired = false
  /** For each call of `enforce` that still waits, what ends that wait. */
  readonly #waits = new Set<() => void>()

  constructor(
    readonly timeoutMs: number,
    from = performance.now()
  ) {
    this.at = from + timeoutMs
  }

  get remainingMs(): number {
    return this.at - performance.now()
  }

  /** Settles as `work` does, or with a 503 at the deadline, after calling `onExpiry`. */
  enforce<T>(work: Promise<T>, onExpiry?: () => void): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.#expire(), Math.max(0, Math.ceil(this.remainingMs)))
      const stopWaiting = (): void => {
        clearTimeout(timer)
        this.#waits.delete(giveUp)
      }
      const giveUp = (): void => {
        stopWaiting()
        const cause = new Error(`No answer within limits.timeoutMs (${this.timeoutMs} ms)`)
        reject(new LookupUnavailableError(cause))
        try {
          onExpiry?.()
        } catch (error) {
          // Thrown from a timer, it would end the process. This way it is logged with the 503.
          cause.cause = error
        }
      }
      this.#waits.add(giveUp)
      work.then(
        (value) => {
          stopWaiting()
          resolve(value)
        },
        (error: unknown) => {
          stopWaiting()
          reject(error)
        }
      )
    })
  }

  /** All at once, so that a statement is stopped before its caller can send a COMMIT behind it. */
  #expire(): void {
    this.expired = true
    for (const giveUp of this.#waits) {
      giveUp()
    }
  }
}
