import { joined, type Expression } from '../../sql-parser/expression.js'
import type { Index } from '../../metadata/table-facts.js'

/**
 * MariaDB's stand-in for a partial index is a unique one with a generated column such as
 * `if(live, code, null)` or `if(live, 1, null)`. Gives the partial index that it amounts to, if it
 * is one. `generated` has each such column's expression.
 */
export function asPartialIndex(
  index: Index,
  generated: ReadonlyMap<string | undefined, Expression>
): Index[] {
  const conditions: Expression[] = []
  const parts = index.parts.flatMap((part) => {
    const expression = generated.get(part.column)
    if (expression?.kind !== 'call' || expression.name !== 'if') {
      return part
    }
    const [condition, value, otherwise] = expression.operands
    if (
      otherwise?.kind !== 'constant' ||
      otherwise.value !== null ||
      (value?.kind !== 'column' && value?.kind !== 'constant')
    ) {
      return part
    }
    conditions.push(condition!)
    return value.kind === 'column' ? { column: value.column.name } : []
  })
  return index.unique && conditions.length > 0
    ? [{ ...index, parts, findsRows: false, predicate: joined('and', conditions) }]
    : []
}
