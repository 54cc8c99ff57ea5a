import { valueAt } from '../../../base/pointer.js'
import type { Encoded } from '../../columns/column.js'
import { groupRows, type Locking, type TableFacts } from '../../metadata/table-facts.js'
import { qualified, type CatalogReader, type Session } from '../../dialect.js'
import type {
  ColumnRow,
  ConstraintRow,
  DomainRow,
  ForeignKeyRow,
  IndexPartRow,
  RelationRow,
  TriggerRow
} from './catalog-rows.js'
import { postgresSyntax } from './syntax.js'
import { postgresTable } from './table.js'

// Everything is cast to text, which is the same under pg's option `binary`. Each statement's first
// value is a table's oid.
const RELATIONS = `
  select oid::text, relname::text, relkind::text, relrowsecurity::text, has_any_column_privilege(oid, 'update')::text, obj_description(oid, 'pg_class'),
    (relkind = 'r' and exists (select from pg_inherits where inhparent = pg_class.oid))::text,
    exists (select from pg_rewrite where ev_class = pg_class.oid and ev_type = '3' and is_instead and (relkind <> 'v' or ev_qual::text <> '<>'))::text,
    getdatabaseencoding()::text
  from pg_class`

const ONE_RELATION = `${RELATIONS} where oid = to_regclass($1) and relkind in ('r', 'p', 'v', 'm', 'f')`

const SEVERAL_TABLES = `${RELATIONS} where relkind in ('r', 'p') and ($2::text is null or $2::jsonb ? relname)
  and coalesce(relnamespace = (select oid from pg_namespace where nspname = $1), $1 is null and pg_table_is_visible(oid) and relnamespace <> 'pg_catalog'::regnamespace)`

const WANTED = 'any ($1::oid[])'

/**
 * A row for each column, and after an array's another for its elements. Domains are followed down
 * to their base types. With subqueries in place of the joins, the planner expects so much work that
 * it first compiles the statement, which takes longer.
 */
const COLUMNS = `
  with recursive typed as (
    select attrelid, attnum, attname, attnotnull, attcollation, atttypid as type, atttypmod as modifier, false as is_element,
      pg_get_expr(adbin, adrelid) as by_default, case when attidentity <> '' then 'by counter' when attgenerated <> '' then 'by expression' end as generated,
      attidentity = 'a' as refuses_values
    from pg_attribute left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid = ${WANTED} and attnum > 0 and not attisdropped
    union all
    select attrelid, attnum, attname, attnotnull or (typnotnull and not is_element), attcollation, case typtype when 'd' then typbasetype else typelem end,
      case typtype when 'd' then typtypmod else modifier end, is_element or typtype <> 'd', coalesce(by_default, case when not is_element then typdefault end), generated,
      refuses_values
    from typed join pg_type on oid = type and (typtype = 'd' or (typcategory = 'A' and not is_element))
  )
  select attrelid::text, attname::text, is_element::text, attnotnull::text, typname::text, typcategory::text, format_type(type, -1), format_type(type, modifier),
    modifier::text, nullif(nullif(attcollation, 0), 100)::regcollation::text, collisdeterministic::text, by_default, generated, description, labels::text,
    refuses_values::text
  from typed join pg_type on pg_type.oid = type and typtype <> 'd' left join pg_collation on pg_collation.oid = attcollation
  left join pg_description on objoid = attrelid and objsubid = attnum and classoid = 'pg_class'::regclass
  left join (select enumtypid, json_agg(enumlabel order by enumsortorder) as labels from pg_enum group by enumtypid) enums on enumtypid = type
  order by attrelid, attnum, is_element`

/**
 * A row for each check of each domain that a column's type is made of, or one if the domain has
 * none.
 */
const DOMAINS = `
  with recursive typed as (
    select attrelid, attname, atttypid as type from pg_attribute where attrelid = ${WANTED} and attnum > 0 and not attisdropped
    union all
    select attrelid, attname, typbasetype from typed join pg_type on oid = type and typtype = 'd'
  )
  select attrelid::text, attname::text, typname::text, conname::text, pg_get_expr(conbin, 0)
  from typed join pg_type on pg_type.oid = type and typtype = 'd' left join pg_constraint on contypid = type and contype = 'c' order by attname, conname`

// What not every version has is read through JSON: indnullsnotdistinct came with 15, conenforced
// and conperiod with 18.
const INDEX_PARTS = `
  select indrelid::text, relname::text, indisunique::text, indisprimary::text, indisexclusion::text, amname::text,
    to_jsonb(pg_index) ->> 'indnullsnotdistinct', pg_get_expr(indpred, indrelid),
    attname::text, pg_get_indexdef(indexrelid, part, true), nullif(nullif(indcollation[part - 1], attcollation), 0)::regcollation::text
  from pg_index join pg_class on pg_class.oid = indexrelid join pg_am on pg_am.oid = relam cross join generate_series(1, indnkeyatts) part
  left join pg_attribute on attrelid = indrelid and attnum = indkey[part - 1]
  where indrelid = ${WANTED} and indisvalid order by relname, part`

