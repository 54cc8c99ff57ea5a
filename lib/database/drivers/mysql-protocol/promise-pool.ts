// knex speaks to the `mariadb` driver through its callback API. An app that imports `mariadb` has a
// pool of the promise API.
import { types } from 'node:util'
import { valueAt } from '../../../base/pointer.js'

type Callback<T> = (error: unknown, result?: T, columns?: unknown) => void

interface PromiseConnection {
  threadId: number
  info: object
  query(options: object, values?: unknown): Promise<unknown>
  prepare(options: object): Promise<unknown>
  on(event: string, listener: () => void): unknown
  isValid(): boolean
  release(): Promise<void>
  destroy(): void
}

function connectionWithCallbacks(connection: PromiseConnection): object {
  return {
    threadId: connection.threadId,
    info: connection.info,
    query(given: object | string, ...rest: unknown[]) {
      const done = rest.pop() as Callback<unknown>
      const options = typeof given === 'string' ? { sql: given } : given
      connection
        .query({ ...options, metaAsArray: false }, rest[0])
        .then((rows) => done(null, rows, valueAt(rows, ['meta'])), done)
    },
    // The statement that this gives takes a callback under either API.
    prepare(options: object, done: Callback<unknown>) {
      connection.prepare(options).then((statement) => done(null, statement), done)
    },
    on: connection.on.bind(connection),
    isValid: () => connection.isValid(),
    release: () => connection.release(),
    destroy: () => connection.destroy()
  }
}

/** Undefined for a pool that takes callbacks already. */
export function poolWithCallbacks(pool: unknown): object | undefined {
  if (!types.isAsyncFunction(valueAt(pool, ['getConnection']))) {
    return undefined
  }
  return {
    getConnection(done: Callback<object>) {
      ;(pool as { getConnection(): Promise<PromiseConnection> })
        .getConnection()
        .then((connection) => done(null, connectionWithCallbacks(connection)), done)
    }
  }
}
