import { createValidator } from 'fastify-schema-rules'
import t from 'tap'
import { createApp, object, PATIENT, post, range } from '../support/apps.mjs'
import {
  connectWith,
  createDatabase,
  eachEngine,
  postgres,
  servers,
  sqlite
} from '../support/databases.mjs'
import { createShop, fitsRoom, username } from '../support/shop.mjs'

/**
 * A later write on the same connection is seen from another, which it would not be in a transaction
 * that was left open.
 */
async function isClean(t, knex, observer, expected = []) {
  await knex('users').insert({ username: 'later' })
  t.same(
    await observer('users')
      .whereNotIn('username', ['ada', 'bob'])
      .orderBy('username')
      .pluck('username'),
    [...expected, 'later'].sort()
  )
  await knex('users').where({ username: 'later' }).delete()
}

t.test('a SQLite file that another connection is reading', async (t) => {
  const database = await createDatabase(t, sqlite)
  const [knex, reader] = range(2, () =>
    connectWith(database, { session: 'pragma busy_timeout = 600000' })
  )
  await createShop(knex)
  const tableWith = async (limits) =>
    (await createValidator({ knex, limits })).repository.table('users', {
      schema: object({ username })
    })
  const reading = await reader.transaction()
  await reading('users').first()

  await t.rejects((await tableWith({ timeoutMs: 300 })).insert({ username: 'refused' }), {
    statusCode: 503
  })
  t.same(await knex.raw('pragma busy_timeout'), [{ timeout: 600_000 }])

  const commitFailed = new Promise((resolve) => knex.once('query-error', resolve))
  const waiting = (await tableWith(PATIENT)).insert({ username: 'patient' })
  await commitFailed
  await reading.commit()
  t.match(await waiting, { username: 'patient' }, 'a write that has time waits for the reader')
  await isClean(t, knex, reader, ['patient'])
})

eachEngine(
  t,
  'whatever fails, nothing is stored and the connection is clean',
  async (t, { knex: observer, connect, config, kind }) => {
    await createShop(observer)
    const knex = connect({ pool: { ...config.pool, min: 0, max: 1 } })
    let finish
    const rules = [
      {
        keyword: 'hangs',
        message: 'No',
        lookup: (_values, _options, ctx) =>
          ctx
            .knex('users')
            .insert({ username: 'half' })
            .then(
              () =>
                new Promise((resolve) => {
                  finish = resolve
                })
            )
      },
      {
        keyword: 'rollsBack',
        message: 'No',
        lookup: (_values, _options, ctx) => ctx.knex.rollback().then(() => [true])
      }
    ]
    const insert = async (schema, limits = PATIENT) =>
      (await createValidator({ knex, rules, limits })).repository
        .table('users', { schema })
        .insert({ username: 'refused' })

    // knex's listeners run as a statement is sent, so one can spoil any of them.
    for (const [statement, expected] of [
      [/^BEGIN/, { statusCode: 503 }],
      [/^insert/, /Spoilt insert/],
      [/^COMMIT/, /Spoilt COMMIT/],
      [/^(insert|ROLLBACK)/, /Spoilt insert/]
    ]) {
      const spoil = ({ sql }) => {
        if (statement.test(sql)) {
          throw new Error(`Spoilt ${sql}`)
        }
      }
      knex.on('query', spoil)
      await t.rejects(insert({}), expected, String(statement))
      knex.removeListener('query', spoil)
      await isClean(t, knex, observer)
    }

    await t.rejects(insert({ hangs: true }, { timeoutMs: 300 }), { statusCode: 503 })
    await knex.transaction(async (transaction) => {
      await transaction('rooms').insert({ id: 9 })
      finish?.([true])
      await transaction.raw('select 1')
    })
    t.ok(
      await observer('rooms').where({ id: 9 }).first(),
      "a write that wakes up late leaves the next user's transaction alone"
    )
    await isClean(t, knex, observer)

    await t.rejects(insert({ rollsBack: true }), { statusCode: 500 })
    await isClean(t, knex, observer)

    if (kind === 'mariadb') {
      return
    }
    await observer.raw(
      'create table notes (id integer primary key, author integer references users (id) deferrable initially deferred)'
    )
    const notes = (await createValidator({ knex })).repository.table('notes', { schema: {} })
    await t.rejects(
      notes.insert({ id: 1, author: 99 }),
      /foreign key/i,
      'a constraint that is checked at the commit'
    )
    await isClean(t, knex, observer)
    t.same(await observer('notes'), [])
  }
)

