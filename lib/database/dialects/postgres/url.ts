import { CONNECT_TIMEOUT_MS, installed } from '../../connection/url.js'
import type { UrlReader } from '../../dialect.js'

export const postgresUrl: UrlReader = {
  schemes: ['postgres', 'postgresql'],
  examples: ['postgres://'],
  configFor: (url) => ({
    client: installed('pg'),
    connection: { connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS }
  })
}
