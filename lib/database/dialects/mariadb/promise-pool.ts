// knex speaks to the `mariadb` driver through its callback API. An app that imports `mariadb` has a pool of the promise API.
import { types } from 'node:util'
import { valueAt } from '../../../base/pointer.js'

type Callback<T> = (error: unknown, result?: T, columns?: unknown) => void
type Send = (options: object | string, values?: unknown) => Promise<unknown>

interface PromiseConnection {
  threadId: number
  query: Send
  execute: Send
  isValid (): boolean
  release (): Promise<void>
  destroy (): void
}

function connectionWithCallbacks (connection: PromiseConnection): object {
  const sendBy = (method: 'query' | 'execute') => (options: object | string, ...rest: unknown[]): void => {
    const done = rest.pop() as Callback<unknown>
    connection[method](options, rest[0]).then((rows) => done(null, rows, valueAt(rows, ['meta'])), done)
  }
  return {
    threadId: connection.threadId,
    query: sendBy('query'),
    execute: sendBy('execute'),
    isValid: () => connection.isValid(),
    release: () => connection.release(),
    destroy: () => connection.destroy()
  }
}

/** Undefined for a pool that takes callbacks already. */
export function poolWithCallbacks (pool: unknown): object | undefined {
  if (!types.isAsyncFunction(valueAt(pool, ['getConnection']))) return undefined
  return {
    getConnection (done: Callback<object>) {
      (pool as { getConnection (): Promise<PromiseConnection> }).getConnection().then((connection) => done(null, connectionWithCallbacks(connection)), done)
    }
  }
}
