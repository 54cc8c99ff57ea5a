import type { Encoded } from '../../columns/column.js'
import { groupRows, type TableFacts } from '../../metadata/table-facts.js'
import type { CatalogReader, Session } from '../../dialect.js'
import type {
  CheckRow,
  ColumnRow,
  IndexPartRow,
  KeyPartRow,
  TableRow,
  TriggerRow
} from './catalog-rows.js'
import { withPeriods } from './periods.js'
import { withAllRows } from './syntax.js'
import { mariadbTable } from './table.js'

/** Writes the test for the tables that are wanted, given the two columns that name a table. */
type Wanted = (schemaColumn: string, nameColumn: string) => string

const tablesOf = (
  wanted: Wanted
): string => `select table_name, table_type, engine, table_schema, table_comment, @@sql_mode, @@character_set_client
  from information_schema.tables where ${wanted('table_schema', 'table_name')}`

const columnsOf = (
  wanted: Wanted
): string => `select table_name, column_name, data_type, column_type, cast(character_maximum_length as char),
  cast(character_octet_length as char), cast(numeric_precision as char), cast(numeric_scale as char), cast(datetime_precision as char),
  character_set_name, collation_name, is_nullable, column_default, extra, column_comment, generation_expression
  from information_schema.columns where ${wanted('table_schema', 'table_name')} order by ordinal_position`

const checksOf = (wanted: Wanted): string => `select table_name, constraint_name, check_clause
  from information_schema.check_constraints where ${wanted('constraint_schema', 'table_name')}`

const indexPartsOf = (
  wanted: Wanted
): string => `select table_name, index_name, cast(non_unique as char), column_name, index_type, ignored
  from information_schema.statistics where ${wanted('table_schema', 'table_name')} order by index_name, seq_in_index`

const keyPartsOf = (wanted: Wanted): string => `select table_name, constraint_name, column_name,
  if(binary referenced_table_schema = database(), null, referenced_table_schema), referenced_table_name, referenced_column_name
  from information_schema.key_column_usage where ${wanted('table_schema', 'table_name')} and referenced_table_name is not null order by constraint_name, ordinal_position`

const triggersOf = (
  wanted: Wanted
): string => `select event_object_table, action_statement from information_schema.triggers
  where ${wanted('event_object_schema', 'event_object_table')} and action_timing = 'BEFORE' and event_manipulation like '%INSERT%'`

async function select<Row>(
  session: Session,
  sql: string,
  bindings: readonly Encoded[]
): Promise<Row[]> {
  const rows = await session.execute(withAllRows(sql), bindings)
  return rows.map((row) => row.map((value) => (value === null ? undefined : String(value))) as Row)
}

/** With `=`, the server opens one table's file and lists no others. */
function nameTest(column: string, names: readonly string[] | undefined): string {
  if (names === undefined) {
    return ''
  }
  return names.length === 1
    ? ` and ${column} = ?`
    : ` and ${column} in (${names.map(() => '?').join(', ')})`
}

async function read(
  session: Session,
  schema: string | undefined,
  names: readonly string[] | undefined
): Promise<TableFacts[]> {
  const wanted: Wanted = (schemaColumn, nameColumn) =>
    `${schemaColumn} = coalesce(?, database())${nameTest(nameColumn, names)}`
  const bindings = [schema ?? null, ...(names ?? [])]
  const tables = await select<TableRow>(session, tablesOf(wanted), bindings)
  const [first] = tables
  if (first === undefined) {
    return []
  }
  const [sqlMode = '', charset] = first.slice(-2)
  const facts = {
    zone: session.zone,
    roundsSeconds: sqlMode.includes('TIME_ROUND_FRACTIONAL'),
    isUtf8mb3: charset === 'utf8mb3' || charset === 'utf8',
    keepsZero: sqlMode.includes('NO_AUTO_VALUE_ON_ZERO'),
    fillsChars: sqlMode.includes('PAD_CHAR_TO_FULL_LENGTH')
  }

  const byTable = async <Row>(sql: string): Promise<(name: string) => Row[]> =>
    groupRows(await select<unknown[]>(session, sql, bindings)) as (name: string) => Row[]
  const columns = await byTable<ColumnRow>(columnsOf(wanted))
  const checks = await byTable<CheckRow>(checksOf(wanted))
  const indexParts = await byTable<IndexPartRow>(indexPartsOf(wanted))
  const keyParts = await byTable<KeyPartRow>(keyPartsOf(wanted))
  const triggers = await byTable<TriggerRow>(triggersOf(wanted))
  const listed = tables.map((table) => {
    const [name] = table
    return mariadbTable(
      {
        table,
        columns: columns(name),
        checks: checks(name),
        indexParts: indexParts(name),
        keyParts: keyParts(name),
        triggers: triggers(name)
      },
      facts
    )
  })
  const whole: TableFacts[] = []
  for (const table of listed) {
    whole.push(await withPeriods(session, schema, table))
  }
  return whole
}

export const mariadbCatalog: CatalogReader = {
  caseSensitiveNames: false,
  readTable: async (session, { schema, name }) => (await read(session, schema, [name]))[0],
  readTables: async (session, schema, names) =>
    (await read(session, schema, names)).filter(({ isView }) => !isView),

  async listTables(session, schema) {
    const rows = await select<[name: string]>(
      session,
      'select table_name from information_schema.tables where table_schema = coalesce(?, database())',
      [schema ?? null]
    )
    return rows.map(([name]) => name)
  }
}
