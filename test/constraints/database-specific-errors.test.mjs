// The refusals that only one of the databases has.
import t from 'tap'
import { messages, range } from '../support/apps.mjs'
import { createTables, outcome, refusals, start } from '../support/constraint-errors.mjs'
import { connectWith, eachEngine, mariadbs, postgres, servers } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

eachEngine(
  t,
  "PostgreSQL's own kinds",
  async (t, { knex }) => {
    await run(
      knex,
      `
    create domain zz_year as integer constraint zz_recent check (value > 1900); create domain zz_label as text not null; create type zz_mood as enum ('sad');
    create table zz_t (a zz_year, b zz_year, label zz_label default 'x', mood zz_mood, tags varchar(2)[], doc jsonb, words tsvector, email text, s integer, e integer, live boolean,
      exclude using gist (int4range(s, e) with &&) where (s is not null));
    create unique index zz_lower on zz_t (lower(email)) where live;
    insert into zz_t (email, live, s, e) values ('a@x', true, 1, 5);
    create table zz_parts (id integer primary key, n integer check (n > 0)) partition by range (id); create table zz_part partition of zz_parts for values from (0) to (9);
    create view zz_view as select * from zz_t`
    )
    const send = await start(t, knex)
    const noise = range(9000, (index) => ((index * 2654435761) % 4294967296).toString(36)).join('')
    const saysWhichValue =
      (await knex.raw('show server_version_num')).rows[0].server_version_num >= 140000
    const cases = [
      [{ a: 2000, b: 3 }, '/b constraint'],
      [{ label: null }, '/label required'],
      [{ mood: 'glad', email: 'x' }, '/mood type'],
      [{ tags: ['ab', 'abc'], email: 'x' }, '/tags maxLength'],
      [{ doc: '{"a": $1', email: 'x' }, saysWhichValue ? '/doc type' : 'type'],
      ...(saysWhichValue ? [[{ words: "'a", email: 'x' }, '/words type']] : []),
      [{ email: 'A@x', live: true }, '/email unique'],
      [{ email: noise, live: true }, '/email maxLength'],
      [{ s: 2, e: 3 }, 'constraint'],
      [
        [
          { email: 'A@x', live: false },
          { email: 'A@X', live: true }
        ],
        '/1/email unique'
      ],
      [{ id: 1, n: 0 }, '/n constraint', 'zz_parts'],
      [{ id: 99, n: 1 }, 'constraint', 'zz_parts'],
      [{ email: 'a@x', live: true }, '/email unique', 'zz_view']
    ]
    for (const [body, expected, table = 'zz_t'] of cases) {
      t.equal(
        outcome(await send((row) => knex(table).insert(row), body, 'none')),
        `400 ${expected}`,
        expected
      )
    }
    if (!saysWhichValue) {
      t.match((await send((row) => knex('zz_t').insert(row), { words: "'a" }, 'none')).json(), {
        statusCode: 500,
        code: '42601'
      })
    }
    const update = (row) => knex('zz_t').where('s', 1).update(row)
    t.equal(
      outcome(await send(update, { mood: 'glad', email: 'x' }, 'none')),
      '400 /mood type',
      'a bad value that an update sets'
    )
    t.equal(
      outcome(
        await send(
          ({ e }) => knex.raw(`update zz_t set e = '${e}' where s = 1`),
          { e: 'x' },
          'none'
        )
      ),
      '400 /e type',
      'a bad literal that it sets'
    )
    t.equal(
      (await send(update, { doc: '{', words: "'a" }, 'none')).statusCode,
      400,
      'two values that may be at fault'
    )
    t.same(
      messages(await send((row) => knex('zz_t').insert(row), { email: noise, live: true }, 'none')),
      ['Cannot be stored in this field']
    )
  },
  postgres
)

eachEngine(
  t,
  "MariaDB's own kinds, in any language of the server's",
  async (t, database) => {
    await createTables(database.knex, 'mariadb')
    await run(
      database.knex,
      `create table zz_t (mood enum('sad'), tags set('a'), old varchar(9) charset utf8mb3, note tinytext, doc json, spot point, n int unsigned check (n <> 7), at datetime,
    code varchar(9), live boolean, live_code varchar(9) as (if(live, code, null)) unique); insert into zz_t (code, live) values ('a', true)`
    )
    const cases = [
      [{ mood: 'glad' }, '/mood type'],
      [{ tags: 'a,b' }, '/tags type'],
      [{ old: '😀' }, '/old type'],
      [{ note: 'é'.repeat(200) }, '/note maxLength'],
      [{ doc: '{' }, '/doc constraint'],
      [{ spot: 'x' }, '/spot type'],
      [{ n: -1 }, '/n type'],
      [{ n: 7 }, '/n constraint'],
      [{ at: '2020-01-01T10:00:00Z' }, '/at type'],
      [{ code: 'a', live: true }, '/code unique']
    ]
    for (const language of ['en_US', 'de_DE', 'fr_FR', 'it_IT', 'ja_JP', 'es_ES', 'zh_CN']) {
      const knex = connectWith(database, { session: `set lc_messages = '${language}'` })
      const send = await start(t, knex)
      for (const [table, tried] of [
        ['zz_t', cases],
        ['zz_people', refusals('mariadb')]
      ]) {
        for (const [body, expected] of tried) {
          t.equal(
            outcome(await send((row) => knex(table).insert(row), body, 'none')),
            `400 ${expected}`,
            `${language}: ${JSON.stringify(body)}`
          )
        }
      }
    }
  },
  mariadbs
)

eachEngine(
  t,
  "SQLite's own kinds",
  async (t, { knex }) => {
    await knex.schema.createTable('zz_k', (table) => table.enu('mood', ['sad']))
    await run(
      knex,
      `create table zz_t (id integer primary key, n integer, [my mail] text check ([my mail] like '%@%' -- a note
    ), a text check ("a" <> ''), b text, check ("a" <> b)) strict; create unique index zz_lower on zz_t (lower(b)); insert into zz_t (b) values ('b')`
    )
    const send = await start(t, knex)
    const cases = [
      [{ n: 'x' }, '/n type'],
      [{ id: 'x', n: 1 }, '/id type'],
      [{ 'my mail': 'x' }, '/my mail constraint'],
      [{ a: '', b: 'x' }, '/a constraint'],
      [{ a: 'x', b: 'x' }, 'constraint'],
      [{ b: 'B' }, '/b unique'],
      [{ id: 1 }, '/id unique'],
      [{ mood: 'glad' }, '/mood constraint', 'zz_k']
    ]
    for (const [body, expected, table = 'zz_t'] of cases) {
      t.equal(
        outcome(await send((row) => knex(table).insert(row), body, 'none')),
        `400 ${expected}`,
        expected
      )
    }
  },
  (engine) => !servers(engine)
)
