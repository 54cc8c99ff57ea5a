import type { Deadline } from '../../base/deadline.js'
import type { BoundQuery } from '../../database/sql-builder/bound-query.js'
import type { Catalog } from '../../database/catalog/catalog.js'
import { valueOfInput, type InputValues } from '../../database/filters/input.js'
import type { FailedStatement } from '../../database/connection/knex-internals.js'
import type { Probe } from '../../database/probes/probe.js'
import { readWriteStatement, type WrittenRow } from '../../database/sql-parser/write-statement.js'
import type { Table } from '../../database/catalog/table.js'

/** By `columnKey`, the `foldedText` of each value. */
type ValuesByColumn = Map<string, Set<string>>

/** A handler may have put a value of any other kind, such as a date, into a form of its own. */
const COMPARABLE_KINDS = ['text', 'integer', 'uuid']

/**
 * What a transaction had written before a cluster undid it. Only a check of one of these values can
 * explain that. Any other check may fail now just because the handler has already committed its row
 * in an earlier transaction.
 */
export class UndoneValues {
  readonly #written: ValuesByColumn = new Map()
  /** Under the table and column that a foreign key refers to. */
  readonly #referredTo: ValuesByColumn = new Map()

  static async read(
    statements: readonly FailedStatement[],
    catalog: Catalog,
    deadline: Deadline
  ): Promise<UndoneValues> {
    const values = new UndoneValues()
    for (const { sql, bindings } of statements) {
      const { table: name, rows = [] } = readWriteStatement(sql, bindings) ?? {}
      const table = name && (await catalog.find(name, deadline))
      if (table !== undefined) {
        for (const row of rows) {
          values.#addRow(table, row)
        }
      }
    }
    return values
  }

  mayHaveLostRace({ query, tables }: BoundQuery, inputs: InputValues): boolean {
    return query.probes.some((probe, position) => {
      const { needsUniqueIndex, expectsRow } = probe.traits
      return (
        (needsUniqueIndex || expectsRow) &&
        isAskedAbout(
          expectsRow ? this.#referredTo : this.#written,
          probe,
          tables[position]!,
          inputs
        )
      )
    })
  }

  #addRow({ name: table, foreignKeys }: Table, row: WrittenRow): void {
    for (const [column, cell] of row) {
      if (cell.kind !== 'value') {
        continue
      }
      add(this.#written, columnKey(table.name, column), cell.value)
      for (const { columns, parent, parentColumns } of foreignKeys) {
        const parentColumn =
          parentColumns[columns.findIndex((name) => name.toLowerCase() === column.toLowerCase())]
        if (parentColumn !== undefined) {
          add(this.#referredTo, columnKey(parent.name, parentColumn), cell.value)
        }
      }
    }
  }
}

/** Whether the probe compares a column that was written, and only with values written there. */
function isAskedAbout(
  values: ValuesByColumn,
  { conditions }: Probe,
  table: Table,
  inputs: InputValues
): boolean {
  const matches = conditions.flatMap(({ column: name, input, negated }) => {
    const column = table.column(name)
    if (input === undefined || negated || !COMPARABLE_KINDS.includes(column.kind)) {
      return []
    }
    const folded = foldedText(valueOfInput(input, inputs))
    return folded === undefined
      ? []
      : (values.get(columnKey(table.name.name, column.name))?.has(folded) ?? [])
  })
  return matches.length > 0 && !matches.includes(false)
}

function add(values: ValuesByColumn, key: string, value: unknown): void {
  const folded = foldedText(value)
  if (folded !== undefined) {
    values.set(key, (values.get(key) ?? new Set<string>()).add(folded))
  }
}

function columnKey(table: string, column: string): string {
  return `${table}.${column}`.toLowerCase()
}

/** Handlers commonly trim a text or change its case. */
function foldedText(value: unknown): string | undefined {
  return ['string', 'number', 'bigint'].includes(typeof value)
    ? String(value).trim().toLowerCase()
    : undefined
}
