import type { Deadline } from '../../base/deadline.js'
import { Catalog } from './catalog.js'
import type { Connections } from '../connection/connections.js'
import { physicalTable, type Table } from './table.js'
import type { TableName } from '../sql-parser/table-name.js'

const KEPT_IDLE_MS = 1000
const CHANGES_SCHEMA = /\b(create|alter|drop|rename)\s|^\s*comment\s/i

/** One read of the catalog, with the schemas that it has read whole. */
interface CatalogRead {
  catalog: Catalog
  schemas: Map<string | undefined, Promise<unknown>>
}

/**
 * Whole schemas of the catalog, for an app that asks about one table after another as it starts.
 * They are kept only while it keeps asking, and until a statement through the app's knex
 * may have changed them.
 */
export class SchemaSnapshot {
  #catalogRead: CatalogRead | undefined
  #idle: NodeJS.Timeout | undefined

  constructor(private readonly connections: Connections) {}

  /** By the name that knex is given. */
  async table(name: string, deadline: Deadline): Promise<Table> {
    return (
      await this.#catalogWith(physicalTable(this.connections.knex, name).schema, deadline)
    ).table(name, deadline)
  }

  async find(physical: TableName, deadline: Deadline): Promise<Table | undefined> {
    return (await this.#catalogWith(physical.schema, deadline)).find(physical, deadline)
  }

  drop(): void {
    clearTimeout(this.#idle)
    this.#catalogRead = undefined
    this.connections.knex.off('query', this.#onStatement)
  }

  readonly #onStatement = ({ sql }: { sql?: unknown }): void => {
    if (CHANGES_SCHEMA.test(String(sql))) {
      this.drop()
    }
  }

  async #catalogWith(schema: string | undefined, deadline: Deadline): Promise<Catalog> {
    const { catalog, schemas } = (this.#catalogRead ??= this.#begin())
    clearTimeout(this.#idle)
    if (!schemas.has(schema)) {
      schemas.set(schema, catalog.readAhead(schema, undefined, deadline))
    }
    try {
      await schemas.get(schema)
    } catch (error) {
      this.drop()
      throw error
    }
    clearTimeout(this.#idle)
    this.#idle = setTimeout(() => this.drop(), KEPT_IDLE_MS).unref()
    return catalog
  }

  #begin(): CatalogRead {
    const { connections } = this
    connections.knex.on('query', this.#onStatement)
    return {
      catalog: new Catalog(connections, {
        advice: ' It has to be there by now, so migrate first.'
      }),
      schemas: new Map()
    }
  }
}
