import { RuleSetupError } from '../../../base/errors.js'
import type { ColumnDefault, Encoded } from '../../columns/column.js'
import { parseDefault, parseExpression } from '../../sql-text/expression.js'
import { parseIndexPart } from '../../sql-text/index-part.js'
import { tokenize } from '../../sql-text/tokens.js'
import { collectIndexes } from '../../table-facts.js'
import type { CatalogReader, Session } from '../dialect.js'
import { mariadbColumn, type ColumnRow } from './columns.js'
import { asPartialIndex } from './partial-index.js'
import { toStandardSql } from './sql-text.js'
import { withAllRows } from './syntax.js'

const IN_SCHEMA = 'table_schema = coalesce(?, database())'
const OF_TABLE = `where ${IN_SCHEMA} and table_name = ?`

const TABLE = `select table_type, engine, table_schema, table_name, version(), @@sql_mode, @@character_set_client from information_schema.tables ${OF_TABLE}`

const COLUMNS = `select column_name, data_type, column_type, cast(character_maximum_length as char), cast(character_octet_length as char),
  cast(numeric_precision as char), cast(numeric_scale as char), cast(datetime_precision as char), character_set_name, collation_name, is_nullable,
  column_default, extra, generation_expression from information_schema.columns ${OF_TABLE} order by ordinal_position`

const CHECKS = 'select check_clause from information_schema.check_constraints where constraint_schema = coalesce(?, database()) and table_name = ?'

const INDEX_PARTS = `select index_name, cast(non_unique as char), column_name, index_type, ignored from information_schema.statistics ${OF_TABLE}
  order by index_name, seq_in_index`

type Texts = (string | undefined)[]

async function select (session: Session, sql: string, bindings: readonly Encoded[]): Promise<Texts[]> {
  return (await session.execute(withAllRows(sql), bindings)).map((row) => row.map((value) => value === null ? undefined : String(value)))
}

function checkVersion (version: string): void {
  const [major = 0, minor = 0] = version.split('.').map(Number)
  if (!/mariadb/i.test(version) || major * 100 + minor < 1006) {
    throw new RuleSetupError(`The server is version ${version}, but database rules need MariaDB 10.6 or later. MySQL is not supported.`)
  }
}

function defaultOf (sql = 'null', extra = ''): ColumnDefault | undefined {
  // The catalog shows "?" for an emoji, so such a default is not known.
  return /auto_increment|generated/i.test(extra) || sql.includes('?') ? 'computed' : parseDefault(toStandardSql(sql))
}

function toColumnRow ([name, dataType, fullType, length, bytes, precision, scale, secondsPrecision, charset, collation, nullable, byDefault, extra]: Texts): ColumnRow {
  return {
    name: name!,
    dataType: dataType!,
    fullType: fullType!,
    length: Number(length),
    bytes: Number(bytes),
    precision: Number(precision),
    scale: scale === undefined ? undefined : Number(scale),
    secondsPrecision: Number(secondsPrecision),
    charset,
    collation,
    nullable: nullable === 'YES',
    default: defaultOf(byDefault, extra)
  }
}

/** A JSON column is a LONGTEXT with this check. */
function jsonColumnOf ([clause]: Texts): string | undefined {
  const [, mark = '', name] = /^json_valid\(([`"]?)(.+)\1\)$/s.exec(clause!) ?? []
  return mark === '' ? name : name?.replaceAll(mark + mark, mark)
}

export const mariadbCatalog: CatalogReader = {
  caseSensitiveNames: false,

  async readTable (session, { schema = null, name }) {
    const [table] = await select(session, TABLE, [schema, name])
    if (table === undefined) return undefined
    const [tableType, engine, schemaName, tableName, version, sqlMode = '', charset] = table
    checkVersion(version!)
    const facts = { zone: session.zone, roundsSeconds: sqlMode.includes('TIME_ROUND_FRACTIONAL'), isUtf8mb3: charset === 'utf8mb3' || charset === 'utf8' }

    const rows = await select(session, COLUMNS, [schema, name])
    const mayHaveJson = rows.some(([, dataType]) => dataType === 'longtext')
    const json = mayHaveJson ? (await select(session, CHECKS, [schema, name])).map(jsonColumnOf) : []
    const columns = rows.map(toColumnRow).map((row) => mariadbColumn(row, row.dataType === 'longtext' && json.includes(row.name), facts))

    // An index on a generated column stands in for one on an expression.
    const generated = new Map(rows.map((row) => [row[0], parseIndexPart(tokenize(row.at(-1) ?? ''), columns)]))
    const indexes = collectIndexes((await select(session, INDEX_PARTS, [schema, name])).map(([index, nonUnique, column, type, ignored]) => ({
      name: index!,
      unique: nonUnique === '0',
      // Outside MEMORY tables, a hash only keeps long values unique.
      findsRows: ignored !== 'YES' && (type === 'BTREE' || (type === 'HASH' && engine === 'MEMORY')),
      part: generated.get(column)?.replacesNull ? generated.get(column)! : { column }
    })))
    const expressions = new Map(rows.map((row) => [row[0], parseExpression(toStandardSql(row.at(-1) ?? ''), columns)]))
    indexes.push(...indexes.flatMap((index) => asPartialIndex(index, expressions)))
    return { identity: `${schemaName}.${tableName}`, isView: tableType === 'VIEW', columns, indexes }
  },

  async listTables (session, schema) {
    return (await select(session, `select table_name from information_schema.tables where ${IN_SCHEMA}`, [schema ?? null])).map(([name]) => name!)
  }
}
