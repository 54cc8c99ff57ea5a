import { existsSync } from 'node:fs'
import type { Knex } from 'knex'
import { RuleSetupError } from '../../base/errors.js'

/**
 * The `mariadb` driver gives up after one second, which a busy machine can exceed. This is mysql2's
 * default.
 */
const CONNECT_TIMEOUT_MS = 10_000

/** The knex config for a database's URL. No error repeats the URL, which may hold a password. */
export function configForUrl(url: string): Knex.Config {
  const [, scheme = '', rest = ''] = /^([a-z\d]+):(.*)$/is.exec(url.trim()) ?? []
  switch (scheme.toLowerCase()) {
    case 'postgres':
    case 'postgresql':
      return {
        client: installed('pg'),
        connection: { connectionString: url.trim(), connectionTimeoutMillis: CONNECT_TIMEOUT_MS }
      }
    case 'mariadb':
    case 'mysql':
    case 'mysql2':
      return { client: installed('mariadb', 'mysql2'), connection: mariadbConnection(url) }
    case 'sqlite':
    case 'sqlite3':
    case 'file':
      return {
        client: installed('better-sqlite3'),
        connection: { filename: existingFile(rest.replace(/^\/\//, '')) },
        useNullAsDefault: true
      }
    default:
      throw new RuleSetupError(
        "The database's URL must start with mariadb://, mysql://, postgres:// or sqlite:"
      )
  }
}

/** The first of these drivers that is there. Each has the name of its knex client. */
function installed(...drivers: string[]): string {
  const found = drivers.find((driver) => {
    try {
      return require.resolve(driver)
    } catch {
      return false
    }
  })
  if (found === undefined) {
    throw new RuleSetupError(`This database needs a driver. Run: npm install ${drivers[0]}`)
  }
  return found
}

function mariadbConnection(url: string): object {
  try {
    const { hostname, port, username, password, pathname, searchParams } = new URL(url)
    return {
      host: hostname.replace(/^\[|\]$/g, ''),
      port: Number(port || 3306),
      user: decodeURIComponent(username),
      password: decodeURIComponent(password),
      database: decodeURIComponent(pathname.slice(1)),
      connectTimeout: CONNECT_TIMEOUT_MS,
      ...Object.fromEntries(
        [...searchParams].map(([name, value]) => [
          name,
          value === 'true' || (value !== 'false' && value)
        ])
      )
    }
  } catch {
    throw new RuleSetupError(
      "The database's URL is malformed. Characters such as / # % and ? in a password must be percent-encoded."
    )
  }
}

/** The driver would create it, and then have no table. */
function existingFile(path: string): string {
  if (!existsSync(path)) {
    throw new RuleSetupError(`There is no SQLite database at "${path}"`)
  }
  return path
}
