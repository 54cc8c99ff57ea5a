import type { Knex } from 'knex'
import { RuleSetupError } from '../../base/errors.js'
import type { Dialect } from './dialect.js'
import { mariadb } from './mariadb.js'
import { postgres } from './postgres.js'
import { sqlite } from './sqlite.js'

const dialects: readonly Dialect[] = [mariadb, postgres, sqlite]

const ALIASES: Record<string, string> = { postgres: 'pg', postgresql: 'pg' }

/** `client` is a knex config's, or an instance's. */
export function dialectFor (client: Knex.Config['client'] | Knex.Client): Dialect {
  let name: unknown = client
  if (typeof client === 'function') name = client.prototype.driverName
  // The CockroachDB and Redshift clients use the pg driver too, so a name from the config says more.
  else if (typeof client === 'object') name = typeof client.config.client === 'string' ? client.config.client : client.driverName
  const dialect = dialects.find(({ drivers }) => drivers.includes(ALIASES[String(name)] ?? String(name)))
  if (dialect !== undefined) return dialect
  throw new RuleSetupError(`The knex client "${String(name)}" is not supported. Use one of: ${dialects.flatMap(({ drivers }) => drivers).join(', ')}.`)
}
