import type { Knex } from 'knex'
import type { Deadline } from '../base/deadline.js'
import type { Row, RowKey } from '../rules/repository.js'
import { encode } from './columns/codecs.js'
import type { Database } from './database.js'
import { committed } from './knex-internals.js'
import { physicalTable } from './table.js'

/** Writes the rows of one table. */
export class TableWriter {
  constructor (private readonly database: Database, private readonly name: string, private readonly key: string) {}

  /** Runs `work` in a transaction. Inside `outer` that is a savepoint, so a refused write leaves `outer` usable. */
  async transact<T> (outer: Knex.Transaction | undefined, deadline: Deadline, work: (transaction: Knex.Transaction) => Promise<T>): Promise<T> {
    const { database, name } = this
    const { syntax } = database.dialect
    const lease = await database.connections.lease(deadline, outer)
    let firstError: unknown
    const body = async (transaction: Knex.Transaction): Promise<T> => {
      try {
        const lock = syntax.writeLock?.(physicalTable(database.knex, name))
        if (lock !== undefined) await lease.execute(lock)
        const result = await work(transaction)
        // The caller has been told that it failed.
        if (deadline.expired) throw new Error('The write outlasted limits.timeoutMs')
        return result
      } catch (error) {
        firstError = error
        throw error
      }
    }
    const config = outer === undefined ? { connection: lease.connection } : {}
    // On a connection that is gone the ROLLBACK fails too, and knex would report that in place of what went wrong.
    const result = await lease.until(deadline, () => lease.knex.transaction(body, config).catch((error: unknown) => {
      throw firstError ?? error
    }))
    database.invalidate(name)
    // Until the outer transaction commits, other requests read, and cache, the old rows.
    if (outer !== undefined) committed(outer).then(() => database.invalidate(name), () => {})
    return result
  }

  /** Two writes that lock each other's rows deadlock, and the database ends one. It has changed nothing, so it can be run again. */
  isDeadlock (error: unknown): boolean {
    return error instanceof Error && this.database.dialect.driver.faultOf(error.cause ?? error) === 'conflict'
  }

  async insert (transaction: Knex.Transaction, values: Row): Promise<Row> {
    const insert = transaction(this.name).insert(values)
    if (this.database.dialect.syntax.hasReturning) return (await insert.returning('*'))[0]
    const [generated] = await insert
    return await this.#row(transaction, values[this.key] || generated).first() ?? values
  }

  async update (transaction: Knex.Transaction, id: RowKey, values: Row): Promise<Row> {
    // In the form in which the row was found: '1.0' is the row 1.
    const column = this.database.catalog.known(this.name)?.column(this.key)
    const found = (column && encode(id, column)) ?? id
    if (Object.values(values).some((value) => value !== undefined)) await this.#row(transaction, found).update(values)
    return this.#row(transaction, values[this.key] ?? found).first()
  }

  /** The key goes as a string: given a number, MariaDB would compare a text key as one, and match every row that starts with its digits. */
  #row (transaction: Knex.Transaction, key: RowKey): Knex.QueryBuilder {
    return transaction(this.name).where(this.key, String(key))
  }
}
