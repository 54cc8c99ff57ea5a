import { LookupUnavailableError } from './errors.js'

/** The time by which a request's look-ups must be done. */
export class Deadline {
  readonly at: number
  /** Set once nobody waits for the outcome any more. */
  expired = false

  constructor (readonly timeoutMs: number, from = performance.now()) {
    this.at = from + timeoutMs
  }

  get remainingMs (): number {
    return this.at - performance.now()
  }

  /** Settles as `work` does, or with a 503 at the deadline, after calling `onExpiry`. */
  enforce<T> (work: Promise<T>, onExpiry?: () => void): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.expired = true
        reject(new LookupUnavailableError(new Error(`No answer within limits.timeoutMs (${this.timeoutMs} ms)`)))
        onExpiry?.()
      }, Math.max(0, Math.ceil(this.remainingMs)))
      work.then((value) => {
        clearTimeout(timer)
        resolve(value)
      }, (error: unknown) => {
        clearTimeout(timer)
        reject(error)
      })
    })
  }
}
