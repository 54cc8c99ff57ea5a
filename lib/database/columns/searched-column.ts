import { INT64, type Column } from './column.js'

/**
 * The column as a test of equality takes it. Any integer is sent as a BIGINT anyway, so the
 * database can tell for itself whether a row has one that is too large for the declared type. That
 * stays right if the column is widened, and spares reading the catalog again.
 */
export function searchedColumn(column: Column): Column {
  // MariaDB would take 5 for the YEAR 2005.
  const isPlainInteger = column.kind === 'integer' && column.type === 'bigint' && !column.takesZero
  return isPlainInteger ? { ...column, range: INT64 } : column
}
