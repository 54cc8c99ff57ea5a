import t from 'tap'
import { checker, faults, list, object, range, route } from '../support/apps.mjs'
import { eachEngine, recordStatements } from '../support/databases.mjs'

const UUID = '0b7e7dee-87b1-4c3a-9f53-1f1d3c3a7a10'
const NEVER = [{ a: 1 }, [2], [], '\ud800', 'a\u0000', "' or 1=1 --"]

// The column's type, the stored value, values that find it, values that do not.
const COLUMNS = {
  all: [
    [
      'integer',
      2,
      [2, '2', '02', 2.0],
      ['2foo', 2.5, '', ' 2', 2147483648, 1e30, '9'.repeat(40), '0x2']
    ],
    ['integer', 1, [1], [true]],
    [
      'bigint',
      '9007199254740993',
      ['9007199254740993'],
      ['9007199254740992', 9007199254740992, '9223372036854775808']
    ],
    ['decimal(10,2)', '19.99', [19.99, '19.99', '19.990'], [19.991, 19.989999, 20, '19.99x', 1e21]],
    ['double precision', 0.1, [0.1, '0.1'], [0.1000001, '1e999', 'NaN']],
    ['boolean', true, [true, 1], [false, 2, 'yes']],
    [
      'varchar(5)',
      'abcde',
      ['abcde'],
      [0, 'abcdef', 'abcd', 'abcde'.repeat(1000), '%', 'abcd_', true]
    ],
    ['varchar(5)', '7', [7, '7'], [70, '07']],
    ['varchar(20)', '?:name%\\\'"`$1', ['?:name%\\\'"`$1'], ['?']],
    ['varchar(5)', '\ufffd', ['\ufffd'], []],
    ['text', 'x'.repeat(3000), ['x'.repeat(3000)], ['x'.repeat(2999), 'x'.repeat(3001)]],
    [
      'date',
      '2026-03-02',
      ['2026-03-02'],
      ['2026-02-30', '0000-00-00', '2026-03-02foo', '2026-03-02T10:00:00', 20260302]
    ]
  ],
  mariadb: [
    ['varchar(5) character set latin1', '?', ['?'], ['🍟', '漢']],
    ['varchar(5) character set latin1', 'é', ['é', 'É'], ['x']],
    ['varchar(5) character set utf8mb3', '?', ['?'], ['🍟']],
    ['varchar(5) collate utf8mb4_bin', 'Ab', ['Ab', 'Ab '], ['ab']],
    ['varchar(5) collate utf8mb4_unicode_ci', 'ß', ['ss', 'SS'], ['s']],
    ['varchar(2) collate utf8mb4_bin', '🍟🍟', ['🍟🍟'], ['🍔🍟', '🍟🍟🍟']],
    ['varbinary(5)', 'Ab', ['Ab'], ['ab', 'Ab ']],
    ["enum('new', 'old')", 'new', ['new', 'NEW'], [1, '1', 'other']],
    [
      'bigint unsigned',
      '18446744073709551615',
      ['18446744073709551615'],
      ['18446744073709551614', -1]
    ],
    [
      'decimal(30,10)',
      '12345678901234567890.1234567891',
      ['12345678901234567890.1234567891'],
      ['12345678901234567890.1234567892']
    ],
    ['float', 0.1, [0.1], [0.2, 1e60]],
    ['uuid', UUID, [UUID, UUID.toUpperCase()], ['nope', 0]],
    [
      'datetime(3)',
      '2026-01-02 03:04:05.5',
      ['2026-01-02T03:04:05.500', new Date(2026, 0, 2, 3, 4, 5, 500).toJSON()],
      ['2026-01-02T03:04:05', '9999-12-31T23:59:59-23:00']
    ],
    ['time', '10:00:00', ['10:00', '10:00:00'], ['10:00foo', 100000]]
  ],
  postgres: [
    ['smallint', 2, [2], [32768]],
    ['uuid', UUID, [UUID, UUID.toUpperCase()], ['nope', 0]],
    [
      'numeric(30,10)',
      '12345678901234567890.1234567891',
      ['12345678901234567890.1234567891'],
      ['12345678901234567890.1234567892']
    ],
    ['real', 0.1, [0.1], [0.2, 1e60, 1e-60]],
    ['char(5)', 'ab', ['ab', 'ab  '], ['AB']],
    ['citext', 'Ab', ['aB'], ['a']],
    ['text collate "C"', 'Ab', ['Ab'], ['ab']],
    ['mood', 'glad', ['glad'], ['sad', 'other', 1]],
    ['code', 'abc', ['abc'], ['abcd', 'ABC']],
    ['inet', '10.0.0.1', ['10.0.0.1', '10.0.0.1/32'], ['10.0.0.2', '999.0.0.1', 'nope']],
    ['time', '10:00:00', ['10:00'], ['25:00', 'nope']],
    [
      'timestamptz',
      '2026-01-02 03:04:05+00',
      ['2026-01-02T05:04:05+02:00', '2026-01-03T02:04:05+23:00'],
      ['2026-01-02T03:04:06Z', '0001-01-01T00:00:00+23:00', 'now']
    ]
  ],
  sqlite: [
    ['text collate nocase', 'Ab', ['aB'], ['Ab ']],
    ['text collate rtrim', 'Ab', ['Ab '], ['ab']],
    ['', 7, [7], ['7']]
  ]
}

