import { setTimeout as sleep } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import createKnex from 'knex'
import t from 'tap'
import { createValidator, defineRule } from 'fastify-schema-rules'
import { createApp, echo, faults, object, PATIENT, post, range, tally } from '../support/apps.mjs'
import {
  createDatabase,
  eachEngine,
  oneDriver,
  postgres,
  recordStatements,
  servers,
  sqlite
} from '../support/databases.mjs'
import { run, serialKey } from '../support/tables.mjs'

const createTables = (knex, kind, room) =>
  run(
    knex,
    `
  create table rooms (id integer primary key); insert into rooms values (${room});
  create table users (id ${serialKey[kind]}, name varchar(9) not null unique, age integer check (age > 0))`
  )

/** Each has one room, whose id is its own number. The main database has room 0. */
async function createTenants(t, database) {
  const others = [await createDatabase(t, database), await createDatabase(t, database)]
  const all = [database, ...others].map(({ knex }) => knex)
  for (const [number, knex] of all.entries()) {
    await createTables(knex, database.kind, number)
  }
  return all
}

const room = (more) => ({ type: 'integer', exists: { table: 'rooms', column: 'id', ...more } })
const user = object({
  name: { type: 'string', unique: { table: 'users', column: 'name' } },
  age: {}
})

eachEngine(
  t,
  "tenants never get each other's answers",
  async (t, database) => {
    const tenants = await createTenants(t, database)
    const hasRoom = defineRule({
      keyword: 'hasRoom',
      message: 'No',
      lookup: async (ids, _options, { knex }) =>
        (await knex('rooms').pluck('id')).map((id) => id === ids[0])
    })
    const app = await createApp(t, {
      knex: tenants[0],
      chooseKnex: (request) => request.tenant,
      rules: [hasRoom],
      limits: PATIENT,
      constraintErrors: true
    })
    app.addHook('preHandler', async (request) => {
      await sleep(Number(request.headers.tenant))
      request.tenant = request.headers.tenant === '0' ? undefined : tenants[request.headers.tenant]
    })
    for (const [path, schema] of Object.entries({
      plain: room(),
      cached: room({ cacheMs: 600_000 }),
      own: { hasRoom: true }
    })) {
      app.post(`/${path}`, { schema: { body: object({ room: schema }) } }, echo)
    }
    const users = app.repository.table('users', { schema: user })
    app.post('/table', (request) => users.insert(request.body, { context: request }))
    app.post('/handler', { schema: { body: user } }, (request) =>
      request
        .tenant('users')
        .insert(request.body)
        .then(() => 'stored')
    )

    for (const path of ['plain', 'cached', 'cached', 'own']) {
      const asked = range(180, (index) => [index % 3, Math.floor(index / 3) % 3])
      const replies = await Promise.all(
        asked.map(([tenant, id]) => post(app, `/${path}`, { room: id }, { tenant }))
      )
      t.same(
        replies.map(({ statusCode }) => statusCode),
        asked.map(([tenant, id]) => (tenant === id ? 200 : 400)),
        path
      )
    }
    for (const path of ['table', 'handler']) {
      const replies = await Promise.all(
        range(20, (index) => post(app, `/${path}`, { name: path }, { tenant: 1 + (index % 2) }))
      )
      t.same(tally(replies), { 200: 2, '400 /name unique': 18 }, path)
      t.same(faults(await post(app, `/${path}`, { name: 'x', age: 0 }, { tenant: 1 })), [
        '/age constraint'
      ])
    }
    t.same(await Promise.all(tenants.map((knex) => knex('users').orderBy('name').pluck('name'))), [
      [],
      ['handler', 'table'],
      ['handler', 'table']
    ])
    t.same(
      await tenants[2].transaction(
        async (transaction) => (await app.rules.validate(room(), 2, { transaction })).valid
      ),
      true,
      'a transaction is a choice'
    )
  },
  oneDriver
)

