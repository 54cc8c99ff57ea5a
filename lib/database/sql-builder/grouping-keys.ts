// Rules such as `unique` and `noOverlap` also compare a payload's items with each other. Only items
// that belong together are compared, and this writes the SQL that tells which do.
//
// For a `noOverlap` with `where: { room: { $data: '0/room' } }`:
//
//   values       :payload, :room      items with the same values form a group
//   conditions   :room is not null    an item that fails one is in no group
//
// The values go into a window function: the `partition by` of no-row.ts, or the `order by` of
// no-overlap.ts.
import { BIG_INTEGER, type Encoder } from '../columns/column.js'
import type { Condition } from '../filters/filter.js'
import { NewKey, takesDefault, type Input } from '../filters/input.js'
import type { GroupingKeys } from '../probes/probe-sql.js'
import type { Parameter } from './placeholders.js'
import type { ProbeContext, Variant } from './probe-context.js'
import type { WhereClause } from './where-clause.js'
import { whenConditionsSql } from './written-row-sql.js'

const encodePayloadId: Parameter['encode'] = (_pendingCheck, payload) => payload
const encodeNewKey: Encoder = (value) => (value instanceof NewKey ? value.number : 0)

export function groupingKeysSql(context: ProbeContext, where: WhereClause): GroupingKeys {
  const { probe, table, syntax, variant, placeholders } = context
  // One statement may serve several requests, whose items must not fall into one group.
  const values = [placeholders.integer(encodePayloadId)]
  const conditions = whenConditionsSql(context)
  for (const condition of probe.conditions) {
    const input = inputToGroupBy(condition, variant)
    if (input === undefined) {
      continue
    }
    const equality = probe.equalityFor(condition, table)
    const value = where.operand(input, equality)
    values.push(syntax.equalityKey(value, equality.column))
    if (takesDefault(input)) {
      // The client may leave this input out. Two new orders have no ids yet, so the items of both
      // have a null order id. To keep them apart, the first order's items are sent with a `NewKey`
      // of 1, and the second's with 2. An item that has a real id gets 0.
      const newKey = placeholders.input(input, BIG_INTEGER, encodeNewKey)
      values.push(newKey)
      conditions.push(`(${value} is not null or ${newKey} > 0)`)
    } else {
      conditions.push(`${value} is not null`)
    }
  }
  return { values, conditions }
}

/** Only a condition "the column equals the item's value" tells which items belong together. */
function inputToGroupBy({ input, negated }: Condition, variant: Variant): Input | undefined {
  const isConstant = input === undefined
  // A rule that compares nulls sends the items with a null in a separate statement, with IS NULL.
  // In that statement the input is null for every item.
  const isAlwaysNull = !isConstant && variant.nulls.includes(input)
  return isConstant || isAlwaysNull || negated ? undefined : input
}