eachEngine(t, "equality is the column's own, and no value is a 500", async (t, { knex, kind }) => {
  if (kind === 'postgres') {
    await knex.raw(
      "create extension citext; create type mood as enum ('glad', 'sad'); create domain code as varchar(3) check (value = lower(value))"
    )
  }
  const check = await checker({ knex })
  for (const [index, [type, stored, finding, missing]] of [
    ...COLUMNS.all,
    ...COLUMNS[kind]
  ].entries()) {
    const table = `t${index}`
    await knex.raw(`create table ${table} (v ${type}, one integer default 1)`)
    await knex(table).insert({ v: stored })
    const values = [...finding, ...missing, ...NEVER]
    const refused = (rule) => values.map((_value, position) => `/${position} ${rule}`)
    t.same(
      await check(list({ exists: { table, column: 'v' } }), values),
      refused('exists').slice(finding.length),
      `exists on ${type}`
    )
    if (!/^(text|)$/.test(type)) {
      await knex.raw(`create table ${table}_keyed (v ${type}, unique (v))`)
      await knex(`${table}_keyed`).insert([{ v: stored }, { v: null }])
      t.same(
        await check(list({ exists: { table: `${table}_keyed`, column: 'v' } }), values),
        refused('exists').slice(finding.length),
        `exists on ${type} with an index`
      )
    }

    const schema = { unique: { table, column: 'v' } }
    const answers = await Promise.all(values.map((value) => check(schema, value)))
    t.same(
      answers.map(({ length }) => length === 1),
      values.map((value, position) => position < finding.length || typeof value === 'object'),
      `unique on ${type}, in one shared statement`
    )
    const alone = []
    for (const value of values) {
      alone.push(await check(schema, value))
    }
    t.same(alone, answers, `unique on ${type}, one by one`)
    t.same(
      await knex
        .transaction((transaction) =>
          check(list(schema), [...NEVER, ...NEVER, finding[0]], { transaction })
        )
        .then((found) => found.at(-1)),
      `/${NEVER.length * 2} unique`,
      `unique on ${type}, in a transaction`
    )
    t.same(
      await check({ exists: { table, column: 'one', where: { v: finding[0] } } }, 1),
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

eachEngine(t, 'batches', async (t, { knex }) => {
  await knex.raw('create table tickets (id integer primary key, project integer)')
  await knex('tickets').insert([
    { id: 1, project: 5 },
    { id: 2, project: 1 },
    { id: 81_000, project: 1 }
  ])
  const exists = { table: 'tickets', column: 'id' }
  const ids = await route(t, list({ type: 'integer', exists }), { knex })
  const scoped = await route(
    t,
    list(
      object({
        ticket: { exists: { ...exists, where: { project: { $data: '1/project' } } } },
        project: { type: 'integer' }
      })
    ),
    { knex }
  )
  const many = await route(t, list({ type: 'integer', unique: exists }), {
    knex,
    limits: { lookups: 100_000, timeoutMs: 60_000 }
  })
  const statements = recordStatements(knex)

  t.same(faults(await ids([1, 2, 999])), ['/2 exists'])
  t.equal(statements.length, 1)
  t.same(faults(await ids(range(82_000))), [413])
  t.equal(statements.length, 1, 'the 413 costs no query')
  t.same(faults(await many([...range(82_000), 7])), [
    '/1 unique',
    '/2 unique',
    '/81000 unique',
    '/82000 unique'
  ])
  t.same(
    faults(
      await scoped([
        { project: 1, ticket: 2 },
        { project: 5, ticket: 2 },
        { ticket: 2, project: '1' }
      ])
    ),
    ['/1/ticket exists']
  )
})
