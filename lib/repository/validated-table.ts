import { inspect } from 'node:util'
import type { Knex } from 'knex'
import type { Plan } from '../compile/compiler.js'
import { inPlace } from '../compile/schema-graph.js'
import type { Site } from '../compile/site.js'
import { storedFields } from '../compile/stored-fields.js'
import type { Validation } from '../decide/validation.js'
import { RuleSetupError } from '../errors.js'
import { Deadline } from '../lookup/deadline.js'
import { asUnavailable, isConnectionError, Lease } from '../lookup/lease.js'
import { physicalTable } from '../lookup/table.js'
import { isRecord } from '../pointer.js'
import { violationError } from '../report/violation-error.js'
import type { StoredRowOptions } from '../rules/stored-row.js'
import { isInvalid, type CallOptions, type Scope } from '../scope.js'
import { ROW_KEY, type Write } from '../shape/call.js'

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as untyped as knex's own rows
export type Row = Record<string, any>

export type RowKey = string | number | bigint

export interface TableOptions {
  /** The column that identifies a row. Default `id`. */
  key?: string
  /** Validates each row and patch. */
  schema: object
}

/** The table's schema, with the `storedRow` that an update runs under. */
interface Compiled {
  plan: Plan
  storedRow: Site
}

const compiledByPlan = new WeakMap<Plan, Map<string, Compiled>>()

/** Validates and writes in one transaction. The rows that the rules relied on stay locked until it commits. */
export class ValidatedTable<R extends object = Row> {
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
    scope.declare(`repository.table("${name}")`, () => this.#compile().plan)
  }

  /** Validates with the group `create`, unless `groups` says otherwise. Gives the stored row. */
  async insert (row: Partial<R>, options: CallOptions = {}): Promise<R> {
    return this.#write(row, { ...options, groups: options.groups ?? ['create'] }, { table: this.#name }, async (transaction, values) => {
      const insert = transaction(this.#name).insert(values)
      // knex leaves out RETURNING with mysql2, and with MariaDB 10.10 and 10.11, which it takes for older than 10.5.
      if (transaction.client.dialect !== 'mysql') return (await insert.returning('*'))[0] as R
      const [generated] = await insert
      return (await this.#row(transaction, values[this.#key] ?? generated).first() ?? values) as R
    })
  }

  /**
   * Validates with the group `update`, unless `groups` says otherwise. Rules take the fields that the patch leaves out from
   * the stored row. Gives the stored row; no such row is a violation with the status 404.
   */
  async update (id: RowKey, patch: Partial<R>, options: CallOptions = {}): Promise<R> {
    const write = { table: this.#name, update: { key: id, site: this.#compile().storedRow } }
    return this.#write(patch, { ...options, groups: options.groups ?? ['update'] }, write, async (transaction, values) => {
      if (Object.values(values).some((value) => value !== undefined)) await this.#row(transaction, id).update(values)
      return await this.#row(transaction, values[this.#key] ?? id).first() as R
    })
  }

  /** The key goes as a string: given a number, MariaDB would compare a text key as one, and match every row that starts with its digits. */
  #row (transaction: Knex.Transaction, key: RowKey): Knex.QueryBuilder {
    return transaction(this.#name).where(this.#key, String(key))
  }

  #compile (): Compiled {
    const schemaPlan = this.#scope.compile(this.#schema, true)
    const known = compiledByPlan.get(schemaPlan) ?? new Map<string, Compiled>()
    compiledByPlan.set(schemaPlan, known)
    const id = JSON.stringify([this.#name, this.#key])
    if (!known.has(id)) known.set(id, this.#withStoredRow(schemaPlan))
    return known.get(id)!
  }

  /** If the schema has a `storedRow` of its own for a route, its other filters, its `columns` and its message still hold. */
  #withStoredRow (plan: Plan): Compiled {
    const { ruleSet } = this.#scope.engine
    const nodes = inPlace([plan.root])
    const own = [...nodes].map(({ schema }) => schema.storedRow as StoredRowOptions | undefined).find((options) => options?.table === this.#name)
    const options = { ...own, table: this.#name, where: { ...own?.where, [this.#key]: { $request: `/${ROW_KEY}` } } }
    const storedRow = ruleSet.sitesOf({ schema: { storedRow: options }, location: '#' })[0]!
    return {
      storedRow,
      plan: { ...plan, asks: true, sites: new Set([...plan.sites, storedRow]), storedFields: new Map([...plan.storedFields, [storedRow, storedFields(nodes, ruleSet)]]) }
    }
  }

  async #write (value: unknown, options: CallOptions, write: Write, store: (transaction: Knex.Transaction, values: Row) => Promise<R>): Promise<R> {
    if (!isRecord(value)) throw new TypeError(`A row must be an object, got ${Array.isArray(value) ? 'an array' : inspect(value)}`)
    const scope = this.#scope
    const { bundles, decider, limits } = scope.engine
    const database = scope.engine.database!
    const { plan, storedRow } = this.#compile()
    const outer = options.transaction ?? (this.#knex.isTransaction ? this.#knex as Knex.Transaction : undefined)
    const deadline = new Deadline(limits.timeoutMs)
    const lease = await Lease.acquire(outer ?? this.#knex, database.dialect, deadline)
    let validations: Validation[] = []
    try {
      // Inside the caller's transaction this is a savepoint, so a refused write leaves that transaction usable.
      const stored = await lease.until(deadline, () => lease.knex.transaction(async (transaction) => {
        const lock = database.dialect.writeLock?.(physicalTable(this.#knex, this.#name))
        if (lock !== undefined) await lease.execute(lock)
        validations = await scope.check([{ plan, value, part: 'value' }], scope.call({ ...options, transaction }, write), deadline)
        if (validations.some(isInvalid)) throw violationError(validations, bundles, options.locale)
        const entries = Object.entries(validations[0]!.value as Row).map(([field, item]) => [storedRow.query!.columnOf(field), item])
        const row = await store(transaction, Object.fromEntries(entries))
        // The caller has been told that it failed.
        if (deadline.expired) throw new Error('The write outlasted limits.timeoutMs')
        return row
      }, outer === undefined ? { connection: lease.connection } : {}))
      database.invalidate(this.#name)
      // Until the outer transaction commits, other requests read, and cache, the old rows.
      if (outer !== undefined) outermost(outer).executionPromise.then(() => database.invalidate(this.#name), () => {})
      return stored
    } catch (error) {
      if (isConnectionError(error)) throw asUnavailable(error)
      if (await decider.explain(error, validations, scope.call({ ...options, transaction: outer }))) throw violationError(validations, bundles, options.locale)
      throw error
    }
  }
}

function outermost (transaction: Knex.Transaction): Knex.Transaction {
  return transaction.parentTransaction === undefined ? transaction : outermost(transaction.parentTransaction)
}
