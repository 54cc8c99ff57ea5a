import t from 'tap'
import { checker, list, object } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'

const UUID = '0b7e7dee-87b1-4c3a-9f53-1f1d3c3a7a10'
const BYTES = Buffer.from(UUID.replaceAll('-', ''), 'hex')
const HASH = Buffer.from('00ff'.repeat(10), 'hex')

const BINARIES = {
  sqlite: [
    ['binary(16)', BYTES],
    ['blob', BYTES],
    ['blob', HASH],
    ['uuid', BYTES]
  ],
  mariadb: [
    ['binary(16)', BYTES],
    ['binary(20)', HASH],
    ['varbinary(20)', HASH],
    ['varbinary(64)', BYTES],
    ['blob', HASH]
  ],
  postgres: [
    ['bytea', BYTES],
    ['bytea', HASH]
  ]
}

eachEngine(t, 'bytes match as a Buffer, as hex and as a uuid', async (t, { knex, kind }) => {
  const check = await checker({ knex })
  for (const [index, [type, stored]] of BINARIES[kind].entries()) {
    const table = `t${index}`
    await knex.raw(`create table ${table} (v ${type}, one integer default 1)`)
    await knex(table).insert({ v: stored })
    const hex = stored.toString('hex')
    const finding = [
      stored,
      new Uint8Array(stored),
      hex,
      hex.toUpperCase(),
      ...(stored === BYTES ? [UUID] : [])
    ]
    const missing = [
      stored.subarray(1),
      Buffer.from(stored).reverse(),
      hex.slice(2),
      `${hex}0`,
      `${hex}00`,
      'nope',
      7,
      {}
    ]
    const refused = (rule, from, to) =>
      [...finding, ...missing].map((_value, position) => `/${position} ${rule}`).slice(from, to)
    t.same(
      await check(list({ exists: { table, column: 'v' } }), [...finding, ...missing]),
      refused('exists', finding.length),
      type
    )
    for (const v of finding) {
      t.same(await check({ unique: { table, column: 'v' } }, v), ['unique'], `unique on ${type}`)
      t.same(
        await check({ unique: { table, column: 'one', except: { v: { $request: '/v' } } } }, 1, {
          context: { v }
        }),
        [],
        `except on ${type}`
      )
    }
    t.same(
      await check({ exists: { table, column: 'one', where: { v: hex } } }, 1),
      [],
      `a constant for ${type}`
    )
    const filtered = object(
      { one: { exists: { table, column: 'one', where: { v: { $data: '1/v' } } } } },
      { storedRow: { table, where: { one: 1 } } }
    )
    t.same(await check(filtered, { one: 1 }), [], `a stored ${type} finds its own row`)
  }
})

// A value of each type, and another. Rules must tell the two apart as SQL does.
const NUMBERS = (...types) => types.map((type) => [type, 1, 0])
const TEXTS = (...types) => types.map((type) => [type, 'a', 'b'])
const MOMENTS = (...types) =>
  types.map((type) => [type, '2030-01-01 10:00:00', '2030-01-01 10:00:01'])
