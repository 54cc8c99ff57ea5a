import type { Column } from './columns/column.js'
import type { Input } from './input.js'
import type { Probe } from './probes/probe.js'
import type { Table } from './table.js'

interface Search {
  readonly probe: Probe
  readonly table: Table
}

/** Whether a foreign key guarantees that, where `child` finds a row, `parent` would find one too. */
export function provesRow (child: Search, parent: Search): boolean {
  if (!child.probe.traits.expectsRow) return false
  const { schema, name } = parent.table.name
  return child.table.foreignKeys.some((key) => {
    const referred = key.alwaysHolds && key.parent.name === name && key.parent.schema === schema ? parent.table.referredBy(key) : undefined
    // Any further condition on the parent is one that the key says nothing about.
    if (referred?.length !== parent.probe.conditions.length) return false
    return referred.every((parentColumn, position) => {
      const childColumn = child.table.columnCalled(key.columns[position]!)!
      const input = inputFor(parentColumn, parent)
      return input !== undefined && input === inputFor(childColumn, child) && compareAlike(childColumn, parentColumn)
    })
  })
}

/** The input that the column must equal exactly. */
function inputFor (column: Column, { probe, table }: Search): Input | undefined {
  const condition = probe.conditions.find((candidate) => table.column(candidate.column) === column)
  return condition === undefined || condition.negated || probe.equalityFor(condition, table).lowerCase ? undefined : condition.input
}

function compareAlike (a: Column, b: Column): boolean {
  return a.kind === b.kind && (a.kind === 'integer' || (a.declaredType === b.declaredType && a.collation === b.collation))
}
