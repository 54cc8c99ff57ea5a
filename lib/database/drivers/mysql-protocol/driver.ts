import { offsetOf } from '../../../base/moment.js'
import { valueAt } from '../../../base/pointer.js'
import type { Driver } from '../../dialect.js'
import { cancelOnMariadb, cancelOnMysql2, closeMariadb, closeMysql2 } from './cancel.js'
import type { MariadbConnection, Mysql2Connection } from './connection.js'
import { mariadbConstraintOf, mariadbFaultOf } from '../../dialects/mariadb/errors.js'
import { executeOnMariadb, executeOnMysql2 } from './execute.js'
import { poolWithCallbacks } from './promise-pool.js'

export const mariadbDriver: Driver<MariadbConnection> = {
  clients: ['mariadb'],
  execute: executeOnMariadb,
  withCallbacks: poolWithCallbacks,
  close: closeMariadb,

  abort(connection, knex) {
    cancelOnMariadb(connection, knex)
    return false
  },

  stoppedWaiting: (error) => valueAt(error, ['code']) === 'ER_SOCKET_TIMEOUT',
  // Its option `timezone` only sets the session's zone.
  zoneOf: () => 'local',
  faultOf: mariadbFaultOf,
  constraintOf: mariadbConstraintOf
}

export const mysql2Driver: Driver<Mysql2Connection> = {
  clients: ['mysql2'],
  execute: executeOnMysql2,
  close: closeMysql2,

  abort(connection, knex) {
    cancelOnMysql2(connection, knex)
    return false
  },

  exactIntegers: () => ({ options: { supportBigNumbers: true } }),
  zoneOf: ({ config: { timezone } }) => (timezone === 'local' ? 'local' : offsetOf(timezone)),
  faultOf: mariadbFaultOf,
  constraintOf: mariadbConstraintOf
}
