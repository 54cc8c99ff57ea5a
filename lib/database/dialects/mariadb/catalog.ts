import { RuleSetupError } from '../../../base/errors.js'
import { INT64, UINT64, type Column, type Zone } from '../../column.js'
import { collectIndexes } from '../../table-facts.js'
import type { CatalogReader, ResultRow } from '../dialect.js'

const IN_SCHEMA = 'table_schema = coalesce(?, database())'

function toColumn (row: ResultRow, zone: Zone): Column {
  const [name, dataType, fullType, length, precision, scale, charset, collation] = row as [string, string, string, ...(string | null)[]]
  if (fullType.startsWith('tinyint(1)') || fullType === 'bit(1)') return { name, kind: 'boolean', type: 'bigint', range: INT64 }
  if (/int$|^year$|^bit$/.test(dataType)) {
    const wide = dataType === 'bigint' && fullType.includes('unsigned')
    return { name, kind: 'integer', type: wide ? 'bigint unsigned' : 'bigint', range: wide ? UINT64 : INT64 }
  }
  if (/char$|text$|binary$|blob$|^enum$|^set$/.test(dataType)) {
    const text = { charset: charset ?? 'binary', collation: collation ?? 'binary', caseless: collation?.endsWith('_ci') }
    return { name, kind: 'text', type: dataType, length: Number(length), ...text }
  }
  switch (dataType) {
    case 'decimal': return { name, kind: 'decimal', type: `decimal(${precision},${scale})`, scale: Number(scale), integerDigits: Number(precision) - Number(scale) }
    case 'float': return { name, kind: 'float', type: fullType.replace(/ .*/, ''), singlePrecision: true }
    case 'double': return { name, kind: 'float', type: 'double' }
    case 'date': return { name, kind: 'date', type: 'date' }
    case 'datetime':
    case 'timestamp': return { name, kind: 'datetime', type: 'datetime(6)', zone }
    case 'uuid': return { name, kind: 'uuid', type: 'uuid' }
    case 'time': return { name, kind: 'opaque', type: 'time(6)', length: 20 }
    case 'inet4':
    case 'inet6': return { name, kind: 'opaque', type: dataType, length: 45 }
    default: return { name, kind: 'unsupported', type: dataType }
  }
}

export const mariadbCatalog: CatalogReader = {
  caseSensitiveNames: false,

  async readTable (session, { schema = null, name }) {
    const where = `where ${IN_SCHEMA} and table_name = ?`
    const [table] = await session.execute(`select table_type, version(), concat(table_schema, '.', table_name) from information_schema.tables ${where}`, [schema, name])
    if (table === undefined) return undefined
    const [tableType, version, identity] = table as [string, string, string]
    const [major = 0, minor = 0] = version.split('.').map(Number)
    if (!/mariadb/i.test(version) || major * 100 + minor < 1006) {
      throw new RuleSetupError(`The server is version ${version}, but database rules need MariaDB 10.6 or later. MySQL is not supported.`)
    }
    const columns = await session.execute(`select column_name, data_type, column_type, concat(character_maximum_length), concat(numeric_precision),
      concat(numeric_scale), character_set_name, collation_name from information_schema.columns ${where} order by ordinal_position`, [schema, name])
    const parts = await session.execute(`select index_name, concat(non_unique), column_name from information_schema.statistics ${where}
      and index_type <> 'FULLTEXT' order by index_name, seq_in_index`, [schema, name])
    return {
      identity,
      isView: tableType === 'VIEW',
      columns: columns.map((row) => toColumn(row, session.zone)),
      indexes: collectIndexes(parts.map(([index, nonUnique, column]) => ({ name: String(index), unique: nonUnique === '0', part: { column: String(column) } })))
    }
  },

  async listTables (session, schema) {
    return (await session.execute(`select table_name from information_schema.tables where ${IN_SCHEMA}`, [schema ?? null])).map(([name]) => String(name))
  }
}
