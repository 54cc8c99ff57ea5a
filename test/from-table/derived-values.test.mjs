import t from 'tap'
import { range } from '../support/apps.mjs'
import { connectWith, eachEngine, mariadbs, oneDriver, postgres } from '../support/databases.mjs'
import { deriving } from '../support/derived.mjs'
import { run, serialKey } from '../support/tables.mjs'

const UUID = '3f2504e0-4f89-41d3-9a0c-0305e82c3301'
const BINARY = { sqlite: 'blob', mariadb: 'varbinary(200)', postgres: 'bytea' }
const hex = (bytes) => 'aB'.repeat(bytes)

async function bytesOf(knex, table, column, id) {
  const selected = knex.raw('octet_length(??) as size', column)
  const { size } = await knex(table).where({ id }).first(selected)
  return Number(size)
}

eachEngine(
  t,
  'hex and a uuid for a binary of varying length',
  async (t, { knex, kind }) => {
    await knex.raw(`create table t (
    id ${serialKey[kind]}, sha varbinary(20), short varbinary(4),
    tiny tinyblob, medium mediumblob)`)
    const { faultsOf, store } = await deriving(knex)
    const stored = [
      ['sha', hex(20), 20],
      ['sha', `\\x${hex(20)}`, 20],
      ['sha', UUID, 16],
      ['sha', 'x'.repeat(20), 20],
      ['tiny', hex(255), 255]
    ]
    for (const [column, value, bytes] of stored) {
      const { id } = await store('t', { [column]: value })
      t.equal(await bytesOf(knex, 't', column, id), bytes)
    }
    t.same(await faultsOf('t', { sha: null, medium: hex(9e6) }), [])
    for (const sha of [hex(21), 'x'.repeat(21), hex(19) + 'a']) {
      t.same(await faultsOf('t', { sha }), ['/sha maxLength'])
    }
    t.same(await faultsOf('t', { short: UUID }), ['/short maxLength'])
  },
  mariadbs
)

eachEngine(
  t,
  "each of SQLite's integers has 64 bits",
  async (t, { knex }) => {
    await run(
      knex,
      `
    create table parents (id integer primary key); insert into parents values (9007199254740993);
    create table t (
      id integer primary key, n integer, small smallint, parent int references parents,
      positive integer check (positive > 0), price decimal(30, 2)
    )`
    )
    const ajv = { customOptions: { strictTypes: true } }
    const { check, faultsOf, fromTable, store } = await deriving(knex, { ajv })
    const row = {
      n: '9223372036854775807',
      small: '-9223372036854775808',
      parent: '9007199254740993'
    }
    await store('t', { ...row, price: '9007199254740993' })
    const asText = (column) => knex.raw('cast(?? as text) as ??', [column, column])
    t.same(await knex('t').first(Object.keys(row).map(asText)), row)
    const cases = [
      [{ n: '9223372036854775808' }, '/n maximum'],
      [{ positive: '-9007199254740993' }, '/positive exclusiveMinimum'],
      [{ parent: '9007199254740992' }, '/parent exists'],
      [{ n: 'abc' }, '/n type'],
      [{ n: 1.5 }, '/n type'],
      [{ price: 'abc' }, '/price type']
    ]
    for (const [sent, fault] of cases) {
      t.same(await faultsOf('t', sent), [fault])
    }
    const fromForm = { n: '5', small: null, positive: true, price: '' }
    const { value } = await check.validator.validate(await fromTable('t'), fromForm)
    t.strictSame(
      value,
      { n: 5, small: null, positive: 1, price: null },
      'others are coerced as ever'
    )

    const narrowed = await fromTable('t')
    Object.assign(narrowed.properties.n, { minimum: 1, maximum: 10 })
    t.same(await check(narrowed, { n: row.n }), ['/n maximum'], "the app's own bounds hold")
    t.same(await check(narrowed, { n: row.small }), ['/n minimum'])
    t.same(await check(narrowed, { n: 10 }), [])

    const retyped = await fromTable('t')
    retyped.properties.n.type = 'integer'
    t.same(await check(retyped, { n: '5' }), [], "and so does the app's own type")
  },
  ({ kind }) => kind === 'sqlite'
)

eachEngine(
  t,
  'a CHECK spells its constants in another way',
  async (t, { knex }) => {
    const types = [
      "enum('a', 'b')",
      "set('a', 'b')",
      "enum('a', 'b') collate utf8mb4_bin",
      'char(3)'
    ]
    const tests = ["in ('A', 'b ')", "<> 'A'", "in ('A,B', 'b')", "<> 'a' or x = 'A'", "= 'á'"]
    const tables = types.flatMap((type) => tests.map((test) => `(x ${type} check (x ${test}))`))
    for (const [n, table] of tables.entries()) {
      await knex.raw(`create table t${n} ${table}`)
    }
    const { faultsOf, warnings } = await deriving(knex)
    for (const [n, table] of tables.entries()) {
      for (const x of ['a', 'b', 'a,b']) {
        const isStored = await knex(`t${n}`)
          .insert({ x })
          .then(
            () => true,
            () => false
          )
        const passes = (await faultsOf(`t${n}`, { x })).length === 0
        const isLeft = warnings.some((warning) => warning.includes(`"t${n}"`))
        // A list of what is refused does not hold its other spellings.
        const isLoose = isLeft || table.includes('char(3)')
        t.ok(passes === isStored || (passes && isLoose), `${x} in ${table}`)
      }
    }
    t.notMatch(warnings.join(), /"t0"/)
  },
  (engine) => mariadbs(engine) && oneDriver(engine)
)

