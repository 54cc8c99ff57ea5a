// The types and constraints that only one of the databases has.
import t from 'tap'
import { connectWith, eachEngine, mariadbs, postgres, servers } from '../support/databases.mjs'
import { derivedSchemaTester } from '../support/derived.mjs'
import { run } from '../support/tables.mjs'

eachEngine(
  t,
  "PostgreSQL's own",
  async (t, { knex }) => {
    const hasNullsNotDistinct =
      (await knex.raw('show server_version_num')).rows[0].server_version_num >= 150000
    await knex.raw(`
    create domain yr as integer check (value >= 1901 and value <= 2155); create domain late as yr not null default 2000 check (value > 1950); create type mood as enum ('sad', 'ok');
    create schema other; create table other.kinds (id uuid primary key);
    create table film (
      id integer generated always as identity primary key, title text not null, fulltext tsvector not null, slug text not null, made late, mood mood, tags varchar(2)[],
      kind uuid references other.kinds deferrable, doc jsonb not null default '{}', at timestamptz, day date check (day >= '2000-01-01'), fixed char(2) check (fixed in ('a', 'b')),
      a integer, b integer, price numeric constraint rounded check (price::integer > 0), unique (title) deferrable initially deferred,
      ${hasNullsNotDistinct ? 'unique nulls not distinct (slug, a),' : ''} constraint apart exclude using gist (int4range(a, b) with &&) where (b is not null));
    comment on table film is 'Films'; comment on column film.title is 'As on the poster';
    create trigger words before insert on film for each row execute function tsvector_update_trigger('fulltext', 'pg_catalog.english', 'title');
    create function slug() returns trigger language plpgsql as $$ begin if new.title = '' then return null; end if; new.slug := coalesce(new.slug, new.title); return new; end $$;
    create trigger slug before insert on film for each row execute function slug();
    insert into film (title) values ('a');
    create table payment (id serial primary key, amount integer not null, ref text unique); create table payment_big () inherits (payment);
    create rule big as on insert to payment where new.amount > 9 do instead insert into payment_big values (default, new.amount);
    create table taxes (code text not null, at timestamp not null default now() check (at >= '2020-01-01' and at < '2999-01-01'));
    create unique index recent on taxes (code) where at >= '2023-01-01'; create unique index early on taxes (code) where at < '2021-01-01'; insert into taxes values ('a');
    create table old (parent integer); alter table old add constraint unproven foreign key (parent) references film not valid; create view titles as select title from film`)
    const { expect, skipped, fromTable, repository } = await derivedSchemaTester(t, knex)
    t.match(await fromTable('film'), {
      description: 'Films',
      required: ['title'],
      properties: { title: { description: 'As on the poster' } }
    })
    t.same((await fromTable('film')).required, ['title'], 'what a trigger fills is not required')
    const cases = [
      [
        {
          made: 2155,
          mood: null,
          tags: ['ab', null],
          doc: [1],
          at: '2020-01-01 10:00:00+00',
          day: '2000-01-01',
          fixed: 'a ',
          price: 0.4
        }
      ],
      [{ title: 'a' }, '/title unique'],
      [{ title: 'a\0' }, '/title pattern'],
      [{ made: 1950 }, '/made exclusiveMinimum'],
      [{ made: 2156 }, '/made maximum'],
      [{ made: null }, '/made type'],
      [{ mood: 'glad' }, '/mood enum'],
      [{ tags: ['abc'] }, '/tags/0 maxLength'],
      [{ doc: null }, '/doc type'],
      [{ fixed: 'c' }, '/fixed enum'],
      [{ kind: '3f2504e0-4f89-41d3-9a0c-0305e82c3301' }, '/kind exists'],
      [{ kind: 'x' }, '/kind format'],
      [{ at: '2020-02-30T10:00:00Z' }, '/at format'],
      [{ at: '2016-12-31T23:59:60Z' }, '/at pattern'],
      [{ day: '1999-12-31' }, '/day formatMinimum'],
      ...(hasNullsNotDistinct ? [[{ slug: 'a', a: null }, '/a unique'], [{ slug: 'a', a: 1 }]] : [])
    ]
    await expect(
      'film',
      cases.map(([row, ...expected]) => [{ title: 'b', ...row }, ...expected])
    )
    await expect('taxes', [
      [{ code: 'a' }, '/code unique'],
      [{ code: 'a', at: '2020-01-01T00:00:00.000' }],
      [{ code: 'a', at: '2023-01-01 00:00:00' }, '/code unique'],
      [{ code: 'b', at: '2019-12-31T23:59:59.9' }, '/at formatMinimum'],
      [{ code: 'b', at: '2999-01-01T00:00:00' }, '/at formatExclusiveMaximum']
    ])
    await expect('titles', [[{ title: 'a' }]])
    await expect('other.kinds', [[{}, '/id required']])
    await expect('old', [[{ parent: 9 }, '/parent exists']])
    await expect('old', [], { for: 'update', where: { parent: 1 } })

    const payments = repository.table('payment', { schema: await fromTable('payment') })
    t.same(
      [await payments.insert({ amount: 1 }), await payments.insert({ amount: 10 })].map(
        ({ id, amount }) => [typeof id, amount]
      ),
      [
        ['number', 1],
        ['number', 10]
      ],
      'rewrite rules forbid RETURNING'
    )
    t.same(await payments.insert({ id: 50, amount: 2 }).then(({ amount }) => amount), 2)
    t.same(skipped(), ['rounded', 'apart', 'early', 'unproven', 'payment_ref_key'])
  },
  postgres
)

