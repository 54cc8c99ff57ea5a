// The keywords that a table's checks, keys and indexes become.
import t from 'tap'
import { eachEngine, oneDriver } from '../support/databases.mjs'
import { derivedSchemaTester } from '../support/derived.mjs'
import { run } from '../support/tables.mjs'

eachEngine(
  t,
  'checks',
  async (t, { knex, kind }) => {
    const length = kind === 'sqlite' ? 'length' : 'char_length'
    await knex.raw(`create table t (
    a integer, b integer, n bigint, state varchar(9), code varchar(9), word varchar(9), starts date, ends date, flag boolean, x integer, y integer,
    constraint c1 check (a is null or (a > -5 and not a >= 5 and a <> 0)), constraint c2 check (a <= 3), constraint c3 check (a is null or b is null or b > a),
    constraint c4 check (n >= 0), constraint c5 check (state in ('new', 'it''s')), constraint c6 check (${length}(code) between 2 and 3), constraint c7 check (word <> ''),
    constraint c8 check (starts <= ends), constraint c9 check (flag is not null), constraint c10 check (b in (1, 2, 3) or b is null),
    constraint s1 check (x > 0 and abs(x) < 9), constraint s2 check (x + y < 9), constraint s3 check (y < 0 or y > 5), constraint s4 check (x is null or y > 0),
    constraint s5 check (word > 'a'), constraint s6 check (x is not null or y is not null)
  )`)
    const { expect, skipped } = await derivedSchemaTester(t, knex)
    const cases = [
      [
        {
          a: -4,
          b: 1,
          n: '9223372036854775807',
          state: "it's",
          code: 'ab',
          word: 'w',
          starts: '2020-01-01',
          ends: '2020-01-01',
          x: -1,
          y: 1
        }
      ],
      [
        {
          a: null,
          b: null,
          n: null,
          state: null,
          code: null,
          word: null,
          starts: null,
          ends: '2020-01-01'
        }
      ],
      [{ a: -5 }, '/a exclusiveMinimum'],
      [{ a: 4 }, '/a maximum'],
      [{ a: 0 }, '/a not'],
      [{ a: 2, b: 2 }, '/b compareField'],
      [{ b: 4 }, '/b enum'],
      [{ n: -1 }, '/n minimum'],
      [{ n: '-9007199254740993' }, '/n minimum'],
      [{ n: '9223372036854775808' }, '/n maximum'],
      [{ state: 'old' }, '/state enum'],
      [{ state: 'NEW ' }, ...(kind === 'mariadb' ? [] : ['/state enum'])],
      [{ code: 'a' }, '/code minLength'],
      [{ code: '😀😀😀😀' }, '/code maxLength'],
      [{ word: '' }, '/word minLength'],
      [{ starts: '2020-01-02', ends: '2020-01-01' }, '/ends compareField'],
      [{ flag: null }, '/flag type'],
      [{ flag: undefined }, '/flag required']
    ]
    await expect(
      't',
      cases.map(([row, ...expected]) => [{ flag: true, ...row }, ...expected])
    )
    await expect('t', [])
    t.same(skipped(), ['s1', 's2', 's3', 's4', 's5', 's6'], 'each of the others is logged once')
  },
  oneDriver
)

eachEngine(
  t,
  'numbers too long for a float',
  async (t, { knex, kind }) => {
    await run(
      knex,
      `create table t (id bigint primary key, low bigint, high bigint, amount decimal(30,10), check (low < high));
    create table child (parent bigint not null, foreign key (parent) references t (id)); insert into t (id) values (9007199254740993), (0)`
    )
    const { expect, fromTable, validate } = await derivedSchemaTester(t, knex)
    await expect('child', [
      [{ parent: '9007199254740993' }],
      [{ parent: 0 }],
      [{ parent: '9007199254740992' }, '/parent exists'],
      [{ parent: null }, '/parent type'],
      [{ parent: 1.5 }, '/parent pattern']
    ])
    await expect('t', [
      [{ id: '-9223372036854775808', low: '9007199254740992', high: '9007199254740993' }],
      [{ id: 1, low: '9007199254740993', high: '9007199254740992' }, '/high compareField'],
      [{ id: '-9223372036854775809' }, '/id minimum'],
      ...(kind === 'sqlite' ? [] : [[{ id: 1, amount: '0.12345678901234567' }, '/amount digits']])
    ])
    const amount = kind === 'sqlite' ? 0.5 : '12345678901234567890.0123456789'
    t.strictSame(
      (await validate(await fromTable('t'), { id: '5', low: 0, high: null, amount })).value,
      { id: 5, low: 0, high: null, amount },
      'no digit and no null is lost'
    )
  },
  oneDriver
)

