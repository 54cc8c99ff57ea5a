import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import t from 'tap'
import {
  checker,
  createApp,
  echo,
  faults,
  list,
  messages,
  object,
  post,
  range,
  tally
} from '../support/apps.mjs'
import { startProcess } from '../support/bookstore.mjs'
import { eachEngine, oneDriver, recordStatements, servers } from '../support/databases.mjs'
import { createShop, pair, username, vendorExists, vendorId } from '../support/shop.mjs'
import { bothWays } from '../support/snapshot-isolation.mjs'

for (const [title, script, path] of [
  ['a plain insert', new URL('../support/sign-up-server.mjs', import.meta.url), '/'],
  ['the bookstore', undefined, '/api/users']
]) {
  eachEngine(
    t,
    `50 identical sign-ups over two processes, with ${title}`,
    async (t, { knex, url }) => {
      if (script) {
        await createShop(knex)
      }
      const processes = await Promise.all(range(2, () => startProcess(t, url, script)))
      const user = {
        username: 'grace',
        ...(!script && { name: 'Grace', email: 'grace@example.com' })
      }
      t.same(
        tally(
          await Promise.all(range(50, (index) => processes[index % 2].send('POST', path, user)))
        ),
        { 201: 1, '400 /username unique': 49 }
      )
      t.equal((await knex('users').where({ username: 'grace' })).length, 1)
    },
    oneDriver
  )
}

bothWays(t, 'a write that loses a race', async (t, { knex, connect }) => {
  await createShop(knex)
  await knex.raw(
    'create table others (id integer primary key, username varchar(30), constraint others_unique unique (username))'
  )
  await knex.raw('create view everyone as select username from users')
  const rival = connect()
  const app = await createApp(t, { knex })
  let write
  const handler = async ({ body }) => write(body).then(() => ({}))
  const user = object({
    username: { ...username, errorMessage: '{value} is gone' },
    email: { type: 'string' }
  })
  app.post('/user', { schema: { body: user } }, handler)
  app.post('/users', { schema: { body: list(user) } }, handler)
  app.post(
    '/nullable',
    { schema: { body: object({ username: { anyOf: [{ type: 'null' }, username] } }) } },
    handler
  )
  app.post(
    '/view',
    {
      schema: { body: object({ username: { unique: { table: 'everyone', column: 'username' } } }) }
    },
    handler
  )
  app.post('/items', { schema: { body: pair } }, handler)
  app.post('/callback', { schema: { body: user } }, ({ body }, reply) => {
    write(body).catch((error) => reply.send(error))
  })
  app.post(
    '/handled',
    { schema: { body: user }, errorHandler: (error) => ({ seen: error.violations }) },
    handler
  )
  const beatenTo = (name) => async (body) => {
    await rival('users').insert({ username: name })
    await knex.transaction((transaction) => transaction('users').insert(body))
  }

  write = beatenTo('cy')
  const lost = await post(app, '/user', { username: 'cy' })
  t.same(messages(lost), ['cy is gone'])
  t.strictSame(
    lost.json(),
    (await post(app, '/user', { username: 'cy' })).json(),
    'the same reply as from the check'
  )
  write = beatenTo('ed')
  t.same(faults(await post(app, '/users', [{ username: 'di' }, { username: 'ed' }])), [
    '/1/username unique'
  ])
  write = beatenTo('flo')
  t.same(faults(await post(app, '/callback', { username: 'flo' })), ['/username unique'])
  write = beatenTo('kim')
  t.same(faults(await post(app, '/nullable', { username: 'kim' })), ['/username unique'])
  write = beatenTo('lee')
  t.same(faults(await post(app, '/view', { username: 'lee' })), ['/username unique'])
  write = beatenTo("O'Brién \\ 🍟")
  t.same(faults(await post(app, '/user', { username: "O'Brién \\ 🍟" })), ['/username unique'])
  write = ([first, second]) =>
    knex('users')
      .insert(first)
      .then(() => beatenTo('ned')(second))
  t.same(
    faults(await post(app, '/users', [{ username: 'max' }, { username: 'ned' }])),
    ['/1/username unique'],
    'not the item that the handler had stored'
  )
  write = beatenTo('gus')
  t.match((await post(app, '/handled', { username: 'gus' })).json(), {
    seen: [{ field: 'username' }]
  })

  write = (body) =>
    rival('vendors')
      .where({ vendorId: 1 })
      .delete()
      .then(() => knex('items').insert(body))
  t.match((await post(app, '/items', { itemVendorId: 1, itemCategoryId: 8 })).json(), {
    errors: [{ field: 'itemVendorId', params: { reason: 'unknownMaster' } }]
  })

  for (const [title, url, body, failing] of [
    [
      'another index of the table',
      '/user',
      { username: 'hal', email: 'ada@example.com' },
      beatenTo('unrelated')
    ],
    [
      "another table, after the handler's own insert",
      '/user',
      { username: 'ivy' },
      (row) =>
        knex('users')
          .insert(row)
          .then(() =>
            knex('others').insert([
              { id: 1, ...row },
              { id: 2, ...row }
            ])
          )
    ],
    [
      'a value that is not the one sent',
      '/user',
      { username: 'jo' },
      () => knex('users').insert({ username: 'ada' })
    ],
    [
      "another value, after the handler's own insert",
      '/user',
      { username: 'oz' },
      (row) =>
        knex('users')
          .insert(row)
          .then(() => knex('users').insert({ username: 'ada' }))
    ],
    [
      'a foreign key that the payload does not break',
      '/items',
      { itemVendorId: 2, itemCategoryId: 4 },
      () => knex('items').insert({ itemVendorId: 99 })
    ]
  ]) {
    write = failing
    t.match(
      (await post(app, url, body)).json(),
      { statusCode: 500, message: /unique|duplicate|foreign key/i, errors: undefined },
      `${title} passes on`
    )
  }
})

