import type { Knex } from 'knex'
import { messageOf } from '../../../base/errors.js'
import { valueAt } from '../../../base/pointer.js'
import {
  borrowedPoolOf,
  connectionSettingsOf,
  driverPackageOf
} from '../../connection/knex-internals.js'
import type { Driver, ResultRow } from '../../driver.js'
import { cancelAndCloseNative, type NativeClient } from './cancel-native.js'
import { cancelAndClose, type Cancellable } from './cancel.js'
import type { Route } from './server-socket.js'

type Connection = (Cancellable | NativeClient) & {
  query(config: object): Promise<{ rows: ResultRow[] }>
}

/** pg's `query_timeout` has no code. knex puts the statement in front of the message. */
const READ_TIMEOUT = /(^| - )Query read timeout$/

// The app's own type parsers must not change what is read here. Under pg's option `binary`, a text
// comes as a Buffer.
const AS_TEXT = { getTypeParser: () => String }

/** A client does not keep its option `stream`, so that is read from the pool's settings. */
function streamOptionOf(knex: Knex): Route['createStream'] {
  const settings = valueAt(borrowedPoolOf(knex), ['options']) ?? connectionSettingsOf(knex)
  const stream = valueAt(settings, ['stream'])
  return typeof stream === 'function' ? () => stream(settings) : undefined
}

export const postgresDriver: Driver<Connection> = {
  client: 'pg',
  aliases: ['postgres', 'postgresql'],
  // Unlike a SELECT, this leaves a transaction's isolation level open to change.
  versionSql: 'show server_version',
  poolEmitsIdleErrors: true,

  execute: async (connection, text, values) =>
    (await connection.query({ text, values, rowMode: 'array', types: AS_TEXT })).rows,

  abort(connection, knex) {
    if ('native' in connection) {
      cancelAndCloseNative(connection)
    } else {
      cancelAndClose(connection, streamOptionOf(knex))
    }
    return false
  },

  stoppedWaiting(error) {
    return valueAt(error, ['code']) === undefined && READ_TIMEOUT.test(messageOf(error))
  },

  zoneOf: (_connection, knex) =>
    valueAt(driverPackageOf(knex), ['defaults', 'parseInputDatesAsUTC']) ? 0 : 'local'
}
