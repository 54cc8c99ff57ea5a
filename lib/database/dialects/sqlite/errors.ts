import { valueAt } from '../../../base/pointer.js'
import type { Constraint } from '../../metadata/constraint.js'
import type { ErrorReader, Fault } from '../../dialect.js'
import { isBusy } from '../../drivers/better-sqlite3/driver.js'

function faultOf(error: unknown): Fault | undefined {
  const code = String(valueAt(error, ['code']))
  if (code === 'SQLITE_BUSY_SNAPSHOT') {
    return 'conflict'
  }
  if (isBusy(error)) {
    return 'busy'
  }
  return /^SQLITE_(LOCKED|FULL|IOERR|NOMEM|CANTOPEN|READONLY)/.test(code) ? 'outage' : undefined
}

/**
 * SQLite's texts are never translated. knex puts the statement and its values in front, so they are
 * read from the end. In `UNIQUE constraint failed: books.isbn, books.shop`, the subject is what
 * follows the colon.
 */
function constraintOf({ code, message }: Error & Record<string, unknown>): Constraint | undefined {
  const subject = /.*(?: constraint failed:| value in \w+ column) (.+)$/s.exec(message)?.[1] ?? ''
  const table = subject.split('.')[0]!
  const columns = subject.split(', ').map((column) => column.slice(column.indexOf('.') + 1))
  switch (code) {
    case 'SQLITE_CONSTRAINT_NOTNULL':
      return { kind: 'not null', table, column: columns[0] }
    case 'SQLITE_CONSTRAINT_DATATYPE':
      return { kind: 'bad value', table, column: columns[0] }
    case 'SQLITE_MISMATCH':
      return { kind: 'bad value' }
    case 'SQLITE_TOOBIG':
      return { kind: 'too long' }
    case 'SQLITE_CONSTRAINT_CHECK':
      return { kind: 'check', name: subject }
    case 'SQLITE_CONSTRAINT_FOREIGNKEY':
      return { kind: 'foreign key' }
    // RESTRICT is carried out as a trigger.
    case 'SQLITE_CONSTRAINT_TRIGGER':
      return message.endsWith('FOREIGN KEY constraint failed') ? { kind: 'in use' } : undefined
    case 'SQLITE_CONSTRAINT_UNIQUE':
    case 'SQLITE_CONSTRAINT_PRIMARYKEY': {
      const index = /^index '(.+)'$/.exec(subject)?.[1]
      // The statement has its values filled in unless `compileSqlOnError` is off.
      const refused = /^(insert|update)\b[^?]*$/is.test(message) ? message : undefined
      return index === undefined
        ? { kind: 'unique', refused, table, columns }
        : { kind: 'unique', refused, index }
    }
    default:
      return /(can only bind [^-]+|Too (many|few) parameter values were provided)$/.test(message)
        ? { kind: 'spread list' }
        : undefined
  }
}

export const sqliteErrors: ErrorReader = { faultOf, constraintOf }
