import { inspect } from 'node:util'
import type { Knex } from 'knex'
import type { Deadline } from '../base/deadline.js'
import { RuleSetupError } from '../base/errors.js'
import { isRecord } from '../base/pointer.js'
import { AnswerCache } from './batching/answer-cache.js'
import { prepareBorrowedPool } from './connection/borrowed-pool.js'
import { BoundQuery } from './sql-builder/bound-query.js'
import { Catalog } from './catalog/catalog.js'
import { noteWritesOf, statementsUndoneBy } from './connection/undone-statements.js'
import { encode } from './columns/codecs.js'
import { BIG_INTEGER } from './columns/column.js'
import { Connections } from './connection/connections.js'
import type { Constraint } from './metadata/constraint.js'
import { DialectChoice } from './connection/dialect-choice.js'
import type { Dialect, Fault } from './dialect.js'
import { dialectsFor, driverFor } from './dialects/index.js'
import { Dispatcher } from './batching/dispatcher.js'
import { checkKnex, isKnex, type FailedStatement } from './connection/knex-internals.js'
import { unwrapError } from './connection/orm-errors.js'
import type { Query } from './query/query.js'
import { SchemaSnapshot } from './catalog/schema-snapshot.js'
import { physicalTable } from './catalog/table.js'

export { configForUrl, readSnapshotConflict } from './dialects/index.js'

/**
 * What all databases of one engine share. They share the cache but none of its answers, since each
 * fragment has its own entries.
 */
interface Shared {
  readonly cache: AnswerCache
  readonly snapshot: SchemaSnapshot
  readonly newCatalog: () => Catalog
  catalog: Catalog
}

/** One knex instance, with what is known of its database and kept for it. */
export class Database {
  readonly connections: Connections
  readonly dispatcher: Dispatcher
  /** The values that wait for its answers. */
  waiting = 0
  readonly #shared: Shared
  #bound = new WeakMap<Query, BoundQuery>()
  /** The catalog that those were bound to, and its version at that time. */
  #boundTo: Catalog
  #boundVersion = 0

  private constructor(
    readonly knex: Knex,
    private readonly choice: DialectChoice,
    private readonly ownsKnex: boolean,
    sharedFor: (connections: Connections) => Shared
  ) {
    prepareBorrowedPool(knex, choice.driver)
    noteWritesOf(knex, choice.candidates)
    this.connections = new Connections(knex, choice)
    this.dispatcher = new Dispatcher(this.connections)
    this.#shared = sharedFor(this.connections)
    this.#boundTo = this.catalog
  }

  /**
   * On the app's knex instance, or on one of its own, made from a config. With `hasSiblings`, its
   * catalog is to serve other instances too.
   */
  static async open(given: Knex | Knex.Config, hasSiblings = false): Promise<Database> {
    const isConfig = isRecord(given)
    if (!isConfig && !isKnex(given)) {
      // A text here is likely a URL, and may hold a password.
      const advice =
        typeof given === 'string'
          ? "a text. For a URL, write { client: 'pg', connection: url }"
          : `${inspect(given, { depth: -1 })}`
      throw new RuleSetupError(
        `The option "knex" must be a knex instance or a knex config, got ${advice}`
      )
    }
    // Before knex sees the config, as it would complain of the missing driver instead.
    const driver = driverFor(given)
    const knex = isConfig
      ? (await import('knex')).default.knex(given as Knex.Config)
      : (given as Knex)
    const choice = new DialectChoice(driver, dialectsFor(driver))
    const database = new Database(knex, choice, isConfig, (connections) => {
      const newCatalog = (): Catalog => new Catalog(connections, { isShared: hasSiblings })
      return {
        cache: new AnswerCache(),
        snapshot: new SchemaSnapshot(connections),
        newCatalog,
        catalog: newCatalog()
      }
    })
    await checkKnex(knex).catch(async (error: unknown) => {
      await database.close()
      throw error
    })
    return database
  }

