import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { LookupUnavailableError, RuleSetupError } from '../base/errors.js'
import { isRecord, toPointer, valueAt } from '../base/pointer.js'
import type { Plan } from '../compile/plan.js'
import type { Database } from '../database/database.js'
import { withoutSnapshotCheck } from '../database/locks/snapshot-check.js'
import type { Cell, WrittenRow } from '../database/sql-parser/write-statement.js'
import type { Table } from '../database/catalog/table.js'
import { readColumnDefaults } from '../database/write/column-defaults.js'
import {
  encodeRow,
  notAllowed,
  type EncodedField,
  type EncodedRow
} from '../database/write/encode-row.js'
import type { TableWriter } from '../database/write/table-writer.js'
import { writeTable, type Target } from '../database/write/write-table.js'
import { isInvalid, type Validation } from '../decide/validation.js'
import { violationError } from '../report/violation-error.js'
import type { CallOptions, Row, RowKey, TableOptions, ValidatedTable } from '../rules/repository.js'
import type { Write } from '../shape/call.js'
import {
  explainWriteError,
  markRefusedWrite,
  noteRefusedRow,
  type Diagnosed,
  type FailedWrite
} from '../write-errors/index.js'
import { RowSchema } from './row-schema.js'
import { checkCallOptions, type Scope } from './scope.js'
import { tableWarnings } from './table-warnings.js'

type Store = (writer: TableWriter, fields: readonly EncodedField[]) => Promise<Row>

/**
 * Nothing was written, as the row was checked against a definition that has turned out to be
 * outdated.
 */
const TABLE_CHANGED = Symbol('table changed')

type TableWork<T> = (
  transaction: Knex.Transaction,
  writerFor: (table: Table) => TableWriter
) => Promise<T>

const rowSchemasByPlan = new WeakMap<Plan, Map<string, RowSchema>>()

export class ScopedTable<R extends object = Row> implements ValidatedTable<R> {
  readonly #scope: Scope
  readonly #knex: Knex
  readonly #target: Target
  readonly #schema: object

  constructor(scope: Scope, knex: Knex, name: string, options: TableOptions) {
    const key = isRecord(options) ? [options.key ?? 'id'].flat() : []
    if (
      typeof name !== 'string' ||
      key.length === 0 ||
      !key.every((column) => typeof column === 'string') ||
      !isRecord(options.schema)
    ) {
      throw new RuleSetupError(
        `repository.table takes a table's name and { key, schema }, got ${inspect(name)} and ${inspect(options, { depth: 0 })}`
      )
    }
    this.#scope = scope
    this.#knex = knex
    this.#target = { name, key }
    this.#schema = options.schema
    scope.declare(
      `repository.table("${name}")`,
      () => this.#rowSchema.plan,
      () => this.#warn()
    )
  }

