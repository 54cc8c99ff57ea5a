import { LRUCache } from 'lru-cache'
import type { Fragment } from '../sql-builder/fragment.js'
import type { RawAnswer } from '../probes/probe.js'
import type { Tuple } from '../query/tuple.js'

interface Entry extends Stamp {
  answer?: RawAnswer
}

/** When a tuple was looked up, by the clock and by the count of invalidations. */
export interface Stamp {
  at: number
  generation: number
}

const MAX_ENTRIES = 200_000
const MAX_CHARACTERS = 16_000_000

/**
 * Answers by fragment and tuple. A tuple holds every value that varies, the tenant's included.
 *
 * An answer is stamped before its statement is sent. If the table is invalidated while the
 * statement is out, the stamp is already old when the answer is stored, so it is never served.
 */
export class AnswerCache {
  // Made on first use, as it allocates its full size.
  #entries?: LRUCache<string, Entry>
  readonly #generations = new Map<string, number>()

  /** By the bare name, so that `shop.vendors` and `vendors` clear each other. */
  invalidate(table: string): void {
    const key = table.toLowerCase()
    this.#generations.set(key, (this.#generations.get(key) ?? 0) + 1)
  }

  stamp(fragment: Fragment): Stamp {
    let generation = 0
    if (this.#generations.size > 0) {
      for (const { name } of fragment.tables) {
        generation += this.#generations.get(name.name.toLowerCase()) ?? 0
      }
    }
    return { at: performance.now(), generation }
  }

  get(fragment: Fragment, tuple: Tuple, now: Stamp, maxAgeMs: number): Entry | undefined {
    // Entries expire by age anyway, so they are also dropped by age, which spares each hit the
    // reordering.
    const entry = this.#entries?.peek(keyOf(fragment, tuple))
    return entry !== undefined &&
      entry.generation === now.generation &&
      now.at - entry.at < maxAgeMs
      ? entry
      : undefined
  }

  set(fragment: Fragment, tuple: Tuple, answer: RawAnswer, stamp: Stamp): void {
    this.#entries ??= new LRUCache({
      max: MAX_ENTRIES,
      maxSize: MAX_CHARACTERS,
      sizeCalculation: (entry, key) => key.length + String(entry.answer).length
    })
    // Most answers are undefined, and those of one request can share their entry.
    this.#entries.set(keyOf(fragment, tuple), answer === undefined ? stamp : { ...stamp, answer })
  }
}

function keyOf({ id }: Fragment, tuple: Tuple): string {
  let key = `${id}`
  for (const value of tuple) {
    key += typeof value === 'string' ? ` ${value.length}:${value}` : ` ${value}`
  }
  return key
}
