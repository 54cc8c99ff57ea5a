import type { Knex } from 'knex'
import type { Encoded, Zone } from './columns/column.js'

export type ResultRow = readonly unknown[]

/** What a driver is told beside a statement. */
export interface Execution {
  /** Set once nobody waits for the statement any more. */
  readonly isAborted: boolean
  /** Whether the app may switch the connection to another database before its next statement. */
  readonly mayChangeDatabase: boolean
  /** Whether it must reach the server before any statement that is given to the driver later. */
  readonly keepsItsPlace?: boolean
}

/** How to run and cancel a statement with one client package, whichever server it talks to. */
export interface Driver<Connection = unknown> {
  /** The name of its knex client. */
  readonly client: string
  /** Other names that knex takes for that client. */
  readonly aliases?: readonly string[]
  /**
   * Selects the server's version text, by which the dialect is chosen. It may be the first
   * statement of a transaction, and must then take no snapshot.
   */
  readonly versionSql: string
  /** Whether its own pool emits `error` when an idle connection is cut. */
  readonly poolEmitsIdleErrors?: boolean
  /** For a pool of the app's that knex cannot use as it is, one that it can. */
  withCallbacks?(pool: unknown): object | undefined
  /**
   * Each value of the result is a string, a number or null, whatever options the app has given the
   * driver.
   */
  execute(
    connection: Connection,
    sql: string,
    bindings: readonly Encoded[],
    execution: Execution
  ): Promise<ResultRow[]>
  /** Stops a running statement. Says whether the connection can still be used. */
  abort(connection: Connection, knex: Knex): boolean
  /** Closes a connection that is given up, where that cannot be left to its pool. */
  close?(connection: Connection): void
  /** Whether the error is a timeout of the driver's own, which leaves the statement running. */
  stoppedWaiting?(error: unknown): boolean
  zoneOf(connection: Connection, knex: Knex): Zone
  /** Only where the driver can tell. */
  isInTransaction?(connection: Connection): boolean
  /**
   * For a driver that would stop the process while it waits for a lock: makes it fail as `busy`
   * instead. Gives the way back.
   */
  withoutBlocking?(connection: Connection): () => void
  /**
   * For a driver that would round a large integer: the query options that keep it, and what then
   * restores the other values.
   */
  exactIntegers?(
    connection: Connection
  ): { options: object; mend?(value: unknown): unknown } | undefined
}