eachEngine(
  t,
  "MariaDB's own",
  async (t, { knex }) => {
    await run(
      knex,
      `
    create table film (
      id int unsigned auto_increment primary key, title varchar(9) charset utf8mb3 not null comment 'As on the poster', stamp datetime not null, made year, n tinyint unsigned,
      rating enum('G', 'PG'), extras set('a.b', 'c'), big bigint unsigned, note tinytext, west char(3) charset latin1, flag boolean, bits bit(3), doc json, span time,
      hash binary(16), ratio float unsigned, code varchar(9), live boolean, live_code varchar(9) as (if(live, code, null)), low varchar(9) as (lower(code)),
      czech varchar(9) collate utf8mb4_czech_ci, constraint odd check (czech in ('a')), constraint by_code unique (live_code), constraint by_low unique (low)
    ) comment 'Films';
    create trigger stamped before insert on film for each row set new.stamp = now();
    insert into film (title, code, live) values ('a', 'c', true)`
    )
    const { expect, skipped, fromTable } = await derivedSchemaTester(t, knex)
    t.match(await fromTable('film'), {
      description: 'Films',
      properties: { title: { description: 'As on the poster' } }
    })
    const cases = [
      [
        {
          made: 0,
          n: 255,
          extras: 'a.b,c',
          big: '18446744073709551615',
          west: '€é',
          flag: 5,
          bits: 7,
          doc: { a: 1 },
          span: '-838:00:00',
          hash: '3f2504e0-4f89-41d3-9a0c-0305e82c3301'
        }
      ],
      [{ made: null, extras: '', flag: null, big: null, code: 'c', live: false }],
      [{ title: '😀' }, '/title pattern'],
      [{ made: 1900 }, '/made minimum'],
      [{ made: 2156 }, '/made maximum'],
      [{ n: -1 }, '/n minimum'],
      [{ rating: 'R' }, '/rating enum'],
      [{ extras: 'axb' }, '/extras pattern'],
      [{ big: '18446744073709551616' }, '/big maximum'],
      [{ note: 'x'.repeat(256) }, '/note maxLength'],
      [{ west: 'ж' }, '/west pattern'],
      [{ flag: 'maybe' }, '/flag type'],
      [{ bits: 8 }, '/bits maximum'],
      [{ span: '839:00' }, '/span pattern'],
      [{ ratio: -1 }, '/ratio minimum'],
      [{ code: 'C', live: true }, '/code unique']
    ]
    await expect(
      'film',
      cases.map(([row, ...expected]) => [{ title: 'b', ...row }, ...expected])
    )
    t.same((await fromTable('film')).properties.made.type, ['integer', 'null'])
    t.same(skipped(), ['odd', 'by_low'])
  },
  mariadbs
)

eachEngine(
  t,
  "SQLite's own",
  async (t, database) => {
    const { knex } = database
    await run(
      knex,
      `
    create table [my users] (id integer primary key, name text collate nocase /* check (0) */ check (name in ('a', 'b')), "check" text default 'check (1)' check (length("check") < 3), anything);
    create table profiles (id integer primary key references [MY USERS], a datetime, b datetime, gone integer references nowhere (id), check (a < b));
    create table replacing (code text not null primary key on conflict replace) without rowid; insert into replacing values ('a');
    create table exact (name text collate nocase); create unique index by_bytes on exact (name collate binary)`
    )
    const { expect, skipped } = await derivedSchemaTester(t, knex)
    await expect('my users', [
      [{ name: 'A', check: 'ab', anything: 5 }],
      [{ name: 'c' }, '/name enum'],
      [{ check: 'abc' }, '/check maxLength'],
      [{ anything: {} }, '/anything not']
    ])
    await expect('profiles', [
      [{ id: 1 }, '/id exists'],
      [{}, '/id required']
    ])
    await expect(
      'profiles',
      [
        [{ a: '2020-01-02 10:00:00', b: '2020-01-02 09:00:00' }, '/b compareField'],
        [{ a: '2020-01-02 10:00:00', b: '2020-01-02T09:00:00Z' }],
        [{ a: 'x', b: 'y' }],
        [{ a: null, b: null }]
      ],
      { omit: ['id'] }
    )
    await expect('profiles', [[{ a: 'x' }, '/a format']], { asDeclared: true, omit: ['id'] })
    await expect('replacing', [[{ code: 'a' }]])
    await expect('exact', [])
    t.same(skipped(), ['gone', 'sqlite_autoindex_replacing_1', 'by_bytes'])

    const lax = await derivedSchemaTester(
      t,
      connectWith(database, { session: 'pragma foreign_keys = off' })
    )
    await lax.expect('profiles', [[{ id: 1 }]])
    t.match(lax.warnings[0], /foreign_keys is off/)
  },
  (engine) => !servers(engine)
)
