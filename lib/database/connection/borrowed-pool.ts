// With `connectionPool`, knex uses a pool of the app's, and leaves out what it does for connections
// of its own.
import { EventEmitter } from 'node:events'
import type { Knex } from 'knex'
import type { Driver } from '../driver.js'
import { adaptBorrowedPool, borrowedPoolOf, discardConnection } from './knex-internals.js'

const watched = new WeakSet<object>()

/**
 * An `error` event that nobody listens to ends the process, and a connection that is cut emits one.
 */
function watch(emitter: unknown, onError: (error: unknown) => void): void {
  if (!(emitter instanceof EventEmitter) || watched.has(emitter)) {
    return
  }
  watched.add(emitter)
  emitter.on('error', onError)
}

export function prepareBorrowedPool(knex: Knex, driver: Driver): void {
  const pool = borrowedPoolOf(knex)
  if (pool === undefined) {
    return
  }
  // The pool has by then dropped the idle connection that the event is about.
  if (driver.poolEmitsIdleErrors) {
    watch(pool, () => {})
  }
  adaptBorrowedPool(knex, driver.withCallbacks?.(pool) ?? pool, (connection) =>
    watch(connection, (error) => discardConnection(connection, error))
  )
}
