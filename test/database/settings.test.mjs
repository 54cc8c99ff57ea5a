// The rules under each driver option, session setting and process time zone, with plain knex as the
// oracle.
import pg from 'pg'
import t from 'tap'
import { checker, list, object } from '../support/apps.mjs'
import { connectWith, eachEngine } from '../support/databases.mjs'

const readsIntegersItself = (field, next) =>
  /LONG|TINY|INT/.test(field.type) ? Number(field.string()) : next()
const sqlMode = (mode) => ({ session: `set sql_mode = '${mode}'` })

const MARIADB = [
  ...[
    '',
    'ANSI',
    'NO_BACKSLASH_ESCAPES',
    'ONLY_FULL_GROUP_BY,STRICT_ALL_TABLES,NO_ZERO_DATE',
    'PAD_CHAR_TO_FULL_LENGTH,TIME_ROUND_FRACTIONAL',
    'ORACLE',
    'HIGH_NOT_PRECEDENCE'
  ].map(sqlMode),
  ...[
    'sql_select_limit = 1',
    'sql_select_limit = 0',
    "time_zone = '+09:00'",
    'sql_auto_is_null = 1',
    'autocommit = 0',
    'names utf8mb4 collate utf8mb4_bin'
  ].map((setting) => ({ session: `set ${setting}` })),
  ...[
    { timezone: 'Z' },
    { timezone: '+02:00' },
    { dateStrings: true },
    { namedPlaceholders: true },
    { rowsAsArray: true },
    { nestTables: true }
  ].map((options) => ({ options })),
  ...[
    { typeCast: readsIntegersItself },
    { typeCast: () => 'always this' },
    { supportBigNumbers: true, bigNumberStrings: true }
  ].map((options) => ({ options })),
  { options: { charset: 'utf8' }, session: 'set names utf8mb3' }
]

const SETTINGS = {
  sqlite: [
    { options: { options: { safeIntegers: true } } },
    { session: 'pragma reverse_unordered_selects = on; pragma automatic_index = off' }
  ],
  mariadb: [
    ...MARIADB,
    ...[
      { timezone: 'Etc/GMT+5' },
      { bigIntAsNumber: true, decimalAsNumber: true, checkNumberRange: true },
      { prepareCacheLength: 0, pipelining: false }
    ].map((options) => ({ options }))
  ],
  mysql2: [
    ...MARIADB,
    ...[
      { typeCast: false },
      { decimalNumbers: true },
      { disableEval: true },
      { timezone: '-09:30' }
    ].map((options) => ({ options }))
  ],
  postgres: [
    ...[
      "timezone = 'Asia/Tokyo'",
      "datestyle = 'German, DMY'",
      "bytea_output = 'escape'",
      'standard_conforming_strings = off',
      'transform_null_equals = on'
    ].map((setting) => ({ session: `set ${setting}` })),
    { options: { types: { getTypeParser: () => () => 'always this' } }, version: '15.0' },
    { options: { binary: true }, version: '15.0' },
    { writesUtc: true }
  ]
}

const AT = new Date('2030-07-01T02:30:00.250Z')
const later = (ms) => new Date(AT.getTime() + ms)
const BYTES = Buffer.from([0, 255, 39, 92])

// For each column the value that is stored, and others.
const VALUES = {
  id: [1, 0, 2, 99],
  big: ['9007199254740993', '9007199254740992'],
  price: ['19.99', '19.98'],
  name: ["é'\\?", 'e', ''],
  bytes: [BYTES, BYTES.subarray(1)],
  at: [AT, later(1), later(3_600_000), later(-6 * 3_600_000), later(6 * 3_600_000)],
  zoned: [AT, later(1), later(9 * 3_600_000), later(6 * 3_600_000)]
}

const TYPES = {
  sqlite: 'bytes blob, at datetime, zoned timestamp',
  mariadb: 'bytes varbinary(9), at datetime(3), zoned timestamp(3) null',
  postgres: 'bytes bytea, at timestamp, zoned timestamptz'
}

/** Where the rules and knex disagree on whether a row has a value. */
async function disagreements(knex, admin) {
  const check = await checker({ knex })
  const found = []
  const compare = (what, got, expected) =>
    got.join() === expected.join() || found.push(`${what}: ${got} for ${expected}`)
  for (const [column, values] of Object.entries(VALUES)) {
    // Under some settings knex cannot read a result, but it can always say which rows to mark.
    const isStored = []
    for (const value of values) {
      await admin('facts').update({ marked: 0 })
      await knex('facts').where(column, value).update({ marked: 1 })
      if (knex.client.dialect === 'mysql') {
        await knex.raw('commit')
      }
      isStored.push((await admin('facts').where({ marked: 1 })).length === 1)
    }
    compare(`knex on ${column}`, [isStored[0]], [true])

    for (const rule of ['exists', 'unique']) {
      const schema = { [rule]: { table: 'facts', column } }
      const refused = isStored.map((stored) => stored === (rule === 'unique'))
      compare(
        `${rule} on ${column}`,
        await check(list(schema), values),
        refused.flatMap((is, index) => (is ? `/${index} ${rule}` : []))
      )
      for (const [index, value] of values.entries()) {
        compare(
          `${rule} on ${column} alone`,
          await check(schema, value),
          refused[index] ? [rule] : []
        )
      }
    }
    const sameRow = object(
      {
        id: {
          exists: { table: 'facts', column: 'id', where: { [column]: { $data: `1/${column}` } } }
        }
      },
      { storedRow: { table: 'facts', where: { id: 1 } } }
    )
    compare(`the stored ${column}`, await check(sameRow, { id: 1 }), [])
  }
  compare(
    'compareTo',
    await check(
      list({ compareTo: { table: 'facts', column: 'price', op: '<=', where: { id: 1 } } }),
      [20, 19.99, 21]
    ),
    ['/0 compareTo', '/2 compareTo']
  )
  return found
}

eachEngine(t, 'the rules find the rows that knex finds', async (t, database) => {
  const { knex: admin, name, kind } = database
  await admin.raw(
    `create table facts (id integer primary key, big bigint, price decimal(6,2), name varchar(9), marked integer, ${TYPES[kind]})`
  )
  for (const zone of ['UTC', 'America/Denver']) {
    process.env.TZ = zone
    for (const { writesUtc = false, ...setting } of [{}, ...SETTINGS[name]]) {
      pg.defaults.parseInputDatesAsUTC = writesUtc
      const knex = connectWith(database, setting)
      await admin('facts').delete()
      await knex('facts').insert(
        Object.fromEntries(Object.entries(VALUES).map(([column, [stored]]) => [column, stored]))
      )
      if (kind === 'mariadb') {
        await knex.raw('commit')
      }
      t.same(
        await disagreements(knex, admin),
        [],
        `${zone} ${JSON.stringify(setting, (_key, value) => (typeof value === 'function' ? value.name : value))}`
      )
      await knex.destroy()
    }
  }
})
