import type { Knex } from 'knex'
import type { Deadline } from '../base/deadline.js'
import { toPointer } from '../base/pointer.js'
import type { Table } from '../database/catalog/table.js'
import type { Database } from '../database/database.js'
import type { Cell, WrittenRow } from '../database/sql-parser/write-statement.js'
import { readColumnDefaults } from '../database/write/column-defaults.js'
import {
  encodeRow,
  notAllowed,
  type EncodedField,
  type EncodedRow,
  type Field
} from '../database/write/encode-row.js'
import type { TableWriter } from '../database/write/table-writer.js'
import type { Target } from '../database/write/write-table.js'
import { isInvalid, type Validation } from '../decide/validation.js'
import { violationError } from '../report/violation-error.js'
import type { CallOptions, Row } from '../rules/repository.js'
import type { Write } from '../shape/validation-context.js'
import { noteRefusedRow, type FailedWrite } from '../write-errors/index.js'
import type { RowSchema } from './row-schema.js'
import type { Scope } from './scope.js'
import { errorForTableWrite } from './table-write-error.js'
import { inWriteTransaction, type Destination, type WriterFor } from './write-transaction.js'

/** Nothing was written, as the row was checked against an outdated definition of the table. */
export const TABLE_CHANGED = Symbol('table changed')

/** What was declared with `repository.table`. */
export interface DeclaredTable {
  scope: Scope
  /**
   * The database of the option `knex`. Its catalog is replaced by `verify`, even during a write.
   */
  main: Database
  target: Target
  rowSchema: RowSchema
  /** Logs, once, what writes to this table cannot promise. */
  warn(): void
}

/** One call of `insert` or `update`. */
export interface RowOperation {
  /** The row or the patch, as the caller passed it. */
  given: Row
  options: CallOptions
  /** What the rules need to know of the write, such as the key of the row that it updates. */
  write: Write
  store(writer: TableWriter, fields: readonly EncodedField[]): Promise<Row>
}

/** What is worked out before the transaction begins. */
interface PreparedRow {
  table: Table
  /** The row to validate. */
  value: Row
  /** For an insert, this now has the columns' defaults. */
  write: Write
  /** Defaults such as the current time. The rules see these values, so they must be written. */
  computed: Row
}

/** How far a write has come, which is needed to explain its failure. */
interface Progress {
  validation?: Validation
  fields: readonly EncodedField[]
}

/** One try at writing a row, by the definition of the table that the catalog has now. */
export class RowWrite {
  constructor(
    private readonly declared: DeclaredTable,
    private readonly operation: RowOperation,
    private readonly destination: Destination,
    private readonly deadline: Deadline
  ) {}

  /** Gives the stored row. */
  async run(): Promise<Row | typeof TABLE_CHANGED> {
    const { declared, operation, destination, deadline } = this
    const row = await this.#prepare()
    const progress: Progress = { fields: [] }
    try {
      return await inWriteTransaction(
        destination,
        declared.target,
        deadline,
        (transaction, writerFor) => this.#validateAndStore(row, transaction, writerFor, progress)
      )
    } catch (error) {
      throw await errorForTableWrite(declared.scope, error, {
        options: { ...operation.options, transaction: destination.outer },
        write: row.write,
        validation: progress.validation,
        statement: statementFor(row, progress.fields)
      })
    }
  }

  async #prepare(): Promise<PreparedRow> {
    const { main, target, rowSchema } = this.declared
    const { given, write } = this.operation
    const { database, outer } = this.destination
    const { deadline } = this

