import { offsetOf } from '../../../base/moment.js'
import { valueAt } from '../../../base/pointer.js'
import type { Driver } from '../../driver.js'
import { cancelOnMariadb, cancelOnMysql2, closeMariadb, closeMysql2 } from './cancel.js'
import type { MariadbConnection, Mysql2Connection } from './connection.js'
import { executeOnMariadb, executeOnMysql2 } from './execute.js'
import { poolWithCallbacks } from './promise-pool.js'

/**
 * A proxy puts a version of its own in the handshake, and may answer a bare `select version()`
 * itself, so the call is wrapped. The limit overrides a session's `sql_select_limit`.
 */
const VERSION_SQL = 'select concat(version()) limit 1'

export const mariadbDriver: Driver<MariadbConnection> = {
  client: 'mariadb',
  versionSql: VERSION_SQL,
  execute: executeOnMariadb,
  withCallbacks: poolWithCallbacks,
  close: closeMariadb,

  abort(connection, knex) {
    cancelOnMariadb(connection, knex)
    return false
  },

  stoppedWaiting: (error) => valueAt(error, ['code']) === 'ER_SOCKET_TIMEOUT',
  // Its option `timezone` only sets the session's zone.
  zoneOf: () => 'local'
}

export const mysql2Driver: Driver<Mysql2Connection> = {
  client: 'mysql2',
  versionSql: VERSION_SQL,
  execute: executeOnMysql2,
  close: closeMysql2,

  abort(connection, knex) {
    cancelOnMysql2(connection, knex)
    return false
  },

  exactIntegers: () => ({ options: { supportBigNumbers: true } }),
  zoneOf: ({ config: { timezone } }) => (timezone === 'local' ? 'local' : offsetOf(timezone))
}
