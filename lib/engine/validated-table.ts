import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { RuleSetupError } from '../base/errors.js'
import { isRecord, toPointer } from '../base/pointer.js'
import type { Plan } from '../compile/compiler.js'
import { encode } from '../database/column.js'
import { Deadline } from '../database/deadline.js'
import { asUnavailable, isConnectionError, Lease } from '../database/lease.js'
import { physicalTable } from '../database/table.js'
import { isInvalid, type Validation } from '../decide/validation.js'
import { violationError } from '../report/violation-error.js'
import type { CallOptions, Row, RowKey, TableOptions, ValidatedTable } from '../rules/repository.js'
import type { Write } from '../shape/call.js'
import { RowSchema } from './row-schema.js'
import { checkCallOptions, type Scope } from './scope.js'

type Store<R> = (transaction: Knex.Transaction, values: Row) => Promise<R>

const rowSchemasByPlan = new WeakMap<Plan, Map<string, RowSchema>>()

/** Two writes that lock each other's rows deadlock, and the database ends one. It has changed nothing, so it is simply run again. */
const DEADLOCK_RETRIES = 3

export class ScopedTable<R extends object = Row> implements ValidatedTable<R> {
  readonly #scope: Scope
  readonly #knex: Knex
  readonly #name: string
  readonly #key: string
  readonly #schema: object

  constructor (scope: Scope, knex: Knex, name: string, options: TableOptions) {
    if (typeof name !== 'string' || !isRecord(options) || !isRecord(options.schema)) {
      throw new RuleSetupError(`repository.table takes a table's name and { key, schema }, got ${inspect(name)} and ${inspect(options, { depth: 0 })}`)
    }
    this.#scope = scope
    this.#knex = knex
    this.#name = name
    this.#key = options.key ?? 'id'
    this.#schema = options.schema
    scope.declare(`repository.table("${name}")`, () => this.#rowSchema.plan)
  }

  async insert (row: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows } = this.#rowSchema
    return this.#write(row, { ...options, groups: options.groups ?? ['create'] }, { ownRows }, async (transaction, values) => {
      const insert = transaction(this.#name).insert(values)
      // knex leaves out RETURNING with mysql2, and with MariaDB 10.10 and 10.11, which it takes for older than 10.5.
      if (transaction.client.dialect !== 'mysql') return (await insert.returning('*'))[0] as R
      const [generated] = await insert
      return (await this.#row(transaction, values[this.#key] || generated).first() ?? values) as R
    })
  }

  async update (id: RowKey, patch: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows, rowSchemas, byKey } = this.#rowSchema
    // No column holds an object, so whatever else was given finds no row.
    const key = ['string', 'number', 'bigint'].includes(typeof id) ? id : {}
    const write = { ownRows, patch: { key, sent: patch, rowSchemas, byKey } }
    return this.#write(patch, { ...options, groups: options.groups ?? ['update'] }, write, async (transaction, values) => {
      // In the form in which the row was found: '1.0' is the row 1.
      const column = this.#scope.engine.database!.catalog.known(this.#name)?.column(this.#key)
      const found = (column && encode(id, column)) ?? id
      if (Object.values(values).some((value) => value !== undefined)) await this.#row(transaction, found).update(values)
      return await this.#row(transaction, values[this.#key] ?? found).first() as R
    })
  }

  /** The key goes as a string: given a number, MariaDB would compare a text key as one, and match every row that starts with its digits. */
  #row (transaction: Knex.Transaction, key: RowKey): Knex.QueryBuilder {
    return transaction(this.#name).where(this.#key, String(key))
  }

  get #rowSchema (): RowSchema {
    const plan = this.#scope.compile(this.#schema, true)
    const known = rowSchemasByPlan.get(plan) ?? new Map<string, RowSchema>()
    rowSchemasByPlan.set(plan, known)
    const id = JSON.stringify([this.#name, this.#key])
    const { ruleSet, database } = this.#scope.engine
    if (!known.has(id)) known.set(id, new RowSchema(plan, ruleSet, database!.knex, this.#name, this.#key))
    return known.get(id)!
  }

  async #write (value: unknown, options: CallOptions, write: Write, store: Store<R>): Promise<R> {
    if (!isRecord(value)) throw new TypeError(`A row must be an object, got ${Array.isArray(value) ? 'an array' : inspect(value)}`)
    checkCallOptions(options)
    const scope = this.#scope
    const { bundles, decider, limits } = scope.engine
    const database = scope.engine.database!
    const rowSchema = this.#rowSchema
    const outer = options.transaction ?? (this.#knex.isTransaction ? this.#knex as Knex.Transaction : undefined)
    const deadline = new Deadline(limits.timeoutMs)
    let validations: Validation[] = []

    const validateAndStore = async (transaction: Knex.Transaction): Promise<R> => {
      validations = await scope.check([{ plan: rowSchema.plan, value, part: 'value' }], scope.call({ ...options, transaction }, write), deadline)
      const validation = validations[0]!
      const entries = Object.entries(validation.value as Row)
      if (!isInvalid(validation)) {
        validation.findings = entries.filter(([field]) => rowSchema.isAlias(field))
          .map(([field]) => ({ rule: 'additionalProperties', pointer: toPointer([field]), params: { additionalProperty: field } }))
      }
      if (isInvalid(validation)) throw violationError(validations, bundles, options.locale)
      return store(transaction, Object.fromEntries(entries.map(([field, item]) => [rowSchema.columnOf(field), item])))
    }

    for (let retries = outer === undefined ? DEADLOCK_RETRIES : 0; ; retries--) {
      try {
        const stored = await this.#inTransaction(outer, deadline, validateAndStore)
        database.invalidate(this.#name)
        // Until the outer transaction commits, other requests read, and cache, the old rows.
        if (outer !== undefined) outermost(outer).executionPromise.then(() => database.invalidate(this.#name), () => {})
        return stored
      } catch (error) {
        if (retries > 0 && error instanceof Error && database.dialect.isDeadlock?.(error.cause ?? error)) continue
        if (isConnectionError(error)) throw asUnavailable(error)
        if (await decider.explain(error, validations, scope.call({ ...options, transaction: outer }, write))) throw violationError(validations, bundles, options.locale)
        throw error
      }
    }
  }

  /** Inside the caller's transaction this is a savepoint, so a refused write leaves that transaction usable. */
  async #inTransaction (outer: Knex.Transaction | undefined, deadline: Deadline, work: (transaction: Knex.Transaction) => Promise<R>): Promise<R> {
    const { dialect } = this.#scope.engine.database!
    const lease = await Lease.acquire(outer ?? this.#knex, dialect, deadline)
    let failure: unknown
    const body = async (transaction: Knex.Transaction): Promise<R> => {
      try {
        const lock = dialect.writeLock?.(physicalTable(this.#knex, this.#name))
        if (lock !== undefined) await lease.execute(lock)
        const row = await work(transaction)
        // The caller has been told that it failed.
        if (deadline.expired) throw new Error('The write outlasted limits.timeoutMs')
        return row
      } catch (error) {
        failure = error
        throw error
      }
    }
    // On a connection that is gone the ROLLBACK fails too, and knex would report that in place of what went wrong.
    return lease.until(deadline, () => lease.knex.transaction(body, outer === undefined ? { connection: lease.connection } : {}).catch((error: unknown) => {
      throw failure ?? error
    }))
  }
}

function outermost (transaction: Knex.Transaction): Knex.Transaction {
  return transaction.parentTransaction === undefined ? transaction : outermost(transaction.parentTransaction)
}
