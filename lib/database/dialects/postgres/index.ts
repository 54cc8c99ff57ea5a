import type { Dialect } from '../../dialect.js'
import { postgresDriver } from '../../drivers/pg/driver.js'
import { postgresCatalog } from './catalog.js'
import { postgresErrors } from './errors.js'
import { postgresLocker } from './locker.js'
import { postgresSyntax } from './syntax.js'
import { postgresUrl } from './url.js'
import { insertRow } from './insert-row.js'

const LEAST_VERSION = 13

export const postgres: Dialect = {
  drivers: [postgresDriver],
  // As in `16.4 (Debian 16.4-1)` or `18beta1`. Compatible servers give such a text too.
  recognises: (version) => parseInt(version) >= LEAST_VERSION,
  requirement: `PostgreSQL ${LEAST_VERSION} or later`,
  url: postgresUrl,
  syntax: postgresSyntax,
  catalog: postgresCatalog,
  errors: postgresErrors,
  locker: postgresLocker,
  insertRow
}
