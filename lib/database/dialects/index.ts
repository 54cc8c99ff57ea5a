import type { Knex } from 'knex'
import { RuleSetupError } from '../../base/errors.js'
import { clientNameOf } from '../connection/knex-internals.js'
import type { Dialect, SnapshotConflict } from '../dialect.js'
import type { Driver } from '../driver.js'
import { mariadb } from './mariadb/index.js'
import { postgres } from './postgres/index.js'
import { sqlite } from './sqlite/index.js'

/** Of those that share a driver, the first that recognises the server is chosen. */
const DIALECTS: readonly Dialect[] = [mariadb, postgres, sqlite]

const DRIVERS = [...new Set(DIALECTS.flatMap(({ drivers }) => drivers))]

export function driverFor(knex: Knex | Knex.Config): Driver {
  const name = clientNameOf(knex)
  const driver = DRIVERS.find(({ client, aliases }) => client === name || aliases?.includes(name))
  if (driver !== undefined) {
    return driver
  }
  if (name === 'undefined') {
    throw new RuleSetupError(
      "The option \"knex\" names no client. For a driver's pool, write { client: 'pg', connectionPool: pool }."
    )
  }
  const clients = DRIVERS.map(({ client }) => client).join(', ')
  throw new RuleSetupError(`The knex client "${name}" is not supported. Use one of: ${clients}.`)
}

export function dialectsFor(driver: Driver): Dialect[] {
  return DIALECTS.filter(({ drivers }) => drivers.includes(driver))
}

/** A scheme only decides how to connect. The dialect is still chosen by what the server says. */
export function configForUrl(given: string): Knex.Config {
  const url = given.trim()
  const scheme = /^([a-z\d]+):/i.exec(url)?.[1]?.toLowerCase() ?? ''
  const readers = DIALECTS.map((dialect) => dialect.url)
  const reader = readers.find(({ schemes }) => schemes.includes(scheme))
  if (reader !== undefined) {
    return reader.configFor(url)
  }
  const examples = [...new Set(readers.flatMap(({ examples }) => examples))]
  const last = examples.pop()
  throw new RuleSetupError(`The database's URL must start with ${examples.join(', ')} or ${last}`)
}

/**
 * For the error of any supported database, since an app's error does not say which it came from.
 */
export function readSnapshotConflict(error: unknown): SnapshotConflict | undefined {
  return DIALECTS.map(({ errors }) => errors.readSnapshotConflict?.(error)).find(Boolean)
}
