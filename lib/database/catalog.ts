import type { Knex } from 'knex'
import type { Deadline } from '../base/deadline.js'
import { RuleSetupError } from '../base/errors.js'
import { suggestNearest } from '../base/nearest.js'
import type { Connections } from './connections.js'
import type { Dialect } from './dialects/dialect.js'
import { isTransactionOf } from './knex-internals.js'
import { physicalTable, Table } from './table.js'
import type { TableName } from './table-facts.js'

const REREAD_PAUSE_MS = 1000

const keyOf = ({ schema, name }: TableName): string => JSON.stringify([schema, name])

export interface CatalogOptions {
  /** Ends the error for a table that is not there. */
  advice?: string
  /** Whether it also serves other knex instances, on whose transactions it must not be read. */
  isShared?: boolean
}

/** Reads each table's description once. A read that failed is tried again by the next request. */
export class Catalog {
  /** By the names that knex is given. */
  readonly #tables = new Map<string, Table>()
  /** By the names that the database knows. */
  readonly #physical = new Map<string, Table>()
  readonly #rereadAt = new Map<string, number>()
  readonly #reading = new Map<string, Promise<Table | undefined>>()
  #all: Promise<Table[]> | undefined

  constructor (private readonly connections: Connections, private readonly dialect: Dialect, private readonly options: CatalogOptions = {}) {}

  known (name: string): Table | undefined {
    return this.#tables.get(name)
  }

  /** The names of the views read so far. */
  get views (): string[] {
    return [...this.#tables].filter(([, table]) => table.isView).map(([name]) => name)
  }

  async table (name: string, deadline: Deadline, transaction?: Knex): Promise<Table> {
    const known = this.#tables.get(name)
    if (known !== undefined) return known
    const physical = physicalTable(this.connections.knex, name)
    const table = await this.find(physical, deadline, transaction) ?? await this.#refuseUnknown(name, physical, deadline, transaction)
    this.#tables.set(name, table)
    return table
  }

  /** By the name that the database knows. Undefined if there is no such table. */
  async find (physical: TableName, deadline: Deadline, transaction?: Knex): Promise<Table | undefined> {
    const key = keyOf(physical)
    const known = this.#physical.get(key)
    if (known !== undefined) return known
    // A transaction must not wait for a read that is itself waiting for that transaction's connection.
    if (this.#ifOwn(transaction) !== undefined) return this.#read(physical, deadline, transaction)
    let reading = this.#reading.get(key)
    if (reading === undefined) {
      reading = this.#read(physical, deadline).finally(() => this.#reading.delete(key))
      this.#reading.set(key, reading)
    }
    return reading
  }

  /** Reads a schema's tables, or those with these names, all at once. What this misses, such as a view, is read when it is asked for. */
  async readAhead (schema: string | undefined, names: readonly string[] | undefined, deadline: Deadline): Promise<Table[]> {
    const { connections, dialect } = this
    const lease = await connections.lease(deadline)
    const read = await lease.until(deadline, () => dialect.catalog.readTables(lease, schema, names))
    const tables = read.map((facts) => new Table({ schema, name: facts.name }, facts, connections.knex, dialect))
    for (const table of tables) if (!this.#physical.has(keyOf(table.name))) this.#physical.set(keyOf(table.name), table)
    return tables
  }

  /** Those that can be named without a schema. */
  allTables (deadline: Deadline): Promise<Table[]> {
    this.#all ??= this.readAhead(undefined, undefined, deadline).catch((error: unknown) => {
      this.#all = undefined
      throw error
    })
    return this.#all
  }

  /**
   * Reads a table again, in case a migration has changed it. Since a client's bad row can bring this about, a second
   * reading is not repeated for a while, and then gives undefined.
   */
  async reread (physical: TableName, deadline: Deadline, transaction?: Knex): Promise<Table | undefined> {
    const key = keyOf(physical)
    const now = performance.now()
    if (now - (this.#rereadAt.get(key) ?? -Infinity) < REREAD_PAUSE_MS) return undefined
    this.#rereadAt.set(key, now)
    const table = await this.#read(physical, deadline, transaction)
    for (const [name, known] of this.#tables) if (table !== undefined && keyOf(known.name) === key) this.#tables.set(name, table)
    return table
  }

  async #read (physical: TableName, deadline: Deadline, transaction?: Knex): Promise<Table | undefined> {
    const { connections, dialect } = this
    const lease = await connections.lease(deadline, this.#ifOwn(transaction))
    const facts = await lease.until(deadline, () => dialect.catalog.readTable(lease, physical))
    if (facts === undefined) return undefined
    const table = new Table(physical, facts, connections.knex, dialect)
    this.#physical.set(keyOf(physical), table)
    return table
  }

  #ifOwn (transaction: Knex | undefined): Knex | undefined {
    return transaction !== undefined && this.options.isShared && !isTransactionOf(this.connections.knex, transaction) ? undefined : transaction
  }

  async #refuseUnknown (name: string, physical: TableName, deadline: Deadline, transaction?: Knex): Promise<never> {
    const { advice = ' If the app migrates in an onReady hook, see the option "verify".' } = this.options
    const lease = await this.connections.lease(deadline, this.#ifOwn(transaction))
    const nearest = suggestNearest(physical.name, await lease.until(deadline, () => this.dialect.catalog.listTables(lease, physical.schema)))
    throw new RuleSetupError(`the database has no table "${name}".${nearest}${advice}`)
  }
}
