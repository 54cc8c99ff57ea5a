import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { RuleSetupError } from '../base/errors.js'
import { isRecord, toPointer } from '../base/pointer.js'
import type { Plan } from '../compile/plan.js'
import { asUnavailable, isConnectionError } from '../database/outage.js'
import { TableWriter } from '../database/table-writer.js'
import { isInvalid, type Validation } from '../decide/validation.js'
import { violationError } from '../report/violation-error.js'
import type { CallOptions, Row, RowKey, TableOptions, ValidatedTable } from '../rules/repository.js'
import type { Write } from '../shape/call.js'
import { RowSchema } from './row-schema.js'
import { checkCallOptions, type Scope } from './scope.js'

type Store = (transaction: Knex.Transaction, values: Row) => Promise<Row>

const rowSchemasByPlan = new WeakMap<Plan, Map<string, RowSchema>>()

const DEADLOCK_RETRIES = 3

export class ScopedTable<R extends object = Row> implements ValidatedTable<R> {
  readonly #scope: Scope
  readonly #knex: Knex
  readonly #name: string
  readonly #key: string
  readonly #schema: object
  readonly #writer: TableWriter

  constructor (scope: Scope, knex: Knex, name: string, options: TableOptions) {
    if (typeof name !== 'string' || !isRecord(options) || !isRecord(options.schema)) {
      throw new RuleSetupError(`repository.table takes a table's name and { key, schema }, got ${inspect(name)} and ${inspect(options, { depth: 0 })}`)
    }
    this.#scope = scope
    this.#knex = knex
    this.#name = name
    this.#key = options.key ?? 'id'
    this.#schema = options.schema
    this.#writer = new TableWriter(scope.engine.database!, name, this.#key)
    scope.declare(`repository.table("${name}")`, () => this.#rowSchema.plan)
  }

  async insert (row: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows } = this.#rowSchema
    return this.#write(row, { ...options, groups: options.groups ?? ['create'] }, { ownRows }, (transaction, values) => this.#writer.insert(transaction, values))
  }

  async update (id: RowKey, patch: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows, rowSchemas, byKey } = this.#rowSchema
    // No column holds an object, so whatever else was given finds no row.
    const key = ['string', 'number', 'bigint'].includes(typeof id) ? id : {}
    const write = { ownRows, patch: { key, sent: patch, rowSchemas, byKey } }
    return this.#write(patch, { ...options, groups: options.groups ?? ['update'] }, write, (transaction, values) => this.#writer.update(transaction, id, values))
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

  async #write (value: unknown, options: CallOptions, write: Write, store: Store): Promise<R> {
    if (!isRecord(value)) throw new TypeError(`A row must be an object, got ${Array.isArray(value) ? 'an array' : inspect(value)}`)
    checkCallOptions(options)
    const scope = this.#scope
    const { bundles, decider, limits } = scope.engine
    const rowSchema = this.#rowSchema
    const outer = options.transaction ?? (this.#knex.isTransaction ? this.#knex as Knex.Transaction : undefined)
    const deadline = new Deadline(limits.timeoutMs)
    let validations: Validation[] = []

    const validateAndStore = async (transaction: Knex.Transaction): Promise<R> => {
      validations = await scope.check([{ plan: rowSchema.plan, value, part: 'value' }], scope.call({ ...options, transaction }, write), deadline)
      const validation = validations[0]!
      const entries = Object.entries(validation.value as Row)
      if (!isInvalid(validation)) {
        const aliases = entries.map(([field]) => field).filter((field) => rowSchema.isAlias(field))
        validation.conclude(aliases.map((field) => ({ rule: 'additionalProperties', pointer: toPointer([field]), params: { additionalProperty: field } })))
      }
      if (isInvalid(validation)) throw violationError(validations, bundles, options.locale)
      return store(transaction, Object.fromEntries(entries.map(([field, item]) => [rowSchema.columnOf(field), item]))) as Promise<R>
    }

    for (let retries = outer === undefined ? DEADLOCK_RETRIES : 0; ; retries--) {
      try {
        return await this.#writer.transact(outer, deadline, validateAndStore)
      } catch (error) {
        if (retries > 0 && this.#writer.isDeadlock(error)) continue
        if (isConnectionError(error)) throw asUnavailable(error)
        if (await decider.recheck(error, validations, scope.call({ ...options, transaction: outer }, write))) throw violationError(validations, bundles, options.locale)
        throw error
      }
    }
  }
}
