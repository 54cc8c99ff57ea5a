import { promisify } from 'node:util'
import t from 'tap'
import { ConstraintViolationError, createValidator, defineRule } from 'fastify-schema-rules'
import { createApp, faults, messages, object, post, range, tally } from '../support/apps.mjs'
import { createTables, outcome, person, refusals, start } from '../support/constraint-errors.mjs'
import { eachEngine, oneDriver, recordStatements } from '../support/databases.mjs'
import { run, serialKey, snakeCase } from '../support/tables.mjs'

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
