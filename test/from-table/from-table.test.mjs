import SwaggerPlugin from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import t from 'tap'
import { createValidator, openApiTransform } from 'fastify-schema-rules'
import {
  checker,
  createApp,
  echo,
  faults,
  list,
  messages,
  PATIENT,
  post,
  range
} from '../support/apps.mjs'
import {
  connectWith,
  eachEngine,
  mariadbs,
  oneDriver,
  postgres,
  recordStatements,
  servers
} from '../support/databases.mjs'
import { run, serialKey, snakeCase } from '../support/tables.mjs'

/**
 * `expect(table, cases, options)` holds each row against the derived schema. `warnings` is what has
 * been logged.
 */
async function deriver(t, knex, more) {
  const warnings = []
  const check = await checker({
    knex,
    limits: PATIENT,
    logger: { warn: (warning) => warnings.push(warning) },
    ...more
  })
  const { fromTable } = check.validator
  async function expect(table, cases, { id, ...options } = {}) {
    const schema = await fromTable(table, options)
    for (const [row, ...expected] of cases) {
      t.same(
        await check(schema, row, { context: { params: id } }),
        expected,
        `${table}: ${JSON.stringify(row)}`
      )
    }
  }
  const skipped = () => warnings.flatMap((warning) => warning.match(/(?<= ")[^"]+(?=")/g))
  return { ...check.validator, expect, warnings, skipped }
}

const createShop = (knex, kind) =>
  run(
    knex,
    `
  create table shops (id ${serialKey[kind]}, code varchar(4) not null unique);
  create table shop_items (
    id ${serialKey[kind]}, shop_id integer not null, item_name varchar(9) not null, price decimal(5,2) not null default 1, stock smallint, note varchar(20),
    twice integer generated always as (stock * 2) stored,
    foreign key (shop_id) references shops (id), unique (item_name, shop_id), constraint positive check (price > 0), constraint few check (stock between 0 and 99)
  );
  insert into shops (code) values ('a'), ('b');
  insert into shop_items (shop_id, item_name) values (1, 'pen'), (2, 'pen'), (2, 'ink')`
  )

eachEngine(t, 'the schema of a table', async (t, { knex, kind }) => {
  await createShop(knex, kind)
  const { fromTable, expect, warnings } = await deriver(t, knex)
  const schema = await fromTable('shop_items')
  t.strictSame(JSON.parse(JSON.stringify(schema)), schema, 'it is plain JSON')
  t.same(Object.keys(schema.properties), ['shop_id', 'item_name', 'price', 'stock', 'note'])
  t.same(schema.required, ['shop_id', 'item_name'])
  t.strictSame(schema.properties.stock, { type: ['integer', 'null'], minimum: 0, maximum: 99 })
  t.strictSame(schema.properties.item_name.unique, {
    table: 'shop_items',
    column: 'item_name',
    where: { shop_id: { $data: '1/shop_id' } }
  })
  schema.properties.stock.maximum = 1
  t.equal(
    (await fromTable('shop_items')).properties.stock.maximum,
    99,
    'each call gives a schema of its own'
  )

  const row = { shop_id: 1, item_name: 'ink' }
  await expect('shop_items', [
    [row],
    [{ ...row, price: '0.01', stock: null, note: null }],
    [{}, '/shop_id required', '/item_name required'],
    [
      { shop_id: null, item_name: null, price: null },
      '/shop_id type',
      '/item_name type',
      '/price type'
    ],
    [{ ...row, price: 0, stock: 100 }, '/price exclusiveMinimum', '/stock maximum'],
    [{ ...row, shop_id: 9 }, '/shop_id exists'],
    [{ ...row, shop_id: 2 }, '/item_name unique']
  ])
  const tooMuch = [
    { ...row, note: 'x'.repeat(21), price: 1.005 },
    '/price digits',
    '/note maxLength'
  ]
  await expect('shop_items', [kind === 'sqlite' ? [tooMuch[0]] : tooMuch])
  await expect('shop_items', [tooMuch], { asDeclared: true })
  await expect(
    'shop_items',
    [
      [{}],
      [{ item_name: 'ink' }, '/item_name unique'],
      [{ item_name: 'pen' }],
      [{ shop_id: 1 }, '/item_name unique']
    ],
    { for: 'update', id: { id: 2 } }
  )
  await expect('shop_items', [[{}, 'storedRow']], { for: 'update', id: { id: 9 } })
  await expect('shop_items', [[{ item_name: 'pen' }, '/item_name unique']], {
    for: 'update',
    where: { id: { $request: '/params/item' } },
    id: { item: 3 }
  })
  await expect('shop_items', [[{ item_name: 'pen' }], [{}, '/item_name required']], {
    omit: ['shop_id']
  })
  t.same(
    Object.keys(
      (await fromTable('shop_items', { pick: ['note', 'price', 'id'], omit: ['note'] })).properties
    ),
    ['price']
  )
  t.same(warnings, [])
})

eachEngine(t, 'in an app, before it is ready, with snake_case', async (t, database) => {
  await createShop(database.knex, database.kind)
  const app = await createApp(t, {
    knex: database.connect(snakeCase),
    limits: PATIENT,
    messages: { en: { 'constraint.few': 'Too many', 'constraint.positive': 'Not free' } }
  })
  await app.register(SwaggerPlugin, {
    openapi: { info: { title: 'Shop', version: '1' } },
    transform: openApiTransform
  })
  await app.register(async (scope) => {
    const body = await scope.rules.fromTable('shopItems')
    const items = scope.repository.table('shopItems', { schema: body })
    scope.post('/items', { schema: { body } }, (request) => items.insert(request.body))
    scope.post('/bulk', { schema: { body: list(body) } }, echo)
    const params = { type: 'object', properties: { id: { type: 'integer' } } }
    scope.patch(
      '/items/:id',
      {
        schema: {
          params,
          body: await scope.rules.fromTable('shopItems', { for: 'update', omit: ['note'] })
        }
      },
      (request) => items.update(request.params.id, request.body)
    )
  })
  t.match(
    (await post(app, '/items', { id: 77, shopId: 1, itemName: 'ink' })).json(),
    { id: 4 },
    'a field that is left out is removed'
  )
  t.same(faults(await post(app, '/items', { shopId: 1, itemName: 'ink' })), ['/itemName unique'])
  t.same(
    faults(
      await post(app, '/bulk', [
        { shopId: 1, itemName: 'a' },
        { shopId: 1, itemName: 'a' }
      ])
    ),
    ['/1/itemName unique']
  )
  t.same(
    messages(await post(app, '/items', { shopId: 1, itemName: 'a', stock: 100, price: 0 })),
    ['Not free', 'Too many'],
    "a constraint's message"
  )
  t.same(faults(await post(app, '/items/3', { shopId: 1 }, {}, 'PATCH')), ['/itemName unique'])
  t.same(faults(await post(app, '/items/3', { itemName: 'ink', stock: 1 }, {}, 'PATCH')), [])
  const document = app.swagger()
  t.same(await new Validator().validate(structuredClone(document)), { valid: true })
  t.notMatch(JSON.stringify(document), /shops|shopItems|constraint\./)
  t.same(app.logs, [])
})

eachEngine(
  t,
  'mistakes',
  async (t, { knex, kind }) => {
    await createShop(knex, kind)
    await knex.raw('create table loose (a integer, b integer not null)')
    const { fromTable, expect } = await deriver(t, knex)
    const cases = [
      [
        'shop_item',
        {},
        /fromTable\("shop_item"\): the database has no table "shop_item". Did you mean "shop_items"\?/
      ],
      ['shop_items', { pick: ['prize'] }, /no column "prize". Did you mean "price"\?/],
      ['shop_items', { omit: ['not'] }, /Did you mean "note"\?/],
      ['shop_items', { for: 'update', where: { idd: 1 } }, /Did you mean "id"\?/],
      ['shop_items', { omitt: [] }, /unknown option "omitt". Did you mean "omit"\?/],
      ['shop_items', { for: 'patch' }, /for must be .*insert update/],
      ['shop_items', { where: { id: 1 } }, /needs for: 'update'/],
      [undefined, {}, /the table's name must be string/],
      ['loose', { for: 'update' }, /no primary key, so an update needs "where"/]
    ]
    for (const [table, options, message] of cases) {
      await t.rejects(fromTable(table, options), { code: 'FST_RULES_SETUP', message })
    }
    await t.rejects((await createValidator()).fromTable('a'), /needs a database/)

    await knex('loose').insert({ a: 1, b: 1 })
    await expect('loose', [[{ a: 2 }]], { for: 'update', where: { b: 1 } })
    await knex.raw('create unique index by_b on loose (b)')
    t.same(
      (await fromTable('loose', { for: 'update' })).storedRow.where,
      { b: { $request: '/params/b' } },
      'a change is seen at once, and a unique column is a key'
    )
  },
  oneDriver
)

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
    const { expect, skipped } = await deriver(t, knex)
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
    const { expect, fromTable, validate } = await deriver(t, knex)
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
    const { expect, warnings } = await deriver(t, knex)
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
    const { expect, skipped, fromTable } = await deriver(t, knex)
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
    const { expect, skipped, fromTable, repository } = await deriver(t, knex)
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
    const { expect, skipped, fromTable } = await deriver(t, knex)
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
    const { expect, skipped } = await deriver(t, knex)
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

    const lax = await deriver(t, connectWith(database, { session: 'pragma foreign_keys = off' }))
    await lax.expect('profiles', [[{ id: 1 }]])
    t.match(lax.warnings[0], /foreign_keys is off/)
  },
  (engine) => !servers(engine)
)

eachEngine(
  t,
  'many tables take no more statements than one',
  async (t, { knex }) => {
    for (const n of range(40)) {
      await knex.raw(
        `create table t${n} (id integer primary key, code varchar(9) unique, up integer, foreign key (up) references t${Math.max(n - 1, 0)} (id))`
      )
    }
    const app = await createApp(t, { knex, limits: PATIENT })
    const statements = recordStatements(knex)
    for (const n of range(40)) {
      app.post(`/${n}`, { schema: { body: await app.rules.fromTable(`t${n}`) } }, echo)
      app.patch(
        `/${n}/:id`,
        { schema: { body: await app.rules.fromTable(`t${n}`, { for: 'update' }) } },
        echo
      )
    }
    await app.ready()
    t.ok(statements.length <= 16, `${statements.length} statements, to derive and to start`)
    t.equal(knex.listenerCount('query'), 1, 'it does not go on listening')
    t.same(faults(await post(app, '/39', { id: 1, up: 1 })), ['/up exists'])
  },
  oneDriver
)
