import type { Encoded } from '../../columns/column.js'
import type { ResultRow } from '../../driver.js'

export type Callback<T> = (error: unknown, result: T) => void
type Send = (options: object, values: readonly Encoded[], done: Callback<ResultRow[]>) => void

/** What the `mariadb` and `mysql2` drivers have in common. */
export interface Connection {
  readonly threadId: number
  query: Send
  destroy(): void
}

export interface Mysql2Connection extends Connection {
  config: { timezone: string }
  stream: { destroy(error: Error): void }
  execute: Send
  unprepare(options: object): void
}

export interface PreparedStatement {
  readonly id: number
  execute(values: readonly Encoded[], options: object, done: Callback<ResultRow[]>): void
  /** Gives it back to the driver's cache, or without one frees it on the server. */
  close(): void
}

/** One of the `mariadb` driver's callback API. A pool makes a new one each time that it lends. */
export interface MariadbConnection extends Connection {
  /** The same object for as long as the session lasts. */
  readonly info: object
  prepare(options: object, done: Callback<PreparedStatement>): void
  on(event: string, listener: () => void): unknown
}

export function fromCallback<T>(start: (done: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    start((error, result) => (error ? reject(error) : resolve(result)))
  })
}
