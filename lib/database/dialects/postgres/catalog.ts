import { INT64, type Column } from '../../column.js'
import { collectIndexes } from '../../table-facts.js'
import { qualified, type CatalogReader, type ResultRow } from '../dialect.js'
import { postgresSyntax } from './syntax.js'

const COLUMNS = `
  with recursive typed as (
    select attnum, attname, atttypid as type, atttypmod as modifier, attcollation from pg_attribute
    where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
    union all
    select attnum, attname, typbasetype, typtypmod, attcollation from typed join pg_type on oid = type and typtype = 'd'
  )
  select attname, typname, typcategory, type::regtype, modifier, nullif(nullif(attcollation, 0), 100)::regcollation, getdatabaseencoding()
  from typed join pg_type on oid = type and typtype <> 'd' order by attnum`

const INDEX_PARTS = `
  select relname, indisunique, attname, pg_get_indexdef(indexrelid, part, true)
  from pg_index join pg_class on oid = indexrelid cross join generate_series(1, indnkeyatts) part
  left join pg_attribute on attrelid = indrelid and attnum = indkey[part - 1]
  where indrelid = to_regclass($1) and indisvalid order by relname, part`

function toColumn (row: ResultRow): Column {
  const [name, typeName, category, type, modifier, collation, encoding] = row as [string, string, string, string, string, string | null, string]
  const size = modifier === '-1' ? undefined : Number(modifier) - 4
  const text = { name, refusesNul: true, collation: collation ?? undefined, mayRefuse: encoding !== 'UTF8' }
  switch (typeName) {
    case 'int2':
    case 'int4':
    case 'int8': return { name, kind: 'integer', type: 'bigint', range: INT64 }
    case 'bool': return { name, kind: 'boolean', type, range: [0n, 1n] }
    case 'numeric': return { name, kind: 'decimal', type }
    case 'float4':
    case 'float8': return { name, kind: 'float', type, singlePrecision: typeName === 'float4' }
    case 'text':
    case 'varchar': return { ...text, kind: 'text', type: 'text', length: size }
    case 'bpchar': return { ...text, kind: 'text', type: 'bpchar', length: size }
    case 'citext': return { ...text, kind: 'text', type, caseless: true }
    case 'uuid': return { name, kind: 'uuid', type }
    case 'date': return { name, kind: 'date', type }
    case 'timestamp': return { name, kind: 'datetime', type }
    case 'timestamptz': return { name, kind: 'instant', type }
  }
  if (category === 'E') return { ...text, kind: 'opaque', type: `enum ${type}` }
  if (['D', 'I', 'T'].includes(category) || typeName.startsWith('macaddr')) return { ...text, kind: 'opaque', type, mayRefuse: true }
  return { name, kind: 'unsupported', type }
}

function lowerCasedColumn (definition: string): string | undefined {
  const match = /^lower\((?:"((?:[^"]|"")+)"|(\w+))(?:::text)?\)$/.exec(definition)
  return match?.[1]?.replaceAll('""', '"') ?? match?.[2]
}

export const postgresCatalog: CatalogReader = {
  caseSensitiveNames: true,

  async readTable (session, table) {
    const name = [qualified(postgresSyntax.quote, table)]
    const [relation] = await session.execute("select relkind, oid from pg_class where oid = to_regclass($1) and relkind in ('r', 'p', 'v', 'm', 'f')", name)
    if (relation === undefined) return undefined
    return {
      identity: String(relation[1]),
      isPartitioned: relation[0] === 'p',
      referringKeys: (await session.execute('select conname::text from pg_constraint where confrelid = to_regclass($1)', name)).map(([key]) => String(key)),
      isView: relation[0] === 'v' || relation[0] === 'f',
      columns: (await session.execute(COLUMNS, name)).map(toColumn),
      indexes: collectIndexes((await session.execute(INDEX_PARTS, name)).map(([index, unique, column, definition]) => ({
        name: String(index),
        unique: unique === 't',
        part: column === null ? { column: lowerCasedColumn(String(definition)), lowerCase: true } : { column: String(column) }
      })))
    }
  },

  async listTables (session, schema) {
    const rows = await session.execute(`select relname from pg_class join pg_namespace n on n.oid = relnamespace
      where relkind in ('r', 'p', 'v', 'm', 'f') and coalesce(nspname = $1, nspname = any (current_schemas(false)))`, [schema ?? null])
    return rows.map(([name]) => String(name))
  }
}
