import type { Knex } from 'knex'
import { RuleSetupError } from '../../base/errors.js'
import type { Row } from '../../rules/repository.js'
import { encodeSecondReading, hasTwoReadings } from '../columns/binary.js'
import { encodeFilter } from '../columns/codecs.js'
import { parseJson } from '../columns/json.js'
import { isAmong, type KeyPart, type Syntax } from '../dialect.js'
import { isUniqueKey } from '../sql-builder/indexes.js'
import type { ConnectionHandle } from '../connection/connection-handle.js'
import type { Table } from '../catalog/table.js'
import { asValueError, type EncodedField, type ColumnValueError } from './encode-row.js'
import { needsTrial, tryValues } from './try-values.js'

/** Writes the rows of one table, on one transaction. */
export class TableWriter {
  readonly #syntax: Syntax

  /** `name` and `key` are as knex is given them. */
  constructor(
    private readonly transaction: Knex.Transaction,
    private readonly handle: ConnectionHandle,
    private readonly table: Table,
    private readonly name: string,
    private readonly key: readonly string[]
  ) {
    this.#syntax = handle.dialect.syntax
  }

  /** The fields whose values the database itself would refuse or change. */
  async refused(fields: readonly EncodedField[]): Promise<ColumnValueError[]> {
    const doubtful = fields.filter(needsTrial)
    if (doubtful.length === 0) {
      return []
    }
    return (await tryValues(doubtful, this.handle, this.#syntax)).map(({ name, value, column }) =>
      asValueError(name, value, column)
    )
  }

  async insert(fields: readonly EncodedField[]): Promise<Row> {
    const values = this.#valuesOf(fields)
    const row = await this.handle.dialect.insertRow({
      statement: this.#rows().insert(values),
      refusesReturning: this.table.refusesReturning,
      key: () => this.#keyIn(fields),
      rows: () => this.#rows(),
      rowsByKey: (key) => this.#byKey(key),
      firstRow: (query) => this.#firstRow(query)
    })
    // A trigger may have sent the row elsewhere.
    return row === undefined ? values : this.#withDocuments(row, fields)
  }

  /** `key` holds a value for each of the key's columns. */
  async update(key: readonly unknown[], fields: readonly EncodedField[]): Promise<Row> {
    const sent = fields.filter(({ binding }) => binding !== undefined)
    if (sent.length > 0) {
      // Counting first also holds where a rollback would not, as in MyISAM.
      if (!hasUniqueKey(this.table, this.key)) {
        this.#expectOne((await this.#byKey(key).select(this.key[0]!).limit(2)).length)
      }
      this.#expectOne(await this.#byKey(key).update(this.#valuesOf(sent)))
    }
    const newKey = this.key.map((name, index) => {
      const changed = sent.find(({ column }) => column === this.table.column(name))
      return changed === undefined ? key[index] : changed.binding
    })
    const row = await this.#firstRow(this.#byKey(newKey).limit(1))
    return row === undefined ? this.#valuesOf(sent) : this.#withDocuments(row, sent)
  }

  #keyIn(fields: readonly EncodedField[]): KeyPart[] {
    return this.key.map((name) => {
      const column = this.table.column(name)
      return { name, column, value: fields.find((field) => field.column === column)?.binding }
    })
  }

  #expectOne(count: number): void {
    if (count > 1) {
      throw new RuleSetupError(
        `repository.table("${this.name}"): several rows have this key (${this.key.join(', ')}), so none was updated`
      )
    }
  }

  #rows(): Knex.QueryBuilder {
    return this.transaction(this.name)
  }

  /**
   * Each value is typed as in the look-up that found the row. Given a bare number, MariaDB would
   * compare a text key as one.
   */
  #byKey(key: readonly unknown[]): Knex.QueryBuilder {
    const builder = this.#rows()
    this.key.forEach((name, index) => {
      const column = this.table.column(name)
      const readings = hasTwoReadings(column) ? [encodeFilter, encodeSecondReading] : [encodeFilter]
      const tests = readings.map(() =>
        isAmong(this.#syntax, '??', column, [this.#syntax.value('?', column)])
      )
      const bindings = readings.flatMap((encoder, position) =>
        tests[position]!.match(/\?\??/g)!.map((mark) =>
          mark === '??' ? name : encoder(key[index], column)
        )
      )
      builder.whereRaw(`(${tests.join(' or ')})`, bindings)
    })
    return builder
  }

  #valuesOf(fields: readonly EncodedField[]): Row {
    return Object.fromEntries(
      fields.map(({ columnName, column, binding }) => {
        const expression = typeof binding === 'string' ? this.#syntax.written?.(column) : undefined
        return [
          columnName,
          expression === undefined ? binding : this.transaction.raw(expression, [binding as string])
        ]
      })
    )
  }

  /** As the driver gives it, but with no integer rounded to a float. */
  async #firstRow(builder: Knex.QueryBuilder): Promise<Row | undefined> {
    const { options = {}, mend } = this.handle.driver.exactIntegers?.(this.handle.connection) ?? {}
    const [row]: Row[] = await builder.options(options)
    if (row !== undefined && mend !== undefined) {
      for (const [name, value] of Object.entries(row)) {
        row[name] = mend(value)
      }
    }
    return row
  }

  /**
   * Parses the documents that the driver has left as text, but for one that was sent as that text.
   */
  #withDocuments(row: Row, sent: readonly EncodedField[]): Row {
    for (const [name, value] of Object.entries(row)) {
      const column = typeof value === 'string' ? this.table.findColumn(name) : undefined
      if (
        !column?.comesAsText ||
        sent.some((field) => field.column === column && field.value === value)
      ) {
        continue
      }
      const document = parseJson(value)
      if (document !== undefined) {
        row[name] = document
      }
    }
    return row
  }
}

export function hasUniqueKey(table: Table, key: readonly string[]): boolean {
  return isUniqueKey(
    table,
    key.flatMap((name) => table.findColumn(name) ?? [])
  )
}
