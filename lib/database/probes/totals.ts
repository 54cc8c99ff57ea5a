// Adds a payload's values to the stored totals, once the database has said what those are.
import { add, compareDecimals, subtract, ZERO, type Decimal } from '../../base/decimal.js'
import type { Membership } from '../filters/input.js'
import type { RowAmount } from './amounts.js'

/** A stored total, and the limit that it is held against. */
export interface Total {
  /** Equal for equal totals. Undefined for a rule with no `used`. */
  readonly key: string | undefined
  readonly used: Decimal
  readonly limit: RowAmount | undefined
}

/** What one value of the payload does to the totals. */
export interface Movement {
  readonly payload: number
  /** Undefined if the value is no number. */
  readonly amount: Decimal | undefined
  readonly into: Total
  readonly counts: Membership
  /** For an update, the total that its row is in now, and what it adds to that. */
  readonly from?: Total & { readonly row: RowAmount }
  /** For an update, a text that is equal for equal rows. */
  readonly rowKey?: string
}

/** How far a value is from fitting. */
export interface Excess {
  readonly limit: Decimal
  readonly remaining: Decimal
}

/** Amounts by key, each starting at zero. */
class Tally {
  readonly #amounts = new Map<string | undefined, Decimal>()

  of(key: string | undefined): Decimal {
    return this.#amounts.get(key) ?? ZERO
  }

  add(key: string | undefined, amount: Decimal): void {
    if (key !== undefined) {
      this.#amounts.set(key, add(this.of(key), amount))
    }
  }
}

/**
 * Take a show with 10 seats, of which tickets A and B hold 8 and 2.
 *
 * - A becomes 9: its 8 are released, so 8 remain. It is refused.
 * - The limit has fallen to 3, and A becomes 4: only 1 remains, but the total falls. It passes.
 * - B holds -5 beside tickets of 15, and moves to another show: it leaves 15 behind. It is refused.
 */
export class Totals {
  /** What the rows that the payload updates hold now, and give up by the update. */
  readonly #released = new Tally()
  /** What the whole payload adds. */
  readonly #added = new Tally()
  /** What the values that have been checked add, by total and by the row of their limit. */
  readonly #earlierByTotal = new Tally()
  readonly #earlierByLimit = new Tally()
  readonly #repeatedRows = new Set<string | undefined>()

  /** With `areOwnRows`, the payload is known to be written to the table that is added up. */
  constructor(
    private readonly movements: readonly Movement[],
    private readonly areOwnRows: boolean
  ) {
    const rows = new Set<string>()
    const releasing = new Set<string>()
    for (const { from, rowKey } of movements) {
      if (rowKey === undefined) {
        continue
      }
      if (rows.has(rowKey)) {
        this.#repeatedRows.add(rowKey)
      }
      rows.add(rowKey)
      if (from === undefined || releasing.has(`${from.key} ${rowKey}`)) {
        continue
      }
      releasing.add(`${from.key} ${rowKey}`)
      this.#released.add(from.key, from.row.amount)
    }
    for (const movement of movements) {
      this.#added.add(movement.into.key, this.#countedAmount(movement))
    }
  }

  /** For each movement, undefined if it fits. */
  excesses(): (Excess | undefined)[] {
    return this.movements.map(
      (movement) => this.#excessOnArrival(movement) ?? this.#excessLeftBehind(movement)
    )
  }

  #excessOnArrival(movement: Movement): Excess | undefined {
    const {
      payload,
      amount,
      into: { key, used, limit },
      counts
    } = movement
    if (counts === 'no') {
      return undefined
    }
    const limitKey = limit && `${payload} ${limit.identity}`
    const earlier =
      key === undefined
        ? this.#earlierByLimit.of(limitKey)
        : larger(this.#earlierByTotal.of(key), this.#earlierByLimit.of(limitKey))
    const counted = this.#countedAmount(movement)
    this.#earlierByTotal.add(key, counted)
    this.#earlierByLimit.add(limitKey, counted)
    if (limit === undefined) {
      return undefined
    }

    const remaining = subtract(add(limit.amount, this.#released.of(key)), add(used, earlier))
    const fits =
      amount !== undefined &&
      (compareDecimals(counted, remaining) <= 0 || this.#raisesNothing(movement))
    return fits ? undefined : { limit: limit.amount, remaining }
  }

  #raisesNothing({ into, from }: Movement): boolean {
    // A total that stays where it is may still be put under a lower limit.
    const changesLimit =
      from !== undefined && from.key === into.key && from.limit?.identity !== into.limit?.identity
    return this.areOwnRows && !changesLimit && compareDecimals(this.#rise(into), ZERO) <= 0
  }

  /** A negative amount raises the total that it leaves. */
  #excessLeftBehind({ from, into, counts }: Movement): Excess | undefined {
    if (from?.limit === undefined || !from.row.amount.negative) {
      return undefined
    }
    if (from.key === into.key && counts !== 'no' && into.limit !== undefined) {
      return undefined
    }
    const rise = this.#rise(from)
    const remaining = subtract(from.limit.amount, from.used)
    return compareDecimals(rise, larger(remaining, ZERO)) > 0
      ? { limit: from.limit.amount, remaining }
      : undefined
  }

  #rise({ key }: Total): Decimal {
    return subtract(this.#added.of(key), this.#released.of(key))
  }

  /** A negative amount makes room only if it is sure to be stored and to count. */
  #countedAmount({ amount = ZERO, counts, rowKey }: Movement): Decimal {
    if (counts === 'no') {
      return ZERO
    }
    return counts === 'maybe' || this.#repeatedRows.has(rowKey) ? larger(amount, ZERO) : amount
  }
}

function larger(a: Decimal, b: Decimal): Decimal {
  return compareDecimals(a, b) >= 0 ? a : b
}