  /** Another instance of the app's, whose server is of the same kind and has the same tables. */
  sibling(knex: Knex): Database {
    if (driverFor(knex) !== this.choice.driver) {
      throw new RuleSetupError('it has another client than the option "knex"')
    }
    return new Database(knex, this.choice, false, () => this.#shared)
  }

  /**
   * Certain once a connection was acquired, as it has been for any table that was read. Earlier
   * work uses `connections.askDialect`.
   */
  get dialect(): Dialect {
    return this.choice.dialect
  }

  /** Its knex instance, if that is a transaction of the app's, as `chooseKnex` may give one. */
  get transaction(): Knex.Transaction | undefined {
    return this.knex.isTransaction ? (this.knex as Knex.Transaction) : undefined
  }

  get catalog(): Catalog {
    return this.#shared.catalog
  }

  get cache(): AnswerCache {
    return this.#shared.cache
  }

  get snapshot(): SchemaSnapshot {
    return this.#shared.snapshot
  }

  /** Closes the pool, unless it is the app's. */
  async close(): Promise<void> {
    this.snapshot.drop()
    if (this.ownsKnex) {
      await this.knex.destroy()
    }
  }

  /** The constraint that refused a write, if that is what the error says. */
  constraintOf(error: unknown): Constraint | undefined {
    if (!(error instanceof Error)) {
      return undefined
    }
    const cause = unwrapError(error).error
    return this.choice.possible.map(({ errors }) => errors.constraintOf(cause)).find(Boolean)
  }

  /** What kind of trouble the server reports, if it is one that is handled. */
  faultOf(error: Error): Fault | undefined {
    const cause = unwrapError(error).error
    return this.choice.possible.map(({ errors }) => errors.faultOf(cause)).find(Boolean)
  }

  /**
   * The writes that were undone, if the error may mean that they lost to a write on another node.
   */
  statementsUndoneBy(error: unknown): readonly FailedStatement[] {
    return statementsUndoneBy(error, this.choice.possible)
  }

  /**
   * Adds `column = id`. MariaDB would read '2foo' as 2, and PostgreSQL would refuse an id that its
   * column cannot hold.
   */
  whereId(builder: Knex.QueryBuilder, column: string, id: unknown): void {
    const encoded = encode(id, BIG_INTEGER)
    if (encoded === null) {
      builder.whereRaw('1 = 0')
    } else {
      builder.whereRaw(`?? = ${this.dialect.syntax.value('?', BIG_INTEGER)}`, [column, encoded])
    }
  }

  /**
   * Reads the tables of many queries in a few statements. A failure is left for `bind` to report,
   * which knows the rule.
   */
  async readTablesOf(queries: readonly Query[], deadline: Deadline): Promise<void> {
    const tables = [
      ...new Set(
        queries.flatMap(({ probes }) => probes.map(({ description }) => description.table))
      )
    ].map((name) => physicalTable(this.knex, name))
    for (const schema of new Set(tables.map((table) => table.schema))) {
      const names = tables.filter((table) => table.schema === schema).map(({ name }) => name)
      if (names.length > 1) {
        await this.catalog.readAhead(schema, names, deadline).catch(() => {})
      }
    }
  }

  bound(query: Query): BoundQuery | undefined {
    const { catalog } = this.#shared
    if (this.#boundTo !== catalog || this.#boundVersion !== catalog.version) {
      this.#boundTo = catalog
      this.#boundVersion = catalog.version
      this.#bound = new WeakMap()
    }
    return this.#bound.get(query)
  }

  async bind(query: Query, deadline: Deadline, transaction?: Knex): Promise<BoundQuery> {
    const { catalog } = this
    const names = query.probes.map(({ description }) => description.table)
    for (const name of names) {
      await catalog.table(name, deadline, transaction)
    }
    // One of them may have been read again while the next was awaited.
    const tables = names.flatMap((name) => catalog.known(name) ?? [])
    let bound = this.bound(query)
    if (bound === undefined) {
      this.#bound.set(query, (bound = new BoundQuery(query, tables, this.dialect.syntax)))
    }
    return bound
  }

  /** Drops what was read from the catalog, and with it every statement and cached answer. */
  forget(): void {
    this.#shared.catalog = this.#shared.newCatalog()
    this.snapshot.drop()
  }

  /**
   * Which tables a view reads is not known, so the answers from all views go too. So do those from
   * a replica.
   */
  invalidate(table: string): void {
    for (const name of [table, ...this.catalog.views]) {
      this.cache.invalidate(physicalTable(this.knex, name).name)
    }
  }
}
