import type { Knex } from 'knex'
import { toPointer } from '../base/pointer.js'
import { declaredFields } from '../compile/field-names.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import { inPlace, nodesAlong, unconditionalNodes } from '../compile/schema-graph.js'
import type { RuleSet } from '../compile/rule-set.js'
import type { RuleUsage } from '../compile/rule-usage.js'
import { fieldsLookedUpIn, fieldsReadIn, storedFields } from '../compile/stored-fields.js'
import { declaredTypes, type Schema } from '../compile/subschemas.js'
import type { Column } from '../database/columns/column.js'
import { roundMoment } from '../database/columns/moments.js'
import { isFromPayload, type Input } from '../database/filters/input.js'
import { physicalTable, type Table } from '../database/catalog/table.js'
import type { Field } from '../database/write/encode-row.js'
import type { Row } from '../rules/repository.js'
import type { StoredRowOptions } from '../rules/stored-row/rule.js'
import { ROW_KEY } from '../shape/validation-context.js'
import type { PendingCheck } from '../shape/pending-check.js'

/**
 * The schema that was given to `repository.table`, with what a write needs to know of it: which
 * column each field goes to, and how an update finds the stored row.
 */
export class RowSchema {
  readonly compiled: CompiledSchema
  /** A `storedRow` of our own making, which finds the row of an update by its key alone. */
  readonly byKey: RuleUsage
  /** The schemas that always apply to a row. */
  readonly rowSchemas: ReadonlySet<Schema>
  /**
   * The schema's own `storedRow`s for this table, each with a copy that finds the row by the
   * update's key and keeps its other filters.
   */
  readonly ownRows = new Map<RuleUsage, RuleUsage>()
  /** The fields that the schema knows, by the column that each is written to. */
  readonly #fieldsByColumn = new Map<string, string>()
  readonly #lookedUpFields: ReadonlySet<string>

  constructor(
    compiled: CompiledSchema,
    private readonly ruleSet: RuleSet,
    private readonly knex: Knex,
    private readonly table: string,
    private readonly key: readonly string[]
  ) {
    const nodes = inPlace([compiled.root])
    const columns = {}
    for (const node of nodes) {
      const usage = ruleSet.usagesOf(node).find((usage) => this.#isStoredRowOfTable(usage))
      if (usage === undefined) {
        continue
      }
      const options = usage.schema[usage.keyword] as StoredRowOptions
      this.ownRows.set(usage, this.#storedRowByKey(options, node.location))
      Object.assign(columns, options.columns)
    }
    this.byKey = this.#storedRowByKey({ columns }, '#')
    this.rowSchemas = new Set([...unconditionalNodes(compiled.root)].map(({ schema }) => schema))

    this.#lookedUpFields = fieldsLookedUpIn(nodes, ruleSet)
    const stored = storedFields(nodes, ruleSet)
    this.compiled = {
      ...compiled,
      needsLookup: true,
      usages: new Set([...compiled.usages, this.byKey]),
      storedFields: new Map([...compiled.storedFields, [this.byKey, stored]])
    }
    // `when` names columns, where the other inputs name fields.
    const read = fieldsReadIn(nodes, ruleSet).map(
      ({ field, input }) =>
        (input.source === 'when' && this.byKey.query!.probes[0]!.fieldOf(field)) || field
    )
    for (const field of [...read, ...declaredFields(nodes)]) {
      this.#fieldsByColumn.set(this.#physical(this.columnOf(field)), field)
    }
  }

  columnOf(field: string): string {
    return this.byKey.query!.columnOf(field)
  }

  /** By field, the columns that a database rule reads and this row leaves to the table. */
  columnsLeftOut(row: Row, table: Table): Map<string, Column> {
    const columns = new Map<string, Column>()
    for (const field of this.#lookedUpFields) {
      const column = row[field] === undefined ? table.findColumn(this.columnOf(field)) : undefined
      if (column !== undefined) {
        columns.set(field, column)
      }
    }
    return columns
  }

  /** The row with each date-time as the table will store it, so that this is what the rules see. */
  withRoundedMoments(row: Row, table: Table): Row {
    const changes = Object.entries(row).flatMap(([field, value]) => {
      const column = table.findColumn(this.columnOf(field))
      const rounded =
        column?.kind === 'datetime' || column?.kind === 'instant'
          ? roundMoment(value, column)
          : value
      return Object.is(rounded, value) ? [] : [[field, rounded]]
    })
    return changes.length === 0 ? row : { ...row, ...Object.fromEntries(changes) }
  }

  /**
   * The fields of a row that has passed, for the table to encode. `pendingChecks` are those that
   * were looked up for it.
   */
  fieldsOf(row: Row, pendingChecks: readonly PendingCheck[]): Field[] {
    // A field that only `when` reads does not count. If it is no plain value, such as
    // `knex.fn.now()`, the rule was applied to the row anyway, so any value may be stored.
    const isCompared = (input: Input): boolean => isFromPayload(input) && input.source !== 'when'
    const lookedUp = new Set(
      pendingChecks.flatMap(
        (pendingCheck) =>
          pendingCheck.usage.query?.inputs
            .filter(isCompared)
            .map((input) => pendingCheck.pointerOf(input)) ?? []
      )
    )
    return Object.entries(row).map(([name, value]) => {
      const columnName = this.columnOf(name)
      const isKnown = this.#fieldsByColumn.get(this.#physical(columnName)) === name
      const types = isKnown
        ? nodesAlong(this.compiled.root, [name])
            .at(-1)!
            .flatMap(({ schema }) => declaredTypes(schema))
        : undefined
      return { name, columnName, value, types, isLookedUp: lookedUp.has(toPointer([name])) }
    })
  }

  /**
   * Whether this is another name for a known field's column, such as `ROOM` for `room`, which
   * would be written unchecked.
   */
  isAlias(field: string): boolean {
    const known = this.#fieldsByColumn.get(this.#physical(this.columnOf(field)))
    return known !== undefined && known !== field
  }

  #isStoredRowOfTable({ query }: RuleUsage): boolean {
    if (!query?.traits.findsStoredRow) {
      return false
    }
    return this.#physical(query.table) === this.#physical(this.table)
  }

  /**
   * A `storedRow` with these options that takes the key from the call of `update`. Of
   * `where: { id: { $request: '/params/id' }, deleted: false }`, only `deleted: false` is kept.
   */
  #storedRowByKey({ where, ...options }: Partial<StoredRowOptions>, location: string): RuleUsage {
    const { ruleSet, table, key } = this
    const isKeyColumn = (column: string): boolean =>
      key.some((keyColumn) => this.#physical(keyColumn) === this.#physical(column))
    const others = Object.entries(where ?? {}).filter(([column]) => !isKeyColumn(column))
    const byKey = key.map((column, index) => [column, { $request: `/${ROW_KEY}/${index}` }])
    const storedRow = { ...options, table, where: Object.fromEntries([...others, ...byKey]) }
    const keyword = ruleSet.yielded.includes('storedRow') ? 'x-storedRow' : 'storedRow'
    return ruleSet.usagesOf({ schema: { [keyword]: storedRow }, location })[0]!
  }

  /** The name as knex would send it, in lower case and with no `as`, for comparing names. */
  #physical(name: string): string {
    const withoutAlias = name.split(/\s+as\s+/i)[0]!.trim()
    return physicalTable(this.knex, withoutAlias).name.trim().toLowerCase()
  }
}
