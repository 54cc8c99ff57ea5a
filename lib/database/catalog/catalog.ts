import { isDeepStrictEqual } from 'node:util'
import type { Knex } from 'knex'
import { Deadline } from '../../base/deadline.js'
import { RuleSetupError } from '../../base/errors.js'
import { suggestNearest } from '../../base/nearest.js'
import type { Connections } from '../connection/connections.js'
import { isTransactionOf } from '../connection/knex-internals.js'
import { SharedReads } from './shared-reads.js'
import { physicalTable, Table } from './table.js'
import type { TableFacts } from '../metadata/table-facts.js'
import type { TableName } from '../sql-parser/table-name.js'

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
  /** Counts the times that a table was read again and found changed. */
  version = 0
  /** By the names that knex is given. */
  readonly #tables = new Map<string, Table>()
  /** By the names that the database knows. */
  readonly #physical = new Map<string, Table>()
  readonly #facts = new WeakMap<Table, TableFacts>()
  readonly #refreshes = new SharedReads()
  readonly #rereadAt = new Map<string, number>()
  readonly #readsInFlight = new Map<string, Promise<Table | undefined>>()
  #all: Promise<Table[]> | undefined

  constructor(
    private readonly connections: Connections,
    private readonly options: CatalogOptions = {}
  ) {}

  known(name: string): Table | undefined {
    return this.#tables.get(name)
  }

  /** The names of the views read so far. */
  get views(): string[] {
    return [...this.#tables].filter(([, table]) => table.isView).map(([name]) => name)
  }

  async table(name: string, deadline: Deadline, transaction?: Knex): Promise<Table> {
    const known = this.#tables.get(name)
    if (known !== undefined) {
      return known
    }
    const physical = physicalTable(this.connections.knex, name)
    const table =
      (await this.find(physical, deadline, transaction)) ??
      (await this.#refuseUnknown(name, physical, deadline, transaction))
    this.#tables.set(name, table)
    return table
  }

  /** By the name that the database knows. Undefined if there is no such table. */
  async find(
    physical: TableName,
    deadline: Deadline,
    transaction?: Knex
  ): Promise<Table | undefined> {
    const key = keyOf(physical)
    const known = this.#physical.get(key)
    if (known !== undefined) {
      return known
    }
    // A transaction must not wait for a read that is itself waiting for that transaction's
    // connection.
    if (this.#ifOwn(transaction) !== undefined) {
      return this.#read(physical, deadline, transaction)
    }
    let read = this.#readsInFlight.get(key)
    if (read === undefined) {
      read = this.#read(physical, deadline).finally(() => this.#readsInFlight.delete(key))
      this.#readsInFlight.set(key, read)
    }
    return read
  }

  /**
   * Reads a schema's tables, or those with these names, all at once. What this misses, such as a
   * view, is read when it is asked for.
   */
  async readAhead(
    schema: string | undefined,
    names: readonly string[] | undefined,
    deadline: Deadline
  ): Promise<Table[]> {
    const handle = await this.connections.acquire(deadline)
    const read = await handle.until(deadline, () =>
      handle.dialect.catalog.readTables(handle, schema, names)
    )
    const tables = read.map((facts) => this.#tableOf({ schema, name: facts.name }, facts))
    for (const table of tables) {
      if (!this.#physical.has(keyOf(table.name))) {
        this.#physical.set(keyOf(table.name), table)
      }
    }
    return tables
  }

  /** Those that can be named without a schema. */
  allTables(deadline: Deadline): Promise<Table[]> {
    this.#all ??= this.readAhead(undefined, undefined, deadline).catch((error: unknown) => {
      this.#all = undefined
      throw error
    })
    return this.#all
  }

  /**
   * Reads a table again, in case a migration has changed it. Since a client's bad row can bring
   * this about, a call soon after the last one reads nothing, and gives undefined.
   */
  async reread(
    physical: TableName,
    deadline: Deadline,
    transaction?: Knex
  ): Promise<Table | undefined> {
    const key = keyOf(physical)
    const now = performance.now()
    if (now - (this.#rereadAt.get(key) ?? -Infinity) < REREAD_PAUSE_MS) {
      return undefined
    }
    this.#rereadAt.set(key, now)
    return this.#read(physical, deadline, transaction)
  }

  /**
   * Makes sure that a table's description is no older than this call. However many requests ask
   * for that, they take one connection between them.
   */
  async refresh(physical: TableName, deadline: Deadline, transaction?: Knex): Promise<void> {
    if (this.#ifOwn(transaction) !== undefined) {
      await this.#read(physical, deadline, transaction)
      return
    }
    await this.#refreshes.next(keyOf(physical), () =>
      this.#read(physical, new Deadline(deadline.timeoutMs))
    )
  }

  async #read(
    physical: TableName,
    deadline: Deadline,
    transaction?: Knex
  ): Promise<Table | undefined> {
    const handle = await this.connections.acquire(deadline, this.#ifOwn(transaction))
    const facts = await handle.until(deadline, () =>
      handle.dialect.catalog.readTable(handle, physical)
    )
    return facts && this.#keep(physical, facts)
  }

  /**
   * A table that has not changed stays the same object, and keeps its statements and cached
   * answers.
   */
  #keep(physical: TableName, facts: TableFacts): Table {
    const key = keyOf(physical)
    const known = this.#physical.get(key)
    if (known !== undefined && isDeepStrictEqual(this.#facts.get(known), facts)) {
      return known
    }

    const table = this.#tableOf(physical, facts)
    this.#physical.set(key, table)
    for (const [name, other] of this.#tables) {
      if (keyOf(other.name) === key) {
        this.#tables.set(name, table)
      }
    }
    if (known !== undefined) {
      this.version++
    }
    return table
  }

  #tableOf(physical: TableName, facts: TableFacts): Table {
    const { knex, choice } = this.connections
    const table = new Table(physical, facts, knex, choice.dialect)
    this.#facts.set(table, facts)
    return table
  }

  #ifOwn(transaction: Knex | undefined): Knex | undefined {
    return transaction !== undefined &&
      this.options.isShared &&
      !isTransactionOf(this.connections.knex, transaction)
      ? undefined
      : transaction
  }

  async #refuseUnknown(
    name: string,
    physical: TableName,
    deadline: Deadline,
    transaction?: Knex
  ): Promise<never> {
    const { advice = ' If the app migrates in an onReady hook, see the option "verify".' } =
      this.options
    const handle = await this.connections.acquire(deadline, this.#ifOwn(transaction))
    const nearest = suggestNearest(
      physical.name,
      await handle.until(deadline, () => handle.dialect.catalog.listTables(handle, physical.schema))
    )
    throw new RuleSetupError(`the database has no table "${name}".${nearest}${advice}`)
  }
}
