import { RuleSetupError } from '../../../base/errors.js'
import { valueAt } from '../../../base/pointer.js'
import type { Column } from '../../columns/column.js'
import { parseDefault, parseExpression } from '../../sql-text/expression.js'
import { parseIndexPart } from '../../sql-text/index-part.js'
import { tokenize } from '../../sql-text/tokens.js'
import { collectIndexes, type Index, type Locking } from '../../table-facts.js'
import { qualified, type CatalogReader, type Session } from '../dialect.js'
import { postgresColumn, type DatabaseFacts, type TypeRow } from './columns.js'
import { postgresSyntax } from './syntax.js'

const LEAST_VERSION = 13

// Everything is cast to text, which is the same under pg's option `binary`.
const RELATION = `
  select relkind::text, oid::text, relrowsecurity::text, has_any_column_privilege(oid, 'update')::text,
    current_setting('server_version'), getdatabaseencoding()::text
  from pg_class where oid = to_regclass($1) and relkind in ('r', 'p', 'v', 'm', 'f')`

/** A row for each column, and after an array's another for its elements. Domains are followed down to their base types. */
const COLUMNS = `
  with recursive typed as (
    select attnum, attname, attnotnull, attcollation, atttypid as type, atttypmod as modifier, false as is_element,
      case when attidentity <> '' or attgenerated <> '' then 'computed' else pg_get_expr(adbin, adrelid) end as by_default
    from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid = to_regclass($1) and attnum > 0 and not attisdropped
    union all
    select attnum, attname, attnotnull, attcollation, case typtype when 'd' then typbasetype else typelem end,
      case typtype when 'd' then typtypmod else modifier end, is_element or typtype <> 'd', coalesce(by_default, case when not is_element then typdefault end)
    from typed join pg_type on oid = type and (typtype = 'd' or (typcategory = 'A' and not is_element))
  )
  select attname::text, is_element::text, attnotnull::text, typname::text, typcategory::text, format_type(type, -1), format_type(type, modifier),
    modifier::text, nullif(nullif(attcollation, 0), 100)::regcollation::text, by_default,
    (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = type)::text
  from typed join pg_type on oid = type and typtype <> 'd' order by attnum, is_element`

// indnullsnotdistinct is read through JSON, since versions before 15 do not have it.
const INDEX_PARTS = `
  select relname::text, indisunique::text, amname::text, to_jsonb(pg_index) ->> 'indnullsnotdistinct', pg_get_expr(indpred, indrelid),
    attname::text, pg_get_indexdef(indexrelid, part, true), nullif(nullif(indcollation[part - 1], attcollation), 0)::regcollation::text
  from pg_index join pg_class on pg_class.oid = indexrelid join pg_am on pg_am.oid = relam cross join generate_series(1, indnkeyatts) part
  left join pg_attribute on attrelid = indrelid and attnum = indkey[part - 1]
  where indrelid = to_regclass($1) and indisvalid order by relname, part`

const REFERRING_KEYS = 'select conname::text from pg_constraint where confrelid = to_regclass($1)'

/** The kind of relation or the view's form rules a lock out, or the user may not take one. */
const CANNOT_LOCK: readonly unknown[] = ['0A000', '42809', '42501']

type Texts = readonly (string | null)[]

function columnsOf (rows: readonly Texts[], facts: DatabaseFacts): Column[] {
  const columns: Column[] = []
  for (const [name, isElement, notNull, typeName, category, type, declaredType, modifier, collation, byDefault, labels] of rows as readonly string[][]) {
    const row = { typeName, category, type, declaredType, modifier: Number(modifier), collation: collation ?? undefined } as TypeRow
    const column = { ...postgresColumn(name!, row, facts), members: JSON.parse(labels ?? 'null') ?? undefined }
    if (isElement === 'true') columns.at(-1)!.element = column
    else columns.push({ ...column, nullable: notNull !== 'true', default: parseDefault(byDefault) })
  }
  return columns
}

function indexesOf (rows: readonly Texts[], columns: readonly Column[]): Index[] {
  return collectIndexes(rows.map(([name, unique, method, nullsEqual, predicate, column, definition, collation]) => ({
    name: name!,
    unique: unique === 'true',
    findsRows: ['btree', 'hash', 'gist'].includes(method!),
    nullsEqual: nullsEqual === 'true',
    predicate: predicate === null ? undefined : parseExpression(predicate!, columns),
    part: column === null ? parseIndexPart(tokenize(definition!), columns) : { column, collation: collation ?? undefined }
  })))
}

/** A locking read leaves out the rows that row security would not let the user update, and a view may stand on such a table. */
async function lockingOfView (session: Session, view: string): Promise<Locking> {
  const plan = await session.attempt(() => session.execute(`explain select from ${view} for share`), (error) => CANNOT_LOCK.includes(valueAt(error, ['code'])))
  return plan === undefined ? 'none' : 'may hide'
}

export const postgresCatalog: CatalogReader = {
  caseSensitiveNames: true,

  async readTable (session, table) {
    const name = qualified(postgresSyntax.quote, table)
    const select = (sql: string): Promise<Texts[]> => session.execute(sql, [name]) as Promise<Texts[]>
    const [relation] = await select(RELATION)
    if (relation === undefined) return undefined
    const [kind, oid, rowSecurity, mayUpdate, version, encoding] = relation
    if (parseInt(version!) < LEAST_VERSION) throw new RuleSetupError(`The server is version ${version}, but database rules need PostgreSQL ${LEAST_VERSION} or later.`)

    const hidesRows = rowSecurity === 'true'
    let locking: Locking | undefined = hidesRows ? 'may hide' : undefined
    if (mayUpdate !== 'true' || kind === 'm') locking = 'none'
    else if (kind === 'v' || kind === 'f') locking = await lockingOfView(session, name)

    const columns = columnsOf(await select(COLUMNS), { zone: session.zone, isUtf8: encoding === 'UTF8' })
    return {
      identity: oid!,
      isPartitioned: kind === 'p',
      isView: kind === 'v' || kind === 'f',
      hidesRows,
      locking,
      columns,
      indexes: indexesOf(await select(INDEX_PARTS), columns),
      referringKeys: (await select(REFERRING_KEYS)).map(([key]) => key!)
    }
  },

  async listTables (session, schema) {
    const rows = await session.execute(`select relname::text from pg_class join pg_namespace n on n.oid = relnamespace
      where relkind in ('r', 'p', 'v', 'm', 'f') and coalesce(nspname = $1, nspname = any (current_schemas(false)))`, [schema ?? null])
    return rows.map(([name]) => String(name))
  }
}