const IS_ENFORCED = "to_jsonb(own) ->> 'conenforced' is distinct from 'false'"

/** A table's checks, and the foreign keys that refer to it, which come with no expression. */
const CONSTRAINTS = `
  select owner::text, conname::text, expression from (
    select conrelid as owner, conname, pg_get_expr(conbin, conrelid) as expression from pg_constraint own
    where conrelid = ${WANTED} and contype = 'c' and ${IS_ENFORCED}
    union all
    select confrelid, conname, null from pg_constraint where confrelid = ${WANTED}
  ) found order by found.conname`

const namesOf = (table: string, numbers: string): string =>
  `(select json_agg(attname order by array_position(${numbers}, attnum)) from pg_attribute where attrelid = ${table} and attnum = any (${numbers}))::text`

/** A key to a partitioned table has a copy for each partition, and those are left out. */
const FOREIGN_KEYS = `
  select conrelid::text, conname::text, ${namesOf('conrelid', 'conkey')}, case when not pg_table_is_visible(confrelid) then nspname::text end, relname::text,
    ${namesOf('confrelid', 'confkey')}, convalidated::text, to_jsonb(own) ->> 'conperiod',
    (row_security_active(confrelid) or not has_schema_privilege(relnamespace, 'usage') or not has_column_privilege(confrelid, confkey[1], 'select'))::text
  from pg_constraint own join pg_class on pg_class.oid = confrelid join pg_namespace on pg_namespace.oid = relnamespace
  where conrelid = ${WANTED} and ${IS_ENFORCED} and not exists (select from pg_constraint where oid = own.conparentid and conrelid = own.conrelid) order by conname`

/** The type's bits say: for each row (1), before (2), on INSERT (4). */
const TRIGGERS = `
  select tgrelid::text, lanname::text, proname::text, prosrc, encode(tgargs, 'hex')
  from pg_trigger join pg_proc on pg_proc.oid = tgfoid join pg_language on pg_language.oid = prolang where tgrelid = ${WANTED} and tgtype & 7 = 7 and tgenabled <> 'D'`

/** The kind of relation or the view's form rules a lock out, or the user may not take one. */
const CANNOT_LOCK: readonly unknown[] = ['0A000', '42809', '42501']

/**
 * A locking read leaves out the rows that row security would not let the user update, and a view
 * may stand on such a table.
 */
async function lockingOfView(session: Session, view: string): Promise<Locking> {
  const explained = await session.attempt(
    () => session.execute(`explain select from ${view} for share`),
    (error) => CANNOT_LOCK.includes(valueAt(error, ['code']))
  )
  return explained === undefined ? 'none' : 'may hide'
}

async function read(
  session: Session,
  sql: string,
  bindings: readonly Encoded[]
): Promise<TableFacts[]> {
  const relations = (await session.execute(sql, bindings)) as RelationRow[]
  const [first] = relations
  if (first === undefined) {
    return []
  }
  const database = { zone: session.zone, isUtf8: first.at(-1) === 'UTF8' }
  const oids = `{${relations.map(([oid]) => oid).join()}}`
  const byTable = async <Row>(details: string): Promise<(oid: string) => Row[]> =>
    groupRows(await session.execute(details, [oids])) as (oid: string) => Row[]
  const columns = await byTable<ColumnRow>(COLUMNS)
  const domains = await byTable<DomainRow>(DOMAINS)
  const indexParts = await byTable<IndexPartRow>(INDEX_PARTS)
  const constraints = await byTable<ConstraintRow>(CONSTRAINTS)
  const foreignKeys = await byTable<ForeignKeyRow>(FOREIGN_KEYS)
  const triggers = await byTable<TriggerRow>(TRIGGERS)
  return relations.map((relation) => {
    const [oid] = relation
    const rows = {
      relation,
      columns: columns(oid),
      domains: domains(oid),
      indexParts: indexParts(oid),
      constraints: constraints(oid),
      foreignKeys: foreignKeys(oid),
      triggers: triggers(oid)
    }
    return postgresTable(rows, database)
  })
}

export const postgresCatalog: CatalogReader = {
  caseSensitiveNames: true,

  async readTable(session, table) {
    const name = qualified(postgresSyntax.quote, table)
    const [facts] = await read(session, ONE_RELATION, [name])
    return facts?.isView && facts.locking !== 'none'
      ? { ...facts, locking: await lockingOfView(session, name) }
      : facts
  },

  readTables: (session, schema, names) =>
    read(session, SEVERAL_TABLES, [
      schema ?? null,
      names === undefined ? null : JSON.stringify(names)
    ]),

  async listTables(session, schema) {
    const rows = await session.execute(
      `select relname::text from pg_class join pg_namespace n on n.oid = relnamespace
      where relkind in ('r', 'p', 'v', 'm', 'f') and coalesce(nspname = $1, nspname = any (current_schemas(false)))`,
      [schema ?? null]
    )
    return rows.map(([name]) => String(name))
  }
}