    const table = await deadline.enforce(main.catalog.table(target.name, deadline, outer))
    const value = rowSchema.withRoundedMoments(given, table)
    if (write.patch !== undefined) {
      return { table, value, write, computed: {} }
    }
    const leftOut = rowSchema.columnsLeftOut(given, table)
    const { values, computed } = await readColumnDefaults(leftOut, database, deadline, outer)
    return { table, value, write: { ...write, table, defaults: values }, computed }
  }

  /** Notes in `progress` what each step gives. */
  async #validateAndStore(
    row: PreparedRow,
    transaction: Knex.Transaction,
    writerFor: WriterFor,
    progress: Progress
  ): Promise<Row | typeof TABLE_CHANGED> {
    const validation = await this.#validate(row, transaction)
    progress.validation = validation
    if (isInvalid(validation)) {
      throw this.#errorForInvalidRow(validation, row.table)
    }
    this.declared.warn()

    const encodedRow = await this.#encode(row, validation, transaction)
    if (encodedRow === TABLE_CHANGED) {
      return TABLE_CHANGED
    }
    const fields = encodedRow.encoded
    const writer = writerFor(row.table)
    const valueErrors = [...encodedRow.valueErrors, ...(await writer.refused(fields))]
    progress.fields = fields
    if (valueErrors.length > 0) {
      validation.conclude(
        valueErrors.map(({ field, rule, params }) => ({
          rule,
          pointer: toPointer([field]),
          params
        }))
      )
      throw this.#errorForInvalidRow(validation, row.table)
    }

    return this.operation.store(writer, fields)
  }

  async #validate(
    { value, write }: PreparedRow,
    transaction: Knex.Transaction
  ): Promise<Validation> {
    const { scope, rowSchema } = this.declared
    const { given, options } = this.operation
    const validations = await scope.check(
      [{ compiled: rowSchema.compiled, value, source: given, part: 'value' }],
      scope.call({ ...options, transaction }, write),
      this.deadline
    )
    return validations[0]!
  }

  async #encode(
    { table, computed }: PreparedRow,
    validation: Validation,
    transaction: Knex.Transaction
  ): Promise<EncodedRow | typeof TABLE_CHANGED> {
    const { main, target, rowSchema } = this.declared
    const value = withComputed(validation.value as Row, computed)
    const fields = rowSchema.fieldsOf(value, validation.handedOut)

    // A field such as `ROOM` would reach the column of `room`, and no rule would have checked it.
    const aliases = fields.filter(({ name }) => rowSchema.isAlias(name))
    if (aliases.length > 0) {
      return { encoded: [], valueErrors: aliases.map(({ name }) => notAllowed(name)) }
    }

    const encodedRow = encodeRow(fields, table)
    // A migration may have added or widened a column since the catalog was read.
    if (encodedRow.valueErrors.length > 0) {
      await main.catalog.reread(table.name, this.deadline, transaction)
    }
    if ((await main.catalog.table(target.name, this.deadline, transaction)) !== table) {
      return TABLE_CHANGED
    }
    checkDeclaredColumns(fields, encodedRow, table)
    return encodedRow
  }

  #errorForInvalidRow(validation: Validation, table: Table): Error {
    const { scope, rowSchema } = this.declared
    const error = violationError([validation], scope.engine.bundles, this.operation.options.locale)
    return noteRefusedRow(error, {
      validation,
      table,
      columnOf: (field) => table.findColumn(rowSchema.columnOf(field))
    })
  }
}

function withComputed(row: Row, computed: Row): Row {
  const lacking = Object.entries(computed).filter(([field]) => row[field] === undefined)
  return lacking.length === 0 ? row : { ...row, ...Object.fromEntries(lacking) }
}

/**
 * A field with no column is the app's mistake if the schema declares it. If the schema merely lets
 * it through, it is the client's, and becomes a violation.
 */
function checkDeclaredColumns(
  fields: readonly Field[],
  { valueErrors }: EncodedRow,
  table: Table
): void {
  const hasNoColumn = (name: string): boolean =>
    valueErrors.some(({ field, rule }) => field === name && rule === 'additionalProperties')
  for (const { name, types, columnName } of fields) {
    const isDeclared = types !== undefined
    if (isDeclared && hasNoColumn(name)) {
      throw table.unknownColumn(columnName)
    }
  }
}

function statementFor({ table, write }: PreparedRow, fields: readonly EncodedField[]): FailedWrite {
  const verb = write.patch === undefined ? 'insert' : 'update'
  return {
    verb,
    table: table.name,
    rows: [writtenRowOf(fields, verb)],
    isUpsert: false,
    wasInTransaction: false
  }
}

/** An undefined field leaves its column alone in an update, and to its default in an insert. */
function writtenRowOf(fields: readonly EncodedField[], verb: 'insert' | 'update'): WrittenRow {
  const row = new Map<string, Cell>()
  for (const { column, value } of fields) {
    if (value !== undefined) {
      row.set(column.name, { kind: 'value', value })
    } else if (verb === 'insert') {
      row.set(column.name, { kind: 'default' })
    }
  }
  return row
}