eachEngine(
  t,
  'updates that collide are run again',
  async (t, database) => {
    const { knex: admin, kind } = database
    await createShop(admin)
    const session =
      kind === 'postgres'
        ? "set default_transaction_isolation = 'repeatable read'"
        : 'set innodb_snapshot_isolation = on'
    const rules = [
      {
        keyword: 'reads',
        message: 'No',
        lookup: async (values, _options, ctx) => (
          await ctx.knex('users').first(),
          values.map(() => true)
        )
      }
    ]
    const { repository } = await createValidator({
      knex: connectWith(database, { session }),
      rules,
      limits: PATIENT
    })
    const rooms = repository.table('rooms', { schema: object({ capacity: { reads: true } }) })
    const updated = await Promise.all(range(40, (capacity) => rooms.update(1, { capacity })))
    t.same(
      updated.map(({ capacity }) => capacity),
      range(40)
    )
  },
  servers
)

eachEngine(
  t,
  'a lock that would hide rows, or cannot be had',
  async (t, database) => {
    const { knex: admin, config } = database
    await createShop(admin)
    const role = new URL(config.connection).pathname.slice(1)
    await admin.raw(`create role ${role}; create table bookings (id serial primary key, "roomId" integer, heads integer, code text unique);
    create table plain as table rooms; create view simple as table rooms; alter view simple owner to ${role};
    create view once as select distinct * from plain; create materialized view kept as table plain;
    create view joined as select p.* from users u left join plain p using (id); create table readonly as table plain;
    grant all on all tables in schema public to ${role}; grant all on all sequences in schema public to ${role}; revoke update on readonly from ${role};
    alter table rooms enable row level security; create policy reading on rooms for select using (true);
    alter table bookings enable row level security; create policy own on bookings using (heads > 0);
    insert into bookings (heads, code) values (0, 'hidden')`)
    const knex = connectWith(database, { session: `set role ${role}` })
    const app = await createApp(t, { knex })
    const tables = ['rooms', 'simple', 'once', 'kept', 'joined', 'readonly'].map((table) => [
      table,
      app.repository.table('bookings', {
        schema: object({
          roomId: { exists: { table, column: 'id' } },
          heads: { compareTo: { ...fitsRoom, table } }
        })
      })
    ])
    await app.ready()
    t.same(
      app.logs.flatMap(({ msg }) => /"(\w+)" cannot be locked/.exec(msg)?.[1] ?? []),
      ['once', 'kept', 'joined', 'readonly']
    )

    for (const [name, bookings] of tables) {
      await t.rejects(
        bookings.insert({ roomId: 1, heads: 99 }),
        { violations: [{ rule: 'compareTo', params: { limit: 4 } }] },
        name
      )
      t.match(await bookings.insert({ roomId: 1, heads: 4 }), { heads: 4 }, name)
    }
    await t.rejects(
      app.repository.table('rooms', { schema: {} }).update(1, { capacity: 5 }),
      { statusCode: 404 },
      'an update that would change nothing is not acknowledged'
    )
    const coded = app.repository.table('bookings', {
      schema: object({ code: { unique: { table: 'bookings', column: 'code' } } })
    })
    await t.rejects(
      coded.insert({ heads: 1, code: 'hidden' }),
      { violations: [{ field: 'code', rule: 'unique' }] },
      'a duplicate that the user may not see'
    )

    await knex.destroy()
    await admin.raw(`drop owned by ${role} cascade; drop role ${role}`)
  },
  postgres
)

eachEngine(t, 'a write that the database refuses shows no SQL', async (t, { knex }) => {
  await createShop(knex)
  const app = await createApp(t, { knex })
  const insert = () =>
    app.repository.table('users', { schema: {} }).insert({ username: 'ada', email: 'hunter2' })
  app.post('/', insert)
  app.post('/sent', { errorHandler: (error, _request, reply) => reply.send(error) }, insert)
  app.post('/status', () =>
    insert().catch((error) => Promise.reject(Object.assign(error, { statusCode: 409 })))
  )
  app.post('/reworded', () =>
    insert().catch((error) => Promise.reject(Object.assign(error, { message: 'Taken' })))
  )
  for (const [url, statusCode, message = 'The database refused the write'] of [
    ['/', 500],
    ['/sent', 500],
    ['/status', 409],
    ['/reworded', 500, 'Taken']
  ]) {
    const response = await post(app, url, {})
    t.match(response.json(), { statusCode, message }, url)
    t.notMatch(response.body, /hunter2|users|insert/)
  }
  t.match(app.logs[0].err.message, /insert into/, 'the log has it')
  await t.rejects(
    insert(),
    { code: /^(SQLITE_CONSTRAINT_UNIQUE|ER_DUP_ENTRY|23505)$/, message: /^insert into/ },
    'and so has a caller'
  )
})
