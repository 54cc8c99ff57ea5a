import type { Knex } from 'knex'
import type { Deadline } from '../base/deadline.js'
import { RuleSetupError } from '../base/errors.js'
import { suggestNearest } from '../base/nearest.js'
import type { Connections } from './connections.js'
import type { Dialect } from './dialects/dialect.js'
import { physicalTable, Table } from './table.js'

const REREAD_PAUSE_MS = 1000

/** Reads each table's description once. A read that failed is tried again by the next request. */
export class Catalog {
  readonly #tables = new Map<string, Table>()
  readonly #rereadAt = new Map<string, number>()
  readonly #reading = new Map<string, Promise<Table>>()

  constructor (private readonly connections: Connections, private readonly dialect: Dialect) {}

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
    // A transaction must not wait for a read that is itself waiting for that transaction's connection.
    if (transaction !== undefined) return this.#read(name, deadline, transaction)
    let reading = this.#reading.get(name)
    if (reading === undefined) {
      reading = this.#read(name, deadline).finally(() => this.#reading.delete(name))
      this.#reading.set(name, reading)
    }
    return reading
  }

  /**
   * Reads a table again, in case a migration has changed it. Since a client's bad row can bring this about, a second
   * reading is not repeated for a while, and then gives undefined.
   */
  async reread (name: string, deadline: Deadline, transaction?: Knex): Promise<Table | undefined> {
    const now = performance.now()
    if (now - (this.#rereadAt.get(name) ?? -Infinity) < REREAD_PAUSE_MS) return undefined
    this.#rereadAt.set(name, now)
    return this.#read(name, deadline, transaction)
  }

  async #read (name: string, deadline: Deadline, transaction?: Knex): Promise<Table> {
    const { connections, dialect } = this
    const { knex } = connections
    const physical = physicalTable(knex, name)
    const lease = await connections.lease(deadline, transaction)
    const table = await lease.until(deadline, async () => {
      const facts = await dialect.catalog.readTable(lease, physical)
      if (facts !== undefined) return new Table(physical, facts, knex, dialect)
      const nearest = suggestNearest(physical.name, await dialect.catalog.listTables(lease, physical.schema))
      throw new RuleSetupError(`the database has no table "${name}".${nearest} If the app migrates in an onReady hook, see the option "verify".`)
    })
    this.#tables.set(name, table)
    return table
  }
}
