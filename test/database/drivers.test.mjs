import { AsyncLocalStorage } from 'node:async_hooks'
import t from 'tap'
import { checker, createApp, faults, list, object, post, range, route } from '../support/apps.mjs'
import {
  connectWith,
  createDatabase,
  eachEngine,
  engines,
  mariadbs,
  recordStatements,
  servers
} from '../support/databases.mjs'
import { canStart, startServer } from '../support/servers.mjs'
import { createShop, username, vendorExists, vendorId } from '../support/shop.mjs'

eachEngine(t, 'an answer that is missing or unreadable is no pass', async (t, { knex }) => {
  await createShop(knex)
  const check = await checker({ knex })
  await check(vendorId, 1)
  // Listeners get the very rows that the driver gave, so one can stand in for a proxy or a driver
  // that spoils them.
  for (const spoil of [
    (rows) => rows.splice(0),
    (rows) => rows.pop(),
    (rows) => rows[0].pop(),
    (rows) => rows[0].fill({}),
    (rows) => rows[0].fill(7)
  ]) {
    for (const ids of [[99], [1, 98, 99]]) {
      knex.once('query-response', spoil)
      await t.rejects(check(list(vendorId), ids), { statusCode: 503 }, `${spoil} on ${ids}`)
    }
  }
})

eachEngine(t, "a listener gets all of knex's arguments", async (t, { knex }) => {
  await createShop(knex)
  const heard = []
  knex.on('query-response', (_rows, query, builder) =>
    heard.push([
      builder.toSQL().sql === query.sql,
      typeof builder.toString(),
      builder.queryContext()
    ])
  )
  const check = await checker({ knex })
  t.same(await check(vendorId, 99), ['exists'])
  t.same(await knex.transaction((transaction) => check(vendorId, 99, { transaction })), ['exists'])
  t.same(heard.at(-1), [true, 'string', undefined])
})

eachEngine(
  t,
  'an emoji on a three-byte connection touches no other request',
  async (t, database) => {
    await createShop(database.knex)
    const send = await route(
      t,
      { exists: username.unique },
      {
        knex: connectWith(database, { options: { charset: 'utf8' }, session: 'set names utf8mb3' })
      }
    )
    t.same((await Promise.all(['ada', '🍟', 'bob', 'cy'].map((name) => send(name)))).map(faults), [
      [],
      ['exists'],
      [],
      ['exists']
    ])
    t.same(faults(await send('🍟')), ['exists'])
  },
  mariadbs
)

t.test(
  'a server that prepares no statements',
  { skip: !canStart('mariadb') && !process.env.CI && 'MariaDB is not installed' },
  async (t) => {
    const server = await startServer('mariadb')
    t.teardown(() => server.dispose())
    for (const engine of engines.filter(mariadbs)) {
      await t.test(engine.name, async (t) => {
        const { knex } = await createDatabase(t, { ...engine, url: server.url })
        await createShop(knex)
        await knex.raw('set global max_prepared_stmt_count = 0')
        const send = await route(t, list(username), { knex })
        t.same(faults(await send(['ada'])), ['/0 unique'])
        t.same(faults(await send(["'?\\", 'bob', '🍟', "'?\\"])), ['/1 unique', '/3 unique'])
      })
    }
  }
)

eachEngine(t, 'errors are read by their codes', async (t, database) => {
  const { knex, kind } = database
  await createShop(knex)
  for (const [index, language] of (kind === 'mariadb'
    ? ['de_DE', 'ja_JP', 'cs_CZ', 'hu_HU']
    : ['']
  ).entries()) {
    const speaking = connectWith(database, {
      session: language && `set lc_messages = '${language}'`
    })
    const app = await createApp(t, { knex: speaking })
    const { repository } = app
    const beaten = async (table, row) => {
      await (table === 'users'
        ? knex('users').insert(row)
        : knex('vendors').where({ vendorId: row.itemVendorId }).delete())
      await speaking(table).insert(row)
    }
    const rules = [
      {
        keyword: 'beaten',
        message: 'No',
        lookup: (rows) =>
          Promise.all(rows.map(async (row) => Boolean(await knex('users').insert(row))))
      }
    ]
    app.post('/users', { schema: { body: object({ username }) } }, ({ body }) =>
      beaten('users', body)
    )
    app.post('/items', { schema: { body: object({ itemVendorId: vendorId }) } }, ({ body }) =>
      beaten('items', body)
    )
    await knex('vendors').insert({ vendorId: 50 })
    t.same(
      faults(await post(app, '/users', { username: `it's ${index}` })),
      ['/username unique'],
      language
    )
    t.same(
      faults(await post(app, '/items', { itemVendorId: 50 })),
      ['/itemVendorId exists'],
      language
    )

    const row = { username: `Connection terminated${' '.repeat(index)}${index || ''}` }
    if (kind !== 'sqlite') {
      const racing = (await createApp(t, { knex: speaking, rules })).repository.table('users', {
        schema: object({ username }, { beaten: true })
      })
      await t.rejects(racing.insert(row), { statusCode: 400, violations: [{ rule: 'unique' }] })
    }
    await t.rejects(repository.table('users', { schema: {} }).insert({ id: 1, ...row }), {
      statusCode: undefined,
      message: /^insert/
    })
  }
})

eachEngine(
  t,
  'a client that chooses a tenant for each connection',
  async (t, database) => {
    const { knex: admin, kind, connect, config } = database
    const places = { a: 'a', b: 'b' }
    for (const [index, tenant] of ['a', 'b'].entries()) {
      if (kind === 'mariadb') {
        places[tenant] = (await createDatabase(t, database)).config.connection.database
      } else {
        await admin.raw(`create schema ${tenant}`)
      }
      await admin.raw('create table ?? (?? integer primary key)', [
        `${places[tenant]}.vendors`,
        'vendorId'
      ])
      await admin(`${places[tenant]}.vendors`).insert({ vendorId: index })
    }

    const tenants = new AsyncLocalStorage()
    const Base = admin.client.constructor
    async function acquireConnection() {
      const place = places[tenants.getStore() ?? 'a']
      const connection = await Base.prototype.acquireConnection.call(this)
      await this.raw(kind === 'mariadb' ? 'use ??' : 'set search_path to ??', [place]).connection(
        connection
      )
      return connection
    }
    class Subclass extends Base {}
    Object.assign(Subclass.prototype, { acquireConnection })

    for (const [index, knex] of [
      connect({ client: Subclass, pool: { min: 0, max: 2 } }),
      connect(config)
    ].entries()) {
      const check = await checker({ knex })
      if (index === 1) {
        Object.assign(knex.client, { acquireConnection })
      }
      const schema = list({ exists: { ...vendorExists, cacheMs: 600_000 } })
      await check(schema, [0])
      const statements = recordStatements(knex)
      const answers = await Promise.all(
        range(20, (turn) => tenants.run('ab'[turn % 2], () => check(schema, [0, 1])))
      )
      t.same(
        answers,
        range(20, (turn) => [`/${1 - (turn % 2)} exists`])
      )
      t.equal(
        statements.filter(({ sql }) => sql.includes('vendors')).length,
        20,
        'nothing is shared or cached'
      )

      const id = 10 + index
      await tenants.run('b', () =>
        check.validator.repository
          .table('vendors', { key: 'vendorId', schema: {} })
          .insert({ vendorId: id })
      )
      t.same(
        await Promise.all(
          ['a', 'b'].map(
            async (tenant) =>
              (await admin(`${places[tenant]}.vendors`).where({ vendorId: id })).length
          )
        ),
        [0, 1]
      )
    }
  },
  servers
)