eachEngine(
  t,
  'look-ups go to a replica, and writes and re-checks do not',
  async (t, database) => {
    const [primary, replica] = await createTenants(t, database)
    await primary('users').insert({ name: 'new' })
    const purposes = []
    const chooseKnex = (_context, ...purpose) => {
      purposes.push(...purpose)
      return purpose[0]?.write ? undefined : replica
    }
    const app = await createApp(t, { knex: primary, chooseKnex, verify: false, limits: PATIENT })
    app.post('/', { schema: { body: user } }, (request) => primary('users').insert(request.body))
    const onReplica = recordStatements(replica)
    t.same(
      faults(await post(app, '/', { name: 'new' })),
      ['/name unique'],
      'the replica has not got the row yet'
    )
    t.same(purposes, [{ write: true }])
    t.equal(onReplica.length, 1, 'the catalog is not read there')
    await t.rejects(
      app.repository.table('users', { schema: user }).insert({ name: 'new' }),
      /name: Is already taken/
    )
    t.equal(onReplica.length, 1)
  },
  oneDriver
)

eachEngine(
  t,
  "the catalog is the main database's, also in a tenant's transaction",
  async (t, database) => {
    const [main, tenant] = await createTenants(t, database)
    const { validate } = await createValidator({
      knex: main,
      chooseKnex: () => tenant,
      limits: PATIENT
    })
    await tenant.transaction(async (transaction) => {
      const statements = recordStatements(tenant)
      t.same([(await validate(room(), 1, { transaction })).valid, statements.length], [true, 1])
    })
    t.ok(
      await main.transaction(
        async (transaction) => (await validate(user, { name: 'a' }, { transaction })).valid
      ),
      "and is read on the main database's own"
    )
  },
  oneDriver
)

eachEngine(
  t,
  "one tenant's outage leaves the other serving",
  async (t, database) => {
    const tenants = await createTenants(t, database)
    const app = await createApp(t, {
      knex: tenants[0],
      chooseKnex: ({ headers }) => tenants[headers.tenant],
      limits: { ...PATIENT, waiting: 5 }
    })
    app.post('/', { schema: { body: room() } }, echo)
    await app.ready()
    const lock = await tenants[1].transaction()
    await lock.raw(database.kind === 'postgres' ? 'lock table rooms' : 'lock tables rooms write')
    const stuck = range(6, () => post(app, '/', 1, { tenant: 1 }))
    t.equal((await Promise.race(stuck)).statusCode, 503, 'its queue is full')
    t.equal((await post(app, '/', 2, { tenant: 2 })).statusCode, 200)
    if (database.kind === 'mariadb') {
      await lock.raw('unlock tables')
    }
    await lock.commit()
    t.same(tally(await Promise.all(stuck)), { 200: 5, '503 503': 1 })
  },
  (engine) => servers(engine) && oneDriver(engine)
)

eachEngine(
  t,
  'a choice that cannot be used is an error, never the default',
  async (t, { knex, kind }) => {
    await createTables(knex, kind, 0)
    const otherKind = (await createDatabase(t, sqlite)).knex
    const choices = [
      [() => null, /got null/],
      [async () => knex, /got a promise/],
      [() => otherKind, /another client/],
      [(context) => context.tenant, /Cannot read/]
    ]
    for (const [chooseKnex, message] of choices) {
      const error = await (
        await createValidator({ knex, chooseKnex })
      )
        .validate(room(), 0)
        .catch((thrown) => thrown)
      t.match(error, { code: 'FST_RULES_RULE_FAILED', cause: { message } })
    }
    await t.rejects(createValidator({ chooseKnex: () => knex }), /"chooseKnex" needs a database/)
  },
  postgres
)

t.test('1,000 tenants that are gone leave nothing behind', async (t) => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const { knex, config } = await createDatabase(t, sqlite)
  await createTables(knex, 'sqlite', 1)
  const validator = await createValidator({
    knex,
    chooseKnex: (tenant) => tenant,
    constraintErrors: true,
    limits: PATIENT
  })
  const schema = object({ a: room(), b: room({ cacheMs: 600_000 }) })
  const visit = async () => {
    const tenant = createKnex(config)
    const { valid } = await validator.validate(schema, { a: 1, b: 1 }, { context: tenant })
    await tenant.destroy()
    return valid && new WeakRef(tenant.client)
  }
  const references = []
  while (references.length < 1000) {
    references.push(await visit())
  }
  await sleep(10)
  collect()
  const alive = references.filter((reference) => reference.deref() !== undefined).length
  t.ok(alive <= 2, `${alive} are still held`)
})
