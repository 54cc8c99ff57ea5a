import type { Dialect } from '../../dialect.js'
import { sqliteDriver } from '../../drivers/better-sqlite3/driver.js'
import { sqliteCatalog } from './catalog.js'
import { sqliteErrors } from './errors.js'
import { sqliteLocker } from './locker.js'
import { sqliteSyntax } from './syntax.js'
import { sqliteUrl } from './url.js'

export const sqlite: Dialect = {
  drivers: [sqliteDriver],
  recognises: (version) => version.startsWith('3.'),
  requirement: 'SQLite 3',
  url: sqliteUrl,
  syntax: sqliteSyntax,
  catalog: sqliteCatalog,
  errors: sqliteErrors,
  locker: sqliteLocker,
  insertRow: (insert) => insert.firstRow(insert.statement.returning('*'))
}
