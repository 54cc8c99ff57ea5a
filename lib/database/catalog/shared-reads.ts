/** The reads of one key: the one that runs now, and the one that starts when it has ended. */
interface Reads {
  running: Promise<unknown>
  waiting?: Promise<unknown>
}

/**
 * Runs one read at a time for each key. Callers share a read, but never one that began before they
 * came.
 */
export class SharedReads {
  readonly #byKey = new Map<string, Reads>()

  next(key: string, read: () => Promise<unknown>): Promise<unknown> {
    const reads = this.#byKey.get(key)
    if (reads === undefined) {
      return this.#start(key, read)
    }
    const start = (): Promise<unknown> => this.#start(key, read)
    reads.waiting ??= reads.running.then(start, start)
    return reads.waiting
  }

  #start(key: string, read: () => Promise<unknown>): Promise<unknown> {
    const reads: Reads = {
      running: read().finally(() => {
        if (reads.waiting === undefined) {
          this.#byKey.delete(key)
        }
      })
    }
    this.#byKey.set(key, reads)
    return reads.running
  }
}
