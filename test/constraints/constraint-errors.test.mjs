import { promisify } from 'node:util'
import t from 'tap'
import { ConstraintViolationError, createValidator, defineRule } from 'fastify-schema-rules'
import {
  createApp,
  faults,
  list,
  messages,
  object,
  PATIENT,
  post,
  range,
  tally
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

const HIDDEN = /zz_|insert|update `|update "|delete from|SQL|ER_|violat|failed/i

async function createTables(knex, kind) {
  await run(
    knex,
    `
    create table zz_teams (id integer primary key, code varchar(9) unique);
    create table zz_people (
      id ${serialKey[kind]}, name varchar(5) not null, nick varchar(5), email varchar(40), age smallint, score decimal(4,2), born date,
      team integer, backup integer, low integer, high integer, owner integer not null default 1, token varchar(5),
      constraint zz_email unique (email), constraint zz_token unique (token), constraint zz_nick unique (team, nick),
      constraint zz_team foreign key (team) references zz_teams (id), constraint zz_backup foreign key (backup) references zz_teams (id),
      constraint zz_owner foreign key (owner) references zz_teams (id),
      constraint zz_age check (age >= 0), constraint zz_order check (low <= high), constraint zz_odd check (abs(high) <> 13)
    );
    insert into zz_teams values (1, 'a'), (2, 'b'), (3, 'c');
    insert into zz_people (name, nick, email, team, token) values ('Ann', 'an', 'ann@x', 1, 'taken'), ('Bo', 'bo', 'bo@x', 2, 'own')`
  )
}

const person = object(
  Object.fromEntries(
    ['name', 'nick', 'email', 'age', 'score', 'born', 'team', 'backup', 'low', 'high'].map(
      (field) => [field, {}]
    )
  ),
  { additionalProperties: false }
)

/** `send(handler, body, schema)` runs any handler behind a route with one of a few schemas. */
async function start(t, knex, options) {
  const app = await createApp(t, { knex, constraintErrors: true, limits: PATIENT, ...options })
  const schemas = {
    person,
    people: list(person),
    nested: object({ name: {}, members: list(person) }),
    none: undefined
  }
  let handler
  for (const [name, body] of Object.entries(schemas)) {
    app.post(
      `/${name}/:id?`,
      { schema: body && { body } },
      async (request) => (await handler(request.body, request)) && 'done'
    )
  }
  const send = async (work, body, path = Array.isArray(body) ? 'people' : 'person', headers) => {
    handler = work
    const response = await post(app, `/${path}`, body, headers)
    if (response.statusCode >= 400 && response.json().code?.startsWith('FST')) {
      t.notMatch(response.body, HIDDEN)
    }
    return response
  }
  return Object.assign(send, { app })
}

const outcome = (response) =>
  [
    response.statusCode,
    ...(response.json().errors?.map(({ pointer, rule }) => `${pointer} ${rule}`.trim()) ?? [
      response.json().code
    ])
  ].join(' ')
const SERVER = '500 FST_RULES_WRITE_REFUSED'

const refusals = (kind) => [
  [{ nick: 'x' }, '/name required'],
  [{ name: null }, '/name required'],
  [{ name: 'Cy', email: 'ann@x' }, '/email unique'],
  [{ name: 'Cy', team: 9, backup: 1 }, '/team exists'],
  [{ name: 'Cy', team: 1, backup: 9 }, '/backup exists'],
  [{ name: 'Cy', age: -1 }, '/age constraint'],
  [{ name: 'Cy', high: -13 }, '/high constraint'],
  [{ name: 'Cy', low: 2, high: 1 }, 'constraint'],
  [{ name: 'Cy', team: 1, nick: 'an' }, 'unique'],
  ...(kind === 'sqlite'
    ? []
    : [
        [{ name: 'Cy', nick: "a' at row 3 `x`.`y`.`name` $1" }, '/nick maxLength'],
        [{ name: 'Cy', age: 70000, score: 1.234 }, '/age type'],
        [{ name: 'Cy', age: "x' for column 'name" }, '/age type'],
        [{ name: 'Cy', score: 100, born: '2020-1-2' }, '/score type'],
        [{ name: 'Cy', born: '2020-02-30' }, '/born type'],
        ...(kind === 'postgres' ? [[{ name: 'Cy', nick: 'a\0' }, '/nick type']] : [])
      ])
]

eachEngine(t, 'each kind of refusal is a violation on its field', async (t, { knex, kind }) => {
  await createTables(knex, kind)
  const send = await start(t, knex)
  const table = send.app.repository.table('zz_people', { schema: person })
  const writers = {
    insert: (body) => knex('zz_people').insert(body),
    transaction: (body) => knex.transaction((transaction) => transaction('zz_people').insert(body)),
    raw: (body) =>
      knex.raw(
        `INSERT INTO zz_people (${Object.keys(body)}) VALUES (${Object.keys(body).map(() => '?')})`,
        Object.values(body)
      ),
    update: (body) =>
      knex('zz_people')
        .where('id', 2)
        .update({ name: null, ...body }),
    table: (body) => table.insert(body),
    'table, with a copy': (body) => table.insert({ ...body })
  }
  for (const [how, write] of Object.entries(writers)) {
    // A table write refuses these by itself, before the database could.
    for (const [body, expected] of refusals(how.startsWith('table') ? 'sqlite' : kind)) {
      const response = await send(write, body)
      t.equal(outcome(response), `400 ${expected}`, `${how}: ${JSON.stringify(body)}`)
      t.equal(response.json().errors?.[0].in, 'body')
    }
  }
  t.equal(
    outcome(await send(writers.insert, { nick: 'x' }, 'none')),
    '400 /name required',
    'with no schema'
  )
  t.same(
    [
      ...messages(await send(writers.insert, { name: 'Cy', email: 'ann@x' })),
      ...messages(await send(writers.insert, { name: 'Cy', team: 9 }))
    ],
    ['Is already taken', 'Does not exist']
  )
  for (const age of [[1, 2], []]) {
    t.equal(
      outcome(await send(writers.insert, { name: 'Cy', age })),
      '400 /age type',
      'a list, which a driver may spread out'
    )
  }
  t.equal(outcome(await send(writers.insert, {})), '400 /name required', 'an empty body')
  t.equal(
    outcome(await send((body) => table.update(2, body), { email: 'ann@x' })),
    '400 /email unique'
  )
  t.equal(
    outcome(
      await send((body) => knex('zz_people').where('id', 2).update(body), { team: 1, nick: 'an' })
    ),
    '400 unique'
  )
  if (kind !== 'sqlite') {
    t.same(messages(await send(writers.insert, { name: 'Joanna' })), [
      'Must have at most 5 characters'
    ])
  }
  t.equal((await knex('zz_people')).length, 2)
})

eachEngine(t, 'a row that is still referred to', async (t, { knex, kind }) => {
  await createTables(knex, kind)
  await run(
    knex,
    `
    create table zz_nodes (id integer primary key, parent integer, code varchar(9), foreign key (parent) references zz_nodes (id), foreign key (code) references zz_teams (code) on delete restrict);
    insert into zz_nodes values (1, null, 'c'); insert into zz_nodes values (2, 1, null)`
  )
  const send = await start(t, knex)
  t.equal(outcome(await send(() => knex('zz_teams').where('id', 1).delete(), {})), '409 inUse')
  t.equal(
    outcome(await send(() => knex('zz_teams').where('id', 3).delete(), {})),
    '409 inUse',
    'under RESTRICT'
  )
  t.equal(
    outcome(
      await send((body) => knex('zz_teams').where('id', 3).update(body), { code: 'd' }, 'none')
    ),
    '409 /code inUse'
  )
  t.equal(
    outcome(await send(() => knex('zz_teams').where('id', 1).update({ id: 7 }), {})),
    '409 inUse'
  )
  const updateNode = (body) => knex('zz_nodes').where('id', 1).update(body)
  t.equal(
    outcome(await send(updateNode, { id: 5, parent: 2 }, 'none')),
    '409 /id inUse',
    'in a table that refers to itself'
  )
  t.equal(outcome(await send(updateNode, { parent: 9 }, 'none')), '400 /parent exists')
  t.same(
    messages(
      await send(() => knex('zz_teams').delete(), {}, 'person', { 'accept-language': 'de' })
    ),
    ['Der Datensatz wird noch verwendet']
  )
})

eachEngine(t, 'a bulk names the item', async (t, { knex, kind }) => {
  await createTables(knex, kind)
  const send = await start(t, knex)
  const complete = (row) => (kind === 'sqlite' ? { ...row, owner: 1 } : row)
  const writers = {
    'one statement': (rows) => knex('zz_people').insert(rows.map(complete)),
    reversed: (rows) => knex('zz_people').insert(rows.toReversed().map(complete)),
    'one by one': (rows) =>
      knex.transaction(async (transaction) => {
        for (const row of rows) {
          await transaction('zz_people').insert(row)
        }
      })
  }
  const good = (index) => ({ name: `n${index}`, email: `${index}@x`, team: 2, age: index })
  for (const [how, write] of Object.entries(writers)) {
    for (const [body, expected] of refusals(kind)) {
      const rows = range(5, good).with(3, body)
      t.equal(
        outcome(await send(write, rows)),
        `400 /3${expected.startsWith('/') ? '' : ' '}${expected}`,
        `${how}: ${JSON.stringify(body)}`
      )
    }
  }
  for (const how of ['one statement', 'one by one']) {
    t.equal(
      outcome(await send(writers[how], [good(0), good(1), { ...good(2), email: '0@x' }])),
      '400 /2/email unique',
      `${how}: a duplicate within it`
    )
    t.equal(
      outcome(await send(writers[how], [good(0), good(1), good(1)])),
      '400 /2/email unique',
      `${how}: equal items`
    )
  }
  const nested = ({ members }) => writers['one statement'](members)
  t.equal(
    outcome(await send(nested, { name: 'Crew', members: [good(0), { nick: 'x' }] }, 'nested')),
    '400 /members/1/name required'
  )
  t.equal(
    outcome(
      await send(writers['one statement'], range(400, good).with(321, { ...good(321), team: 9 }))
    ),
    '400 /321/team exists'
  )
})

eachEngine(t, 'no field is blamed for what it did not do', async (t, { knex, kind }) => {
  await createTables(knex, kind)
  await run(knex, 'create table zz_log (name varchar(3) not null, note varchar(9))')
  const send = await start(t, knex)
  const insertWith = (own) => (body, request) =>
    knex('zz_people').insert({ ...body, ...(typeof own === 'function' ? own(body, request) : own) })
  const cases = [
    ["the server's null", insertWith({ owner: null }), SERVER],
    ["the server's foreign key", insertWith({ owner: 77 }), SERVER],
    ['a duplicate that may be made of what was sent', insertWith({ token: 'own' }), '400 unique'],
    ['a null over what was sent', insertWith({ name: null }), SERVER],
    ['the same name in another table', () => knex('zz_log').insert({ note: 'x' }), SERVER],
    ['a value that the handler has replaced', insertWith({ email: 'ann@x' }), '400 unique'],
    ['a field under another name', insertWith((body) => ({ token: body.nick })), '400 unique'],
    [
      'a value from the URL',
      insertWith((_body, request) => ({ owner: request.params.id })),
      '400 exists'
    ],
    [
      'a value that the database computes',
      () => knex('zz_people').update({ age: knex.raw('id - ?', [9]) }),
      '400 constraint'
    ],
    ["a key that is partly the server's", insertWith({ team: 1, nick: 'an' }), '400 unique'],
    ...(kind === 'sqlite'
      ? []
      : [["the server's long text", insertWith({ token: 'far too long' }), SERVER]])
  ]
  for (const [title, write, expected] of cases) {
    t.equal(
      outcome(await send(write, { name: 'Cy', nick: 'taken', email: 'new@x' }, 'person/88')),
      expected,
      title
    )
  }
  t.match(send.app.logs.at(-1).err.message, /refused the write: insert/, 'the log has the cause')

  t.equal(
    outcome(await send(insertWith({ team: 1 }), { name: 'Cy', nick: 'an' })),
    '400 /nick unique',
    "the client's part of a key"
  )
  t.equal(
    outcome(
      await send(
        insertWith(({ email }) => ({ email: email.trim().toLowerCase() })),
        { name: 'Cy', email: ' Ann@X' }
      )
    ),
    '400 /email unique',
    'a value that was tidied'
  )
  t.equal(
    outcome(
      await send((body) => knex('zz_people').insert(Object.assign(body, { owner: 77 })), {
        name: 'Cy'
      })
    ).includes('/owner'),
    false,
    'a field that the handler has added'
  )
  const entangle = (body) =>
    Object.assign(body, { nick: { fields: body }, low: { fields: body }, high: { fields: body } })
  t.equal(
    outcome(
      await send(
        (body) => knex('zz_people').insert({ name: body.name, email: entangle(body).email }),
        { name: 'Cy', email: 'ann@x' }
      )
    ),
    '400 /email unique',
    'a body with cycles'
  )
  const table = send.app.repository.table('zz_people', { schema: object({}) })
  t.equal(
    outcome(await send((body) => table.insert({ ...body, owner: 77 }), { name: 'Cy' })),
    SERVER,
    'through a table'
  )

  const withNewTeam = (rows) =>
    knex.transaction(async (transaction) => {
      await transaction('zz_teams').insert({ id: 50 })
      await transaction('zz_people').insert(rows.map((row) => ({ ...row, owner: 50 })))
    })
  t.equal(
    outcome(
      await send(withNewTeam, [
        { name: 'a', team: 1 },
        { name: 'b', team: 9 }
      ])
    ),
    '400 /1/team exists',
    'beside a parent that was rolled back'
  )
  const both = outcome(
    await send(withNewTeam, [
      { name: 'a', team: 50 },
      { name: 'b', team: 9 }
    ])
  )
  t.equal(
    both,
    kind === 'postgres' ? '400 /1/team exists' : '400 exists',
    'a parent that was rolled back is not blamed'
  )
})

eachEngine(
  t,
  "what a trigger writes is not the body's",
  async (t, { knex, kind }) => {
    await createTables(knex, kind)
    const insert = 'insert into zz_log (nick) values (null);'
    await knex.raw('create table zz_log (nick varchar(3) not null)')
    if (kind === 'postgres') {
      await knex.raw(
        `create function log() returns trigger language plpgsql as $$ begin ${insert} return new; end $$`
      )
    }
    await knex.raw(
      `create trigger logged after insert on zz_people for each row ${kind === 'postgres' ? 'execute function log()' : `begin ${insert} end`}`
    )
    const send = await start(t, knex)
    t.equal(
      outcome(await send((body) => knex('zz_people').insert(body), { name: 'Cy', nick: 'c' })),
      SERVER
    )
    t.equal(
      outcome(await send((body) => knex('zz_people').insert(body), { name: 'Cy' })),
      SERVER,
      'though the body lacks a field of that name'
    )
  },
  oneDriver
)

eachEngine(
  t,
  'other errors pass on, and nothing changes with the option off',
  async (t, { knex, kind }) => {
    await createTables(knex, kind)
    const others = {
      'a missing table': () => knex('zz_none').insert({ a: 1 }),
      'a syntax error': () => knex.raw('insert into zz_people (name) values (?, 1)', ['a']),
      "the app's own": () => Promise.reject(Object.assign(new Error('Mine'), { code: 'E_MINE' })),
      'one with a status': () =>
        knex('zz_people')
          .insert({ name: null })
          .catch((error) => Promise.reject(Object.assign(error, { statusCode: 418 }))),
      ...(kind === 'postgres' && {
        'a bad value in a select': () => knex('zz_people').where('id', 'x'),
        'a bad value in the WHERE of an update': () =>
          knex('zz_people').where('id', 'x').update({ name: 'a' }),
        'a bad literal in the WHERE of an update': () =>
          knex.raw("update zz_people set name = ? where id = 'x'", ['a']),
        'a division by zero': () => knex.raw('update zz_people set age = 1 / (id - id)')
      })
    }
    const [on, off] = [await start(t, knex), await start(t, knex, { constraintErrors: false })]
    const withoutConnection = ({ statusCode, body }) => [statusCode, body.replace(/conn:\d+/, '')]
    for (const [title, write] of Object.entries(others)) {
      t.same(
        withoutConnection(await on(write, { name: 'a' })),
        withoutConnection(await off(write, { name: 'a' })),
        title
      )
    }
    t.match((await off((body) => knex('zz_people').insert(body), { name: null })).json(), {
      statusCode: 500,
      message: /insert into/
    })

    const statements = recordStatements(knex)
    t.equal((await on((body) => knex('zz_people').insert(body), { name: 'Cy' })).statusCode, 200)
    t.equal(statements.length, 1, 'a request that succeeds sends only its own statement')
    await on.app.close()
    t.equal(knex.listenerCount('query-error'), 0)
  }
)

eachEngine(
  t,
  'messages, error handlers and calls outside a route',
  async (t, { knex, kind }) => {
    await createTables(knex, kind)
    const bundles = {
      en: {
        'constraint.zz_age': '{label} cannot be {value}',
        'constraint.zz_email': 'Log in instead',
        'constraint.zz_team': 'No such team',
        'required.name': 'Who?'
      },
      it: { 'constraint.zz_email': 'Accedi' }
    }
    const send = await start(t, knex, { messages: bundles })
    const said = async (body, language = 'en') =>
      messages(
        await send((row) => knex('zz_people').insert(row), body, 'person', {
          'accept-language': language
        })
      )[0]
    t.equal(await said({ name: 'a', age: -1 }), 'age cannot be -1')
    t.equal(await said({ name: 'a', email: 'ann@x' }), 'Log in instead')
    t.equal(await said({ name: 'a', email: 'ann@x' }, 'it'), 'Accedi')
    t.equal(await said({ name: 'a', team: 9 }), 'No such team')
    t.equal(await said({}), 'Who?')
    t.equal(await said({ name: 'a', high: 13 }, 'fr'), 'N’est pas autorisé')

    const app = await createApp(t, { knex, constraintErrors: true })
    app.setErrorHandler((error, _request, reply) =>
      reply.code(422).send({
        fields: error.violations.map(({ field }) => field),
        ajv: error.validation[0].keyword
      })
    )
    app.post('/', (request) => knex('zz_people').insert(request.body))
    t.same((await post(app, '/', { name: 'a', age: -1 })).json(), {
      fields: ['age'],
      ajv: 'constraint'
    })

    const validator = await createValidator({
      knex,
      constraintErrors: true,
      rules: [defineRule({ keyword: 'inUse', message: 'Mine', check: () => false })]
    })
    t.equal(
      (await validator.validate({ inUse: true }, 1)).violations[0].message,
      'Mine',
      "an app's rule of that name keeps its message"
    )
    const table = validator.repository.table('zz_people', {
      schema: object(
        { years: {}, name: {} },
        { storedRow: { table: 'zz_people', where: { id: 1 }, columns: { years: 'age' } } }
      )
    })
    await knex.transaction(async (transaction) => {
      const error = await table.update(1, { years: -1 }, { transaction }).catch((thrown) => thrown)
      t.ok(error instanceof ConstraintViolationError)
      t.match(error.violations, [{ in: 'value', pointer: '/years', rule: 'constraint' }])
      t.equal((await transaction('zz_people')).length, 2, 'the transaction goes on')
    })
    await t.rejects(createValidator({ constraintErrors: true }), /needs a database/)
  },
  oneDriver
)

eachEngine(t, 'snake_case, a later migration, another pool and races', async (t, database) => {
  const { kind, connect } = database
  const knex = connect(snakeCase)
  await run(
    database.knex,
    `create table zz_users (id ${serialKey[kind]}, first_name varchar(9) not null, user_name varchar(9) unique, nick_name varchar(9))`
  )
  const send = await start(t, knex)
  const insert = (body) => knex('zzUsers').insert(body)
  t.equal(outcome(await send(insert, { userName: 'a' }, 'none')), '400 /firstName required')
  const replies = await Promise.all(
    range(20, () => send(insert, { firstName: 'A', userName: 'a', nickName: 'n' }, 'none'))
  )
  t.same(tally(replies), { 200: 1, '400 /userName unique': 19 })

  await knex.raw('create unique index zz_later on zz_users (nick_name)')
  t.same(faults(await send(insert, { firstName: 'B', nickName: 'n' }, 'none')), [
    '/nickName unique'
  ])
  const other = connect(snakeCase)
  t.same(
    faults(
      await send((body) => other('zzUsers').insert(body), { firstName: 'B', userName: 'a' }, 'none')
    ),
    ['/userName unique']
  )
  t.same(faults(await send((body) => other('zzUsers').insert(body), { userName: 'b' }, 'none')), [
    '/firstName required'
  ])
})

eachEngine(t, 'documents, and rows that refer to each other', async (t, { knex, kind }) => {
  await knex.raw(
    'create table zz_nodes (id integer primary key, parent integer, doc varchar(20) unique, foreign key (parent) references zz_nodes (id))'
  )
  const send = await start(t, knex)
  const insert = (rows) =>
    knex('zz_nodes').insert(
      rows.map(({ doc, ...row }) => ({
        ...row,
        doc: doc === undefined ? null : JSON.stringify(doc)
      }))
    )
  t.equal(
    outcome(
      await send(
        insert,
        [
          { id: 1, doc: { a: 1 } },
          { id: 2, doc: { a: 1 } }
        ],
        'none'
      )
    ),
    '400 /1/doc unique',
    'a document that the handler has made text of'
  )
  const refused = outcome(
    await send(
      insert,
      [
        { id: 1, parent: null },
        { id: 2, parent: 1 },
        { id: 3, parent: 9 }
      ],
      'none'
    )
  )
  t.equal(
    refused,
    kind === 'postgres' ? '400 /2/parent exists' : '400 exists',
    'the row whose parent is in the same statement is not blamed'
  )
})

eachEngine(
  t,
  "an error from the driver's own connection, which has no statement",
  async (t, { knex, kind }) => {
    await createTables(knex, kind)
    const send = await start(t, knex)
    async function insert(body) {
      const connection = await knex.client.acquireConnection()
      const sql = `insert into zz_people (${Object.keys(body)}) values (${Object.keys(body).map((_field, index) => (kind === 'postgres' ? `$${index + 1}` : '?'))})`
      const running = async () =>
        kind === 'sqlite'
          ? connection.prepare(sql).run(Object.values(body))
          : promisify(connection.query).call(connection, sql, Object.values(body))
      return running().finally(() => knex.client.releaseConnection(connection))
    }
    const wrappedAs = (wrap) => (body) =>
      insert(body).catch((error) => Promise.reject(wrap(error, body)))
    const writers = {
      bare: insert,
      'as Drizzle wraps it': wrappedAs((cause) =>
        Object.assign(new Error('Failed query', { cause }), {
          query: 'insert into zz_people select 1',
          params: []
        })
      ),
      'as Prisma wraps it': wrappedAs(({ errno, code, sqlMessage, message }) =>
        Object.assign(new Error('Invalid `prisma.person.create()` invocation'), {
          meta: {
            modelName: 'ZzPeople',
            driverAdapterError: {
              cause: { originalCode: String(errno ?? code), originalMessage: sqlMessage ?? message }
            }
          }
        })
      )
    }
    const cases = refusals(kind).filter(
      ([body]) => !body.born && !body.nick?.includes('\0') && typeof body.age !== 'string'
    )
    for (const [how, write] of Object.entries(writers)) {
      for (const [body, expected] of cases) {
        t.equal(
          outcome(await send(write, body)),
          `400 ${expected}`,
          `${how}: ${JSON.stringify(body)}`
        )
      }
    }
    t.match(
      (
        await send(
          wrappedAs((cause) => new Error('Ours', { cause })),
          { name: null }
        )
      ).json(),
      { statusCode: 500, message: 'Ours' },
      "the app's own wrapper is left alone"
    )
  }
)

eachEngine(
  t,
  'a constraint that is checked at COMMIT',
  async (t, { knex, kind }) => {
    await run(
      knex,
      `create table zz_a (id integer primary key); insert into zz_a values (1);
    create table zz_b (id integer primary key, a integer references zz_a deferrable initially deferred); insert into zz_b values (1, 1)`
    )
    const send = await start(t, knex)
    // knex leaves SQLite's transaction open after a failed COMMIT.
    const inTransaction = (work) => (body) =>
      knex
        .transaction((transaction) => work(transaction, body))
        .finally(() => kind === 'sqlite' && knex.raw('rollback'))
    t.equal(
      outcome(
        await send(
          inTransaction((transaction, body) => transaction('zz_b').insert(body)),
          { id: 2, a: 9 },
          'none'
        )
      ),
      '400 /a exists'
    )
    const app = await createApp(t, { knex, constraintErrors: true })
    app.delete(
      '/',
      inTransaction((transaction) => transaction('zz_a').delete())
    )
    app.post('/', ({ body }) => app.repository.table('zz_b', { schema: object({}) }).insert(body))
    t.equal(outcome(await app.inject({ method: 'DELETE', url: '/' })), '409 inUse')
    t.equal(outcome(await post(app, '/', { id: 2, a: 9 })), '400 /a exists')
  },
  ({ kind }) => kind !== 'mariadb'
)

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
