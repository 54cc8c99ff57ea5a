import type { Knex } from 'knex'
import { RuleSetupError } from '../../base/errors.js'
import { clientNameOf } from '../connection/knex-internals.js'
import type { Dialect, SnapshotConflict } from '../dialect.js'
import { mariadbCatalog } from './mariadb/catalog.js'
import { mariadbDriver, mysql2Driver } from '../drivers/mysql-protocol/driver.js'
import { readSnapshotConflict as readMariadbConflict } from './mariadb/errors.js'
import { galera } from './mariadb/galera.js'
import { mariadbLocker } from './mariadb/locker.js'
import { mariadbSyntax } from './mariadb/syntax.js'
import { postgresCatalog } from './postgres/catalog.js'
import { postgresDriver } from '../drivers/pg/driver.js'
import { postgresLocker } from './postgres/locker.js'
import { postgresSyntax } from './postgres/syntax.js'
import { sqliteCatalog } from './sqlite/catalog.js'
import { sqliteDriver } from '../drivers/better-sqlite3/driver.js'
import { sqliteLocker } from './sqlite/locker.js'
import { sqliteSyntax } from './sqlite/syntax.js'

const DIALECTS: readonly Dialect[] = [
  {
    syntax: mariadbSyntax,
    catalog: mariadbCatalog,
    locker: mariadbLocker,
    cluster: galera,
    readSnapshotConflict: readMariadbConflict,
    driver: mariadbDriver
  },
  {
    syntax: mariadbSyntax,
    catalog: mariadbCatalog,
    locker: mariadbLocker,
    cluster: galera,
    readSnapshotConflict: readMariadbConflict,
    driver: mysql2Driver
  },
  {
    syntax: postgresSyntax,
    catalog: postgresCatalog,
    locker: postgresLocker,
    driver: postgresDriver
  },
  { syntax: sqliteSyntax, catalog: sqliteCatalog, locker: sqliteLocker, driver: sqliteDriver }
]

const ALIASES: Record<string, string> = { postgres: 'pg', postgresql: 'pg' }

export function dialectFor(knex: Knex | Knex.Config): Dialect {
  const name = clientNameOf(knex)
  const dialect = DIALECTS.find(({ driver }) => driver.clients.includes(ALIASES[name] ?? name))
  if (dialect !== undefined) {
    return dialect
  }
  if (name === 'undefined') {
    throw new RuleSetupError(
      "The option \"knex\" names no client. For a driver's pool, write { client: 'pg', connectionPool: pool }."
    )
  }
  throw new RuleSetupError(
    `The knex client "${name}" is not supported. Use one of: ${DIALECTS.flatMap(({ driver }) => driver.clients).join(', ')}.`
  )
}

/** For the error of any supported database, since an app's error does not say which it came from. */
export function readSnapshotConflict(error: unknown): SnapshotConflict | undefined {
  return DIALECTS.map((dialect) => dialect.readSnapshotConflict?.(error)).find(Boolean)
}
