// `repository.table(...)`. This file checks the caller's arguments and says what an insert and an
// update consist of. row-write.ts then validates, encodes and stores the row in one transaction.
import { inspect } from 'node:util'
import type { Knex } from 'knex'
import { Deadline } from '../base/deadline.js'
import { LookupUnavailableError, RuleSetupError } from '../base/errors.js'
import { isRecord, valueAt } from '../base/pointer.js'
import type { CompiledSchema } from '../compile/compiled-schema.js'
import type { Target } from '../database/write/write-table.js'
import type { CallOptions, Row, RowKey, TableOptions, ValidatedTable } from '../rules/repository.js'
import type { Databases } from './databases.js'
import { RowSchema } from './row-schema.js'
import { RowWrite, TABLE_CHANGED, type DeclaredTable, type RowOperation } from './row-write.js'
import { checkCallOptions, type Scope } from './scope.js'
import { tableWarnings } from './table-warnings.js'
import { destinationOf } from './write-transaction.js'

/**
 * An app may call `repository.table` in each request, and a `RowSchema` is slow to make. So they
 * are kept here: by compiled schema, and then by the table's name and key.
 */
const rowSchemasByCompiled = new WeakMap<CompiledSchema, Map<string, RowSchema>>()

/**
 * The class of what `repository.table` gives, exported as `ValidatedTable`.
 *
 * @example
 * const users = app.repository.table('users', { key: 'id', schema })
 * const ada = await users.insert({ name: 'Ada' })
 * await users.update(ada.id, { name: 'Ada L.' })
 */
export class ScopedTable<R extends object = Row> implements ValidatedTable<R> {
  readonly #scope: Scope
  readonly #knex: Knex
  readonly #target: Target
  readonly #schema: object

  constructor(scope: Scope, knex: Knex, name: string, options: TableOptions) {
    this.#scope = scope
    this.#knex = knex
    this.#target = targetOf(name, options)
    this.#schema = options.schema
    // Start-up checks the schema against the catalog, as it does a route's, and then warns.
    scope.declare(
      `repository.table("${name}")`,
      () => this.#rowSchema.compiled,
      () => this.#logWarnings()
    )
  }

  async insert(row: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows } = this.#rowSchema
    return this.#write({
      options: { ...options, groups: options.groups ?? ['create'] },
      given: asRow(row),
      write: { ownRows },
      store: (writer, fields) => writer.insert(fields)
    })
  }

  async update(id: RowKey, patch: Partial<R>, options: CallOptions = {}): Promise<R> {
    const { ownRows, rowSchemas, byKey } = this.#rowSchema
    const key = keyValuesOf(id, this.#target.key)
    return this.#write({
      options: { ...options, groups: options.groups ?? ['update'] },
      given: asRow(patch),
      write: { ownRows, patch: { key, sent: patch, rowSchemas, byKey } },
      store: (writer, fields) => writer.update(key, fields)
    })
  }

  /** Starts again if a migration has changed the table, for as long as the deadline allows. */
  async #write(operation: RowOperation): Promise<R> {
    checkCallOptions(operation.options)
    const deadline = new Deadline(this.#scope.engine.limits.timeoutMs)
    do {
      const declared = this.#declaredTable()
      const destination = destinationOf(this.#databases, this.#knex, operation.options)
      const stored = await new RowWrite(declared, operation, destination, deadline).run()
      if (stored !== TABLE_CHANGED) {
        return stored as R
      }
    } while (deadline.remainingMs > 0)
    throw new LookupUnavailableError(new Error(`The table "${this.#target.name}" keeps changing`))
  }

  #declaredTable(): DeclaredTable {
    return {
      scope: this.#scope,
      main: this.#databases.main,
      target: this.#target,
      rowSchema: this.#rowSchema,
      warn: () => this.#logWarnings()
    }
  }

  /** Without the option `knex`, `repository.table` throws before it makes a table. */
  get #databases(): Databases {
    return this.#scope.engine.databases!
  }

  /** Compiled on use, as the app may add shared schemas after it has declared the table. */
  get #rowSchema(): RowSchema {
    const allowsPatches = true
    const compiled = this.#scope.compile(this.#schema, allowsPatches)
    const byTarget = rowSchemasByCompiled.get(compiled) ?? new Map<string, RowSchema>()
    rowSchemasByCompiled.set(compiled, byTarget)

    const { name, key } = this.#target
    const id = JSON.stringify([name, key])
    let rowSchema = byTarget.get(id)
    if (rowSchema === undefined) {
      const { ruleSet } = this.#scope.engine
      rowSchema = new RowSchema(compiled, ruleSet, this.#databases.main.knex, name, key)
      byTarget.set(id, rowSchema)
    }
    return rowSchema
  }

  /** Logs what writes to this table cannot promise. The engine drops a repeated warning. */
  #logWarnings(): void {
    const { catalog } = this.#databases.main
    for (const warning of tableWarnings(this.#target, this.#rowSchema.compiled, catalog)) {
      this.#scope.engine.warn(warning)
    }
  }
}

/** The table's name and key columns, once the arguments of `repository.table` are checked. */
function targetOf(name: string, options: TableOptions): Target {
  const key = isRecord(options) ? [options.key ?? 'id'].flat() : []
  const hasKey = key.length > 0 && key.every((column) => typeof column === 'string')
  if (typeof name !== 'string' || !hasKey || !isRecord(options.schema)) {
    throw new RuleSetupError(
      `repository.table takes a table's name and { key, schema }, got ${inspect(name)} and ${inspect(options, { depth: 0 })}`
    )
  }
  return { name, key }
}

function asRow(given: unknown): Row {
  if (!isRecord(given)) {
    const got = Array.isArray(given) ? 'an array' : inspect(given)
    throw new TypeError(`A row must be an object, got ${got}`)
  }
  return given
}

/**
 * A value for each of the key's columns, from `7` or from `{ a: 1, b: 2 }`. Anything that cannot be
 * a key becomes `{}`, which no column holds, so that it finds no row.
 */
function keyValuesOf(id: unknown, key: readonly string[]): unknown[] {
  if (key.length === 1 && isKeyValue(id)) {
    return [id]
  }
  return key.map((column) => {
    const value = valueAt(id, [column])
    return isKeyValue(value) ? value : {}
  })
}

function isKeyValue(value: unknown): boolean {
  return (
    ['string', 'number', 'bigint'].includes(typeof value) ||
    value instanceof Date ||
    value instanceof Uint8Array
  )
}