eachEngine(
  t,
  'composite keys, and a table that refers to itself',
  async (t, { knex }) => {
    await run(
      knex,
      `
    create table nodes (tenant integer not null, id integer not null, parent integer, name varchar(9), primary key (tenant, id), unique (tenant, name),
      foreign key (tenant, parent) references nodes (tenant, id));
    insert into nodes values (1, 1, null, 'a'), (1, 2, 1, 'b'), (2, 3, 3, 'c')`
    )
    const { expect, warnings } = await derivedSchemaTester(t, knex)
    await expect('nodes', [
      [{ tenant: 1, id: 3, parent: 1 }],
      [{ tenant: 1, id: 3, parent: 3 }],
      [{ tenant: 1, id: 3 }],
      [{ tenant: 1, id: 3, parent: null }],
      [{ tenant: 2, id: 4, parent: 1 }, '/parent exists'],
      [{ tenant: 1, id: 2 }, '/id unique']
    ])
    await expect(
      'nodes',
      [
        [{ parent: 2, name: 'b' }],
        [{ name: 'c' }],
        [{ name: 'a' }, '/name unique'],
        [{ parent: 3 }, '/parent exists']
      ],
      { for: 'update', id: { tenant: 1, id: 2 } }
    )
    t.same(warnings, [])
  },
  oneDriver
)

eachEngine(
  t,
  'partial and expression indexes',
  async (t, { knex }) => {
    await run(
      knex,
      `
    create table t (id integer primary key, email text, deleted date, slug text, state text not null default 'new', rank integer, live boolean, a text, b integer, c text);
    create unique index i1 on t (lower(email)) where deleted is null; create unique index i2 on t (slug) where state in ('new', 'open') and rank > 2;
    create unique index i3 on t (rank) where live and state <> 'done'; create unique index i4 on t (a, coalesce(b, 0)); create unique index i5 on t (email, slug);
    create unique index s1 on t (substr(c, 1, 2)); create unique index s2 on t (c) where b > rank; create unique index s3 on t (lower(a), lower(c));
    insert into t values (1, 'a@x', null, 's', 'open', 3, true, 'a', null, null)`
    )
    const { expect, skipped, fromTable } = await derivedSchemaTester(t, knex)
    const cases = [
      [{ email: 'A@x' }, '/email unique'],
      [{ email: 'A@x', deleted: '2020-01-01' }],
      [{ slug: 's', rank: 4 }, '/slug unique'],
      [{ slug: 's', rank: 2 }],
      [{ slug: 's', rank: 4, state: 'done' }],
      [{ rank: 3, live: true }, '/rank unique'],
      [{ rank: 3, live: false }],
      [{ rank: 3, live: true, state: 'done' }],
      [{ a: 'a', b: 1 }],
      [{ email: 'a@x', deleted: '2020-01-01', slug: 's' }, '/slug unique']
    ]
    await expect(
      't',
      cases.map(([row, ...expected]) => [{ id: 2, ...row }, ...expected])
    )
    t.same(skipped(), ['s1', 's2', 's3'])
    t.notOk(
      (await fromTable('t', { omit: ['deleted'] })).properties.email.unique,
      'a rule that needs a column which is left out is dropped'
    )
  },
  ({ kind }) => kind !== 'mariadb'
)