for (const mode of ['STRICT_ALL_TABLES', 'STRICT_ALL_TABLES,PAD_CHAR_TO_FULL_LENGTH']) {
  eachEngine(
    t,
    `spaces at the end under a NO PAD collation, in ${mode}`,
    async (t, database) => {
      const knex = connectWith(database, { session: `set sql_mode = '${mode}'` })
      await run(
        knex,
        `
      create table t (
        id ${serialKey.mariadb}, fixed char(4) unique, west char(4) collate latin1_nopad_bin unique,
        listed enum('a', 'b') unique, free varchar(4) unique
      ) collate utf8mb4_nopad_bin;
      insert into t values (1, 'a', 'a', 'a', 'a')`
      )
      const { check, repository } = await deriving(knex)
      for (const column of ['fixed', 'west', 'listed']) {
        const unique = { unique: { table: 't', column } }
        for (const value of ['a', 'a ', 'a       ']) {
          t.same(await check(unique, value), ['unique'])
        }
        for (const value of [' a', 'a\t', 'b ']) {
          t.same(await check(unique, value), [])
        }
        t.same(await check({ type: 'array', items: unique }, ['b', 'b ']), ['/1 unique'])
      }
      t.same(await check({ unique: { table: 't', column: 'free' } }, 'a '), [])
      const table = repository.table('t', { schema: { type: 'object' } })
      t.match(await table.insert({ fixed: 'b' }), { fixed: /^b *$/ })
    },
    mariadbs
  )
}

eachEngine(
  t,
  'a CHECK on the bytes of a binary',
  async (t, { knex, kind }) => {
    const binary = BINARY[kind]
    await knex.raw(`create table t (
    id ${serialKey[kind]},
    exact ${binary} check (octet_length(exact) = 16),
    two ${binary} check (length(two) = 2),
    listed ${binary} check (listed is null or octet_length(listed) in (20, 32)),
    few ${binary} check (octet_length(few) <= 4),
    many ${binary} check (octet_length(many) between 3 and 100000000))`)
    const { faultsOf, store, warnings } = await deriving(knex)
    const passing = {
      exact: [
        hex(16),
        `\\x${hex(16)}`,
        UUID,
        hex(8),
        'x'.repeat(16),
        'é'.repeat(8),
        '😀😀😀😀',
        null
      ],
      two: [hex(2), 'ab', 'xy'],
      listed: [hex(20), hex(32), 'x'.repeat(20)],
      few: ['', hex(4), 'xyzw'],
      many: [hex(3), 'xyz', 'ééé']
    }
    const failing = {
      exact: ['', hex(15), hex(17), 'x'.repeat(15), 'x'.repeat(32), 'ééé', 'é'.repeat(17)],
      two: [hex(3), 'x', UUID],
      listed: [hex(21), UUID],
      few: [hex(5), 'xyzwv'],
      many: ['ab']
    }
    for (const [column, values] of Object.entries(passing)) {
      for (const value of values) {
        await t.resolves(store('t', { [column]: value }), `${value}`)
      }
      for (const value of failing[column]) {
        t.same(await faultsOf('t', { [column]: value }), [`/${column} pattern`], value)
      }
    }
    t.same(warnings, [])
  },
  oneDriver
)

eachEngine(
  t,
  'a CHECK on the bytes of a text',
  async (t, { knex, kind }) => {
    const narrow = kind === 'mariadb' ? ['charset latin1', 'charset ucs2'] : []
    const encodings = ['', ...narrow]
    for (const [n, encoding] of encodings.entries()) {
      await knex.raw(`create table t${n} (x varchar(9) ${encoding} check (octet_length(x) = 4))`)
    }
    const { faultsOf, warnings } = await deriving(knex)
    const texts = [...range(6, (length) => 'x'.repeat(length)), 'éé', 'éxx', 'éééé', '€x', '😀']
    for (const [n, encoding] of encodings.entries()) {
      for (const x of texts) {
        const isStored = await knex(`t${n}`)
          .insert({ x })
          .then(
            () => true,
            () => false
          )
        const passes = (await faultsOf(`t${n}`, { x })).length === 0
        const isLoose = encoding === '' && x === 'éééé'
        t.equal(passes, isStored || isLoose, `"${x}" ${encoding}`)
      }
    }
    t.same(warnings, [])
  },
  oneDriver
)

eachEngine(
  t,
  'bytes that a pattern cannot count',
  async (t, { knex }) => {
    await run(
      knex,
      `
    create domain sha as bytea check (octet_length(value) = 20);
    create table t (
      id serial primary key, commit sha, big bytea check (octet_length(big) < 20000000),
      filled char(4) constraint filled check (octet_length(filled) = 4)
    )`
    )
    const { faultsOf, store, warnings } = await deriving(knex)
    await t.resolves(store('t', { commit: hex(10), filled: 'a' }))
    t.same(await faultsOf('t', { commit: hex(19) }), ['/commit pattern'])
    for (const big of [hex(9e6), 'x'.repeat(18e6), 'ж'.repeat(9e6)]) {
      t.same(await faultsOf('t', { big }), [])
    }
    t.match(warnings, [/"filled" is left to the database/])
  },
  postgres
)

eachEngine(
  t,
  'all that a table leaves to the database is one line',
  async (t, { knex }) => {
    await knex.raw(`create table t (
    id integer primary key, a integer, twice integer generated always as (a * 2) stored,
    constraint c1 check (abs(a) < 9), constraint c2 check (twice < 9),
    constraint c3 check (a % 2 = 0))`)
    const { fromTable, warnings } = await deriving(knex)
    await fromTable('t')
    await fromTable('t', { for: 'update' })
    t.same(warnings, [
      'fromTable("t"): 3 constraints are left to the database: "c1", "c3", each as its condition ' +
        'is not understood; "c2", as it reads a generated column.'
    ])
  },
  oneDriver
)
