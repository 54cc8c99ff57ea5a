import type { Knex } from 'knex'
import { AnswerCache } from './answer-cache.js'
import { Batcher } from './batcher.js'
import { Catalog } from './catalog.js'
import type { Deadline } from './deadline.js'
import type { Dialect } from './dialects/dialect.js'
import { dialectFor } from './dialects/index.js'
import type { Query } from './query.js'
import { Statement, type Variant } from './statement.js'
import { physicalTable, type Table } from './table.js'

/** A query with its tables read from the catalog. It builds each variant's SQL once. */
export class BoundQuery {
  /** For questions with no null, outside a write. */
  readonly plain: Batcher
  readonly #batchers = new Map<number | string, Batcher>()

  constructor (readonly query: Query, readonly tables: readonly Table[], private readonly database: Database) {
    // Building the SQL is also what checks the columns and constants.
    this.plain = this.batcher({ nulls: 0, duplicates: false, lock: false, fetch: [] })
  }

  batcher (variant: Variant): Batcher {
    const flags = variant.nulls * 4 + (variant.duplicates ? 2 : 0) + (variant.lock ? 1 : 0)
    const key = variant.fetch.length === 0 ? flags : JSON.stringify([flags, ...variant.fetch.map(({ name }) => name)])
    let batcher = this.#batchers.get(key)
    if (batcher === undefined) {
      const { knex, dialect } = this.database
      this.#batchers.set(key, batcher = new Batcher(new Statement(this.query, this.tables, variant, dialect), knex, dialect))
    }
    return batcher
  }
}

/** The app's database, with what is known of it and kept for it. */
export class Database {
  readonly dialect: Dialect
  readonly cache = new AnswerCache()
  catalog: Catalog
  #bound = new WeakMap<Query, BoundQuery>()

  constructor (readonly knex: Knex) {
    this.dialect = dialectFor(knex.client)
    this.catalog = new Catalog(knex, this.dialect)
  }

  bound (query: Query): BoundQuery | undefined {
    return this.#bound.get(query)
  }

  async bind (query: Query, deadline: Deadline, transaction?: Knex): Promise<BoundQuery> {
    const tables: Table[] = []
    for (const { probe } of query.searches) tables.push(await this.catalog.table(probe.table, deadline, transaction))
    let bound = this.#bound.get(query)
    if (bound === undefined) this.#bound.set(query, bound = new BoundQuery(query, tables, this))
    return bound
  }

  /** Drops what was read from the catalog, and with it every statement and cached answer. */
  forget (): void {
    this.catalog = new Catalog(this.knex, this.dialect)
    this.#bound = new WeakMap()
  }

  /** Which tables a view reads is not known, so the answers from all views go too. */
  invalidate (table: string): void {
    for (const name of [table, ...this.catalog.views]) this.cache.invalidate(physicalTable(this.knex, name).name)
  }
}