  async insert(row: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows } = this.#rowSchema
    return this.#write(
      row,
      { ...options, groups: options.groups ?? ['create'] },
      { ownRows },
      (writer, fields) => writer.insert(fields)
    )
  }

  async update(id: RowKey, patch: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows, rowSchemas, byKey } = this.#rowSchema
    const key = keyValuesOf(id, this.#target.key)
    const write = { ownRows, patch: { key, sent: patch, rowSchemas, byKey } }
    return this.#write(
      patch,
      { ...options, groups: options.groups ?? ['update'] },
      write,
      (writer, fields) => writer.update(key, fields)
    )
  }

  get #database(): Database {
    return this.#scope.engine.database!
  }

  get #rowSchema(): RowSchema {
    const plan = this.#scope.compile(this.#schema, true)
    const known = rowSchemasByPlan.get(plan) ?? new Map<string, RowSchema>()
    rowSchemasByPlan.set(plan, known)
    const { name, key } = this.#target
    const id = JSON.stringify([name, key])
    if (!known.has(id)) {
      known.set(id, new RowSchema(plan, this.#scope.engine.ruleSet, this.#database.knex, name, key))
    }
    return known.get(id)!
  }

  async #write(given: unknown, options: CallOptions, write: Write, store: Store): Promise<R> {
    if (!isRecord(given)) {
      throw new TypeError(
        `A row must be an object, got ${Array.isArray(given) ? 'an array' : inspect(given)}`
      )
    }
    checkCallOptions(options)
    const deadline = new Deadline(this.#scope.engine.limits.timeoutMs)
    for (;;) {
      const row = await this.#writeOnce(given, options, write, store, deadline)
      if (row !== TABLE_CHANGED) {
        return row
      }
      if (deadline.remainingMs <= 0) {
        throw new LookupUnavailableError(
          new Error(`The table "${this.#target.name}" keeps changing`)
        )
      }
    }
  }

  async #writeOnce(
    given: Row,
    options: CallOptions,
    request: Write,
    store: Store,
    deadline: Deadline
  ): Promise<R | typeof TABLE_CHANGED> {
    const scope = this.#scope
    const { bundles } = scope.engine
    const rowSchema = this.#rowSchema
    const { database, outer } = this.#destination(options)
    const table = await deadline.enforce(
      this.#database.catalog.table(this.#target.name, deadline, outer)
    )
    const value = rowSchema.withRoundedMoments(given, table)
    const defaults =
      request.patch === undefined
        ? await readColumnDefaults(
            rowSchema.columnsLeftOut(given, table),
            database,
            deadline,
            outer
          )
        : undefined
    const write =
      defaults === undefined ? request : { ...request, table, defaults: defaults.values }
    let validations: Validation[] = []
    let fields: readonly EncodedField[] = []

    const checkAndStore: TableWork<R | typeof TABLE_CHANGED> = async (transaction, writerFor) => {
      validations = await scope.check(
        [{ plan: rowSchema.plan, value, source: given, part: 'value' }],
        scope.call({ ...options, transaction }, write),
        deadline
      )
      const validation = validations[0]!
      if (isInvalid(validation)) {
        throw this.#refuse(validation, table, options.locale)
      }
      this.#warn()

      const row = await this.#encode(validation, defaults?.computed, table, transaction, deadline)
      if (row === TABLE_CHANGED) {
        return row
      }
      const writer = writerFor(table)
      const misfits = [...row.misfits, ...(await writer.refused(row.encoded))]
      fields = row.encoded
      if (misfits.length === 0) {
        return (await store(writer, row.encoded)) as R
      }
      validation.conclude(
        misfits.map(({ field, rule, params }) => ({ rule, pointer: toPointer([field]), params }))
      )
      throw this.#refuse(validation, table, options.locale)
    }

    let attempts = 0
    try {
      return await writeTable(database, this.#target, outer, deadline, (transaction, writerFor) => {
        const work = (): Promise<R | typeof TABLE_CHANGED> => checkAndStore(transaction, writerFor)
        // A transaction of our own can be run again, so it is spared this until it has collided.
        const isFirstOfOurOwn = outer === undefined && attempts++ === 0
        return isFirstOfOurOwn
          ? work()
          : withoutSnapshotCheck(database, transaction, deadline, work)
      })
    } catch (error) {
      const failed: FailedWrite = {
        verb: write.patch === undefined ? 'insert' : 'update',
        table: table.name,
        rows: [writtenRowOf(fields, write)],
        isUpsert: false,
        wasInTransaction: false
      }
      const [validation] = validations
      const callOptions = { ...options, transaction: outer }
      const explanation = await explainWriteError(
        error,
        {
          by: 'table',
          checked: { validations, call: scope.call(callOptions, write) },
          newCall: () => scope.call(callOptions),
          sent: () => validation && { payload: validation.value, plan: validation.plan },
          statement: failed
        },
        scope.engine
      )
      if (explanation?.kind === 'lost race') {
        throw violationError(validations, bundles, options.locale)
      }
      if (explanation?.kind === 'diagnosed' && validation !== undefined) {
        throw this.#errorForDiagnosis(explanation, validation, options.locale)
      }
      throw markRefusedWrite(error)
    }
  }

  /** Where to write, and the caller's transaction, wherever that has come from. */
  #destination({ transaction, context }: CallOptions): {
    database: Database
    outer?: Knex.Transaction
  } {
    const given =
      transaction ?? (this.#knex.isTransaction ? (this.#knex as Knex.Transaction) : undefined)
    if (given !== undefined) {
      return { database: this.#database, outer: given }
    }
    const database = this.#scope.engine.databases!.choose(context, true)
    return { database, outer: database.transaction }
  }

  #refuse(validation: Validation, table: Table, locale: string | undefined): Error {
    const error = violationError([validation], this.#scope.engine.bundles, locale)
    const rowSchema = this.#rowSchema
    return noteRefusedRow(error, {
      validation,
      table,
      columnOf: (field) => table.findColumn(rowSchema.columnOf(field))
    })
  }

  #errorForDiagnosis(
    { refused, traced }: Diagnosed,
    validation: Validation,
    locale: string | undefined
  ): Error {
    const { constraintErrors, bundles } = this.#scope.engine
    if (!(traced instanceof Error)) {
      validation.conclude([traced.finding])
    }
    const thrown = traced instanceof Error ? traced : violationError([validation], bundles, locale)
    constraintErrors?.reportAs(thrown, {
      ...refused,
      origin: { source: validation.options.source, plan: validation.plan }
    })
    return thrown
  }

  async #encode(
    validation: Validation,
    computed: Row | undefined,
    table: Table,
    transaction: Knex,
    deadline: Deadline
  ): Promise<EncodedRow | typeof TABLE_CHANGED> {
    const rowSchema = this.#rowSchema
    const fields = rowSchema.fieldsOf(
      withComputed(validation.value as Row, computed),
      validation.handedOut
    )
    const aliases = fields.filter(({ name }) => rowSchema.isAlias(name))
    if (aliases.length > 0) {
      return { encoded: [], misfits: aliases.map(({ name }) => notAllowed(name)) }
    }

    const { catalog } = this.#database
    const row = encodeRow(fields, table)
    // A migration may have added or widened a column since the catalog was read.
    if (row.misfits.length > 0) {
      await catalog.reread(table.name, deadline, transaction)
    }
    if ((await catalog.table(this.#target.name, deadline, transaction)) !== table) {
      return TABLE_CHANGED
    }
    const missing = fields.find(
      ({ name, types }) =>
        types !== undefined &&
        row.misfits.some(({ field, rule }) => field === name && rule === 'additionalProperties')
    )
    // A field that the schema merely lets through is the client's mistake. One that it declares is
    // the app's.
    if (missing !== undefined) {
      throw table.unknownColumn(missing.columnName)
    }
    return row
  }

  #warn(): void {
    for (const warning of tableWarnings(
      this.#target,
      this.#rowSchema.plan,
      this.#database.catalog
    )) {
      this.#scope.engine.warn(warning)
    }
  }
}

/** An undefined field leaves its column alone in an update, and to its default in an insert. */
function withComputed(row: Row, computed: Row = {}): Row {
  const lacking = Object.entries(computed).filter(([field]) => row[field] === undefined)
  return lacking.length === 0 ? row : { ...row, ...Object.fromEntries(lacking) }
}

function writtenRowOf(fields: readonly EncodedField[], { patch }: Write): WrittenRow {
  const row = new Map<string, Cell>()
  for (const { column, value } of fields) {
    if (value !== undefined) {
      row.set(column.name, { kind: 'value', value })
    } else if (patch === undefined) {
      row.set(column.name, { kind: 'default' })
    }
  }
  return row
}

/** No column holds an object, so whatever is no key finds no row. */
function keyValuesOf(id: unknown, key: readonly string[]): unknown[] {
  const isKeyValue = (value: unknown): boolean =>
    ['string', 'number', 'bigint'].includes(typeof value) ||
    value instanceof Date ||
    value instanceof Uint8Array
  const values =
    key.length === 1 && isKeyValue(id) ? [id] : key.map((column) => valueAt(id, [column]))
  return values.map((value) => (isKeyValue(value) ? value : {}))
}
