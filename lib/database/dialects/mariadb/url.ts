import { RuleSetupError } from '../../../base/errors.js'
import { CONNECT_TIMEOUT_MS, installed } from '../../connection/url.js'
import type { UrlReader } from '../../dialect.js'

export const mariadbUrl: UrlReader = {
  schemes: ['mariadb', 'mysql', 'mysql2'],
  examples: ['mariadb://', 'mysql://'],
  configFor: (url) => ({ client: installed('mariadb', 'mysql2'), connection: connectionFor(url) })
}

function connectionFor(url: string): object {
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
