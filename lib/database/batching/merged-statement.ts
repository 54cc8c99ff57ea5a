import { Batcher } from './batcher.js'
import type { Connections } from '../connection/connections.js'
import type { Statement } from '../sql-builder/statement.js'

/**
 * Several rules in one statement, for the requests that ask just those rules.
 *
 * While it has work, it borrows one slot from each rule's own batcher. So no rule has more
 * statements in flight than it would have alone, however many sets of fields clients send. And
 * where a locked table holds this statement up, each of the other rules still has a slot for the
 * requests that do not need that table.
 */
export class MergedStatement {
  readonly batcher: Batcher
  #hasSlots = false

  constructor(
    statement: Statement,
    private readonly lenders: readonly Batcher[],
    connections: Connections
  ) {
    this.batcher = new Batcher(statement, connections, 1, () => this.#giveSlotsBack())
  }

  /** Says whether a request may now be submitted to its batcher, which must then happen at once. */
  secureSlots(): boolean {
    if (!this.#hasSlots && this.lenders.every(({ canLendSlot }) => canLendSlot)) {
      for (const lender of this.lenders) {
        lender.lendSlot()
      }
      this.#hasSlots = true
    }
    return this.#hasSlots
  }

  #giveSlotsBack(): void {
    this.#hasSlots = false
    for (const lender of this.lenders) {
      lender.takeSlotBack()
    }
  }
}
