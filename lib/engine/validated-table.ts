// Implements `app.repository.table()`, which gives validated inserts and updates for one table.
// This file checks the caller's arguments and says what an insert and an update consist of.
// row-write.ts then validates, encodes and stores the row in one transaction.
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

/** No column holds an object, so a key with this value finds no row. */
const MATCHES_NO_ROW = {}

/**
 * What `repository.table` gives. Users know it by the interface `ValidatedTable`. Its scope is the
 * Fastify scope in which it was declared, whose shared schemas it can use.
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
    // Start-up checks the schema against the catalog, as it does a route's. It then logs any
    // warnings about the table.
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
      store: (writer, encodedFields) => writer.insert(encodedFields)
    })
  }

  async update(id: RowKey, patch: Partial<R>, options: CallOptions = {}): Promise<R> {
    // The keyword `storedRow` finds the row that an object updates. An update needs three things:
    // - `byKey`: a `storedRow` of our own making, which finds the row by `id`.
    // - `ownRows`: for each `storedRow` that the app wrote in the schema, a copy that finds the row
    //   by `id` too. An insert uses it to leave those out.
    // - `rowSchemas`: the schemas whose `required` the stored row may meet, in place of the patch.
    const { ownRows, rowSchemas, byKey } = this.#rowSchema
    const key = keyValuesOf(id, this.#target.key)
    return this.#write({
      options: { ...options, groups: options.groups ?? ['update'] },
      given: asRow(patch),
      // `sent` tells validation which fields the caller gave, as against those that defaults add.
      write: { ownRows, patch: { key, sent: patch, rowSchemas, byKey } },
      store: (writer, encodedFields) => writer.update(key, encodedFields)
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
      // The database of the plugin option `knex`. Its catalog is used even if `chooseKnex` picks
      // another.
      main: this.#databases.main,
      target: this.#target,
      rowSchema: this.#rowSchema,
      warn: () => this.#logWarnings()
    }
  }

  /** Always set: without the option `knex`, `repository.table` throws before it gets here. */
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

  /** Warns, for example, of a key that no index makes unique. The engine drops repeats. */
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
 * A value for each of the key's columns, from `7` or from `{ a: 1, b: 2 }`. An id may come straight
 * from a client, so a malformed one is reported like that of a missing row, and not as a TypeError.
 */
function keyValuesOf(id: unknown, key: readonly string[]): unknown[] {
  if (key.length === 1 && isKeyValue(id)) {
    return [id]
  }
  return key.map((column) => {
    const value = valueAt(id, [column])
    return isKeyValue(value) ? value : MATCHES_NO_ROW
  })
}

function isKeyValue(value: unknown): boolean {
  return (
    ['string', 'number', 'bigint'].includes(typeof value) ||
    value instanceof Date ||
    value instanceof Uint8Array
  )
}
