import { valueAt } from '../../../base/pointer.js'
import { driverPackageOf } from '../../knex-internals.js'
import type { Driver, ResultRow } from '../dialect.js'
import { cancelAndClose, type Cancellable } from './cancel.js'
import { postgresConstraintOf, postgresFaultOf } from './errors.js'

interface Connection extends Cancellable {
  query (config: object): Promise<{ rows: ResultRow[] }>
}

// The app's own type parsers must not change what is read here. Under pg's option `binary`, a text comes as a Buffer.
const AS_TEXT = { getTypeParser: () => String }

export const postgresDriver: Driver<Connection> = {
  clients: ['pg'],
  errorEndsTransaction: true,
  poolEmitsIdleErrors: true,

  execute: async (connection, text, values) => (await connection.query({ text, values, rowMode: 'array', types: AS_TEXT })).rows,

  abort (connection) {
    cancelAndClose(connection)
    return false
  },

  zoneOf: (_connection, knex) => valueAt(driverPackageOf(knex), ['defaults', 'parseInputDatesAsUTC']) ? 0 : 'local',
  faultOf: postgresFaultOf,
  constraintOf: postgresConstraintOf
}
