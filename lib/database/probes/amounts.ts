// What the probes for a limit and for a sum have in common. Both give texts, which are added up
// exactly here and not as floats.
import { inspect } from 'node:util'
import { add, parseDecimal, ZERO, type Decimal } from '../../base/decimal.js'
import { RuleFailedError, RuleSetupError } from '../../base/errors.js'
import { isNumeric, type Column } from '../columns/column.js'
import type { Table } from '../catalog/table.js'
import type { RawAnswer } from './probe.js'

/**
 * What each tuple of a pending check asks for: the limit, the stored total, or the amount that the
 * updated row has now.
 */
export const PARTS = { limit: 0, sum: 1, ownRow: 2 }

/** A row's amount, and a text that tells the row from others. */
export interface RowAmount {
  amount: Decimal
  identity: string
}

export function amountColumn(table: Table, name: string): Column {
  const column = table.column(name)
  // What a SQLite view works out has no type.
  if (!isNumeric(column) && column.kind !== 'any') {
    throw new RuleSetupError(`the column "${name}" holds no numbers.`)
  }
  return column
}

/** For what a dialect's `sum` gave. */
function readSum(raw: RawAnswer | null): Decimal {
  return raw === undefined || raw === null
    ? ZERO
    : String(raw).split(',').map(readAmount).reduce(add)
}

/** For a JSON array of the amount and then the values that identify its row. */
export function readRowAmount(raw: RawAnswer): RowAmount | undefined {
  if (raw === undefined) {
    return undefined
  }
  const [amount, ...identity] = JSON.parse(String(raw))
  return { amount: readSum(amount), identity: JSON.stringify(identity) }
}

function readAmount(text: string): Decimal {
  const amount = parseDecimal(text)
  if (amount === undefined) {
    throw new RuleFailedError(
      'a stored amount is no number',
      new TypeError(`Expected a finite number, got ${inspect(text)}`)
    )
  }
  return amount
}