bothWays(t, 'a race is checked again past the cache', async (t, { knex, connect }) => {
  await createShop(knex)
  const app = await createApp(t, { knex })
  const body = object({ itemVendorId: { exists: { ...vendorExists, cacheMs: 600_000 } } })
  app.post('/', { schema: { body } }, async (request) => {
    await connect()('vendors').where({ vendorId: 1 }).delete()
    return knex('items').insert(request.body)
  })
  t.same(faults(await post(app, '/', { itemVendorId: 1 })), ['/itemVendorId exists'])
})

bothWays(
  t,
  "a race is checked again past the snapshot of the caller's transaction",
  async (t, { knex, connect }) => {
    await createShop(knex)
    const check = await checker({ knex })
    const schema = object({ username })
    const users = check.validator.repository.table('users', { schema })
    await knex.transaction(async (transaction) => {
      await transaction('users').first()
      await connect()('users').insert({ username: 'cy' })
      t.same(
        await check(schema, { username: 'cy' }, { transaction }),
        [],
        "the snapshot hides the rival's row"
      )
      await t.rejects(users.insert({ username: 'cy' }, { transaction }), {
        statusCode: 400,
        violations: [{ pointer: '/username', rule: 'unique' }]
      })
    })
  },
  ({ kind }) => kind === 'mariadb'
)

eachEngine(t, 'requests that share a statement get their own answers', async (t, { knex }) => {
  await createShop(knex)
  const app = await createApp(t, { knex })
  const body = list({
    exists: { ...vendorExists, where: { tenantId: { $request: '/headers/tenant' } } }
  })
  app.post('/', { schema: { body } }, echo)
  await app.ready()
  const events = []
  const listen = (event) => events.push(event)
  subscribe('fastify-schema-rules:statement', listen)
  t.teardown(() => unsubscribe('fastify-schema-rules:statement', listen))

  const kinds = [
    [{ tenant: '1' }, ['/1 exists', '/2 exists']],
    [{ tenant: '2' }, ['/0 exists', '/2 exists']],
    [{ tenant: '1 or 1' }, ['/0 exists', '/1 exists', '/2 exists']],
    [{}, [500]]
  ]
  const responses = await Promise.all(
    range(200, (index) => post(app, '/', [1, 2, `${index}x`], kinds[index % 4][0]))
  )
  t.same(
    responses.map(faults),
    range(200, (index) => kinds[index % 4][1])
  )
  t.ok(events.length < 20, `${events.length} statements`)
  t.equal(
    events.reduce((sum, { requests }) => sum + requests, 0),
    150
  )
  t.match(events[0], {
    rule: 'exists',
    table: 'vendors',
    batchSize: Number,
    durationMs: Number,
    cacheHits: 0
  })
})

eachEngine(
  t,
  'a request never joins a statement that has started',
  async (t, { knex, connect, kind }) => {
    await createShop(knex)
    const pause = kind === 'postgres' ? 'pg_sleep(0.4)::text' : 'sleep(0.4)'
    await knex.raw(
      `create view slow as select ?? from vendors where ?? >= 0 and ${pause} is not null`,
      ['vendorId', 'vendorId']
    )
    const check = await checker({ knex })
    const schema = list({ exists: { ...vendorId.exists, table: 'slow' } })
    await check(schema, [50])
    const statements = recordStatements(knex)
    const started = new Promise((resolve) => knex.once('query', resolve))
    const earlier = check(schema, [1, 50])
    await started
    await connect()('vendors').insert({ vendorId: 50 })
    t.same(await check(schema, [50]), [])
    await earlier
    t.equal(statements.length, 2)
  },
  servers
)

bothWays(
  t,
  'a race on an index that the catalog does not tie to the column',
  async (t, { knex, kind }) => {
    await knex.raw(
      kind === 'postgres'
        ? 'create table names (name varchar(9) unique, gone integer) partition by hash (name); create table names_0 partition of names for values with (modulus 1, remainder 0)'
        : 'create table names (name varchar(9), gone integer, live varchar(9) as (if(gone is null, name, null)) stored unique)'
    )
    const app = await createApp(t, { knex })
    const body = object({
      name: { type: 'string', unique: { table: 'names', column: 'name', where: { gone: null } } }
    })
    app.post('/', { schema: { body } }, (request) =>
      knex('names')
        .insert(request.body)
        .then(() => knex('names').insert(request.body))
    )
    t.same(faults(await post(app, '/', { name: 'ada' })), ['/name unique'])
  },
  servers
)
