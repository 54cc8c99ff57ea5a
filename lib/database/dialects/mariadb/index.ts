import { withReturning } from '../../connection/knex-internals.js'
import type { Dialect } from '../../dialect.js'
import { mariadbDriver, mysql2Driver } from '../../drivers/mysql-protocol/driver.js'
import { mariadbCatalog } from './catalog.js'
import { mariadbErrors } from './errors.js'
import { mariadbLocker } from './locker.js'
import { mariadbSyntax } from './syntax.js'
import { mariadbUrl } from './url.js'
import { galera } from './galera.js'

/** As in `11.4.2-MariaDB-log`. For the sake of old clients, `5.5.5-` may come first. */
const VERSION = /^(?:5\.5\.5-)?(\d+)\.(\d+).*mariadb/i

function recognises(version: string): boolean {
  const [, major = 0, minor = 0] = VERSION.exec(version)?.map(Number) ?? []
  return major > 10 || (major === 10 && minor >= 6)
}

export const mariadb: Dialect = {
  drivers: [mariadbDriver, mysql2Driver],
  recognises,
  requirement: 'MariaDB 10.6 or later',
  refusalNote: 'MySQL is not supported.',
  url: mariadbUrl,
  syntax: mariadbSyntax,
  catalog: mariadbCatalog,
  errors: mariadbErrors,
  locker: mariadbLocker,
  cluster: galera,
  insertRow: (insert) => insert.firstRow(withReturning(insert.statement))
}