const COMPARED = {
  mariadb: [
    ...NUMBERS(
      'tinyint',
      'smallint',
      'mediumint',
      'int',
      'bigint',
      'int unsigned zerofill',
      'bit(1)',
      'bit(64)',
      'decimal(4,2)',
      'float',
      'double',
      'double(6,2)'
    ),
    ...TEXTS(
      'char(1)',
      'varchar(9)',
      'tinytext',
      'text',
      'mediumtext',
      'longtext',
      "enum('a','b')",
      "set('a','b')",
      'varchar(9) character set utf16'
    ),
    ...TEXTS('binary(1)', 'varbinary(9)', 'tinyblob', 'blob', 'mediumblob', 'longblob'),
    ...MOMENTS('datetime', 'timestamp null'),
    ['float(8,2)', 19.99, 19.991],
    ['year', 1970, 70],
    ['year', 0, 2000],
    ['date', '2030-01-01', '2030-01-02'],
    ['time', '838:59:59', '900:00:00'],
    ['uuid', UUID, UUID.replace('0b', '0c')],
    ['inet4', '10.0.0.1', '10.0.0.2'],
    ['inet6', '::1', '::2']
  ],
  postgres: [
    ...NUMBERS('int2', 'int4', 'int8', 'numeric', 'float4', 'float8', 'bool'),
    ...TEXTS('text', 'varchar', 'bpchar'),
    ...MOMENTS('timestamp', 'timestamptz'),
    ['timestamp', 'infinity', '-infinity'],
    ['bytea', '\\x00', '\\x01'],
    ['date', '2030-01-01', '2030-01-02'],
    ['time', '10:00:00', '10:00:01'],
    ['timetz', '10:00:00+02', '10:00:00+03'],
    ['interval', '1 day', '25 hours'],
    ['uuid', UUID, UUID.replace('0b', '0c')],
    ['inet', '10.0.0.1', '10.0.0.2'],
    ['cidr', '10.0.0.0/8', '10.0.0.0/9'],
    ['macaddr', '08:00:2b:01:02:03', '08:00:2b:01:02:04'],
    ['macaddr8', '08:00:2b:01:02:03:04:05', '08:00:2b:01:02:03:04:06']
  ],
  sqlite: [
    ...NUMBERS(
      'integer',
      'unsigned big int',
      'real',
      'numeric',
      'decimal(4,2)',
      'boolean',
      'money',
      ''
    ),
    ...TEXTS('text', 'nvarchar(9)', 'clob', 'blob', 'uuid', 'string', 'enum', 'interval', 'time'),
    ...MOMENTS('datetime', 'timestamp'),
    ['date', '2030-01-01', '2030-01-02']
  ]
}

const REFUSED = {
  mariadb: [
    'json',
    'geometry',
    'point',
    'linestring',
    'polygon',
    'multipoint',
    'multilinestring',
    'multipolygon',
    'geometrycollection'
  ],
  sqlite: ['json', 'jsonb', 'point', 'multipoint', 'geometry', 'polygon']
}

/** All of the server's own types that a column can have, and their arrays. */
async function postgresTypes(knex) {
  const { rows } =
    await knex.raw(`select t.typname, format_type(t.oid, null) as type from pg_type t left join pg_type e on e.oid = t.typelem
    where t.typnamespace = 'pg_catalog'::regnamespace and t.typtype in ('b', 'r', 'm') and coalesce(e.typtype, 'b') in ('b', 'r', 'm')`)
  return rows
    .filter(({ typname }) => !COMPARED.postgres.some(([type]) => type === typname))
    .map(({ type }) => type)
}

eachEngine(t, 'a column of any type is compared rightly, or refused', async (t, { knex, kind }) => {
  const check = await checker({ knex })
  const compared = COMPARED[kind]
  await knex.raw(
    `create table compared (one integer default 1, ${compared.map(([type], index) => `c${index} ${type}`).join()})`
  )
  await knex('compared').insert(
    Object.fromEntries(compared.map(([, stored], index) => [`c${index}`, stored]))
  )
  for (const [index, [type, stored, other]] of compared.entries()) {
    const [table, column] = ['compared', `c${index}`]
    const schema = { exists: { table, column } }
    t.same(
      [
        await check(schema, stored),
        await check(schema, other),
        await check(list(schema), [stored, other])
      ],
      [[], ['exists'], ['/1 exists']],
      type
    )
    t.same(
      await check({ compareTo: { table, column, op: '=', where: { one: 1 } } }, stored),
      [],
      `compareTo on ${type}`
    )
  }

  const refused = REFUSED[kind] ?? (await postgresTypes(knex))
  await knex.raw(
    `create table refused (${refused.map((type, index) => `c${index} ${type}`).join()})`
  )
  const accepted = []
  for (const [index, type] of refused.entries()) {
    await check({ exists: { table: 'refused', column: `c${index}` } }, 1).then(
      () => accepted.push(type),
      (error) => /which rules cannot compare/.test(error.message) || Promise.reject(error)
    )
  }
  t.same(accepted, [], `of ${refused.length} types`)
})
