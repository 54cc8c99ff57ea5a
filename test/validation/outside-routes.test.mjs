import { setTimeout as sleep } from 'node:timers/promises'
import { ConstraintViolationError, createValidator, defineRule } from 'fastify-schema-rules'
import t from 'tap'
import { checker, createApp, list, object, post, range } from '../support/apps.mjs'
import { eachEngine, servers } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, username, vendorExists, vendorId } from '../support/shop.mjs'

t.test('validate', async (t) => {
  const { validate } = await createValidator({
    schemas: [{ $id: 'n', type: 'integer' }],
    limits: { violations: 2 }
  })
  const schema = object({ n: { $ref: 'n' }, d: { default: 1 } }, { additionalProperties: false })
  const given = { n: '2', extra: 1 }
  t.strictSame(await validate(schema, given), { valid: true, value: { n: 2, d: 1 } })
  t.strictSame(given, { n: '2', extra: 1 }, "the caller's value is left alone")
  t.strictSame(await validate({ type: 'integer' }, '2'), { valid: true, value: 2 })
  t.strictSame(await validate(schema, { n: 'x' }, { locale: 'de' }), {
    valid: false,
    violations: [
      {
        in: 'value',
        pointer: '/n',
        field: 'n',
        rule: 'type',
        message: 'Muss eine ganze Zahl sein',
        params: { type: 'integer' }
      }
    ]
  })
  t.match(
    await validate(
      list({ $ref: 'n' }),
      range(9, () => 'x')
    ),
    { violations: { length: 2 }, truncated: true }
  )
  t.equal((await validate(false, 1)).valid, false)
  await t.rejects(validate(vendorId, 1), /needs a database/)
  const cyclic = { n: 1 }
  cyclic.self = cyclic
  t.equal((await validate(object({ n: { oneOfIntegers: [1] } }), cyclic)).valid, true)
})

t.test('a schema that is written out on each call is compiled once', async (t) => {
  let compiles = 0
  const { validate } = await createValidator({
    ajv: { plugins: [(ajv) => ajv.addKeyword({ keyword: 'counted', code: () => compiles++ })] }
  })
  for (const value of ['a', 'ab']) {
    t.equal((await validate({ prefix: 'a', counted: true }, value)).valid, true)
  }
  t.equal(compiles, 1)
  const refusals = await Promise.all(
    ['one', 'two'].map((text) => validate({ notBlank: { message: () => text } }, ''))
  )
  t.same(
    refusals.map(({ violations }) => violations[0].message),
    ['one', 'two']
  )
})

t.test('validated', async (t) => {
  const app = await createApp(t)
  const calls = []
  const find = app.rules.validated(
    { args: [{ type: 'integer', oneOfIntegers: [1, 2] }], returns: { $ref: 'person' } },
    async function (id, ...rest) {
      calls.push([this, id, ...rest])
      return { name: id === 1 ? 'Ada' : 'top secret' }
    }
  )
  app.addSchema({
    $id: 'person',
    ...object({ name: { prefix: { value: 'A', message: '{value}' } } })
  })
  app.get('/:id', (request) => find(request.params.id))
  await app.ready()

  t.same(await find.call('this', '1', 'more'), { name: 'Ada' })
  t.strictSame(calls, [['this', 1, 'more']])
  const error = await find(3).catch((cause) => cause)
  t.ok(error instanceof ConstraintViolationError)
  t.match(error.violations, [{ in: 'args', pointer: '/0', rule: 'oneOfIntegers' }])
  await t.rejects(find(), { violations: [{ rule: 'type' }] })
  t.equal(calls.length, 1)
  await t.rejects(find(2), {
    name: 'ConstraintViolationError',
    violations: [{ in: 'result', field: 'name' }]
  })

  const refused = await app.inject({ url: '/3', headers: { 'accept-language': 'it' } })
  t.match(refused.json(), { statusCode: 400, errors: [{ message: /^Deve essere/ }] })
  const broken = await app.inject('/2')
  t.equal(broken.statusCode, 500)
  t.notMatch(broken.body, /secret/)

  const other = await createApp(t)
  other.rules.validated({ args: [{ prefix: 5 }] }, function greet() {})
  await t.rejects(other.ready(), /function greet, argument 0: "prefix"/)
})

eachEngine(t, 'a transaction, on a pool of one', async (t, { knex: setup, connect }) => {
  await createShop(setup)
  const knex = connect({ pool: { min: 0, max: 1 } })
  const counted = defineRule({
    keyword: 'counted',
    message: 'No',
    lookup: (ids, _options, ctx) =>
      Promise.all(
        ids.map(
          async (id) =>
            (await ctx.knex('vendors').where('vendorId', id).first()) !== undefined &&
            (await ctx.repository.isCategoryAllowed(2, 4))
        )
      )
  })
  const check = await checker({ knex, rules: [counted], limits: { timeoutMs: 2000 } })
  const schema = object({
    id: { exists: { ...vendorExists, cacheMs: 60_000 }, counted: true },
    username
  })
  const transaction = await knex.transaction()
  await transaction('vendors').insert({ vendorId: 50 })
  t.same(await check(schema, { id: 50, username: 'ada' }, { transaction }), ['/username unique'])
  await transaction.rollback()
  t.same(await check(schema, { id: 50 }), ['/id exists', '/id counted'])
  t.match(await check.validator.repository.table('users', { schema }).insert({ username: 'cy' }), {
    id: 3
  })
})

eachEngine(t, 'repository.table', async (t, { knex }) => {
  await createShop(knex)
  const app = await createApp(t, { knex })
  const schema = object(
    { username, email: { type: 'string' } },
    {
      required: ['username'],
      additionalProperties: false,
      groups: { create: { required: ['email'] } }
    }
  )
  const users = app.repository.table('users', { key: 'id', schema })
  const items = app.repository.table('items', { schema: pair })
  const vendors = app.repository.table('vendors', {
    key: 'vendorId',
    schema: {
      storedRow: {
        table: 'vendors',
        where: { vendorId: { $request: '/params/id' }, tenantId: { $request: '/tenant' } }
      }
    }
  })
  app.post('/:id', (request) => users.update(request.params.id, request.body))
  await app.ready()

  t.same(await users.insert({ username: 'cy', email: 'cy@example.com', extra: 1 }), {
    id: 3,
    username: 'cy',
    email: 'cy@example.com'
  })
  await t.rejects(users.insert({ username: 'ada', email: 'x' }), {
    name: 'ConstraintViolationError',
    violations: [{ rule: 'unique' }]
  })
  await t.rejects(users.insert({ username: 'di' }), {
    violations: [{ field: 'email', rule: 'required' }]
  })
  t.match(await users.update(3, { username: 'cy' }), { username: 'cy' })
  t.match(await users.update(3, { email: 'new' }), { username: 'cy', email: 'new' })
  t.match(await users.update(3, {}), { id: 3 })
  t.match((await post(app, '/3', { username: 'bob' })).json(), {
    statusCode: 400,
    errors: [{ in: 'body', field: 'username', rule: 'unique' }]
  })
  for (const id of [99, '1foo', 2 ** 40]) {
    t.equal((await post(app, `/${id}`, { username: 'x' })).statusCode, 404)
  }
  await t.rejects(users.update(undefined, { username: 'x' }), { statusCode: 404 })
  await t.rejects(items.update(1, { itemVendorId: 1 }), {
    violations: [{ field: 'itemCategoryId' }]
  })
  t.same(await knex('users').orderBy('id').pluck('username'), ['ada', 'bob', 'cy'])

  await t.rejects(
    vendors.update(1, { deletedAt: 'now' }, { context: { tenant: 2 } }),
    { statusCode: 404 },
    "the schema's own filter still holds"
  )
  t.match(await vendors.update(1, { deletedAt: 'now' }, { context: { tenant: 1 } }), {
    deletedAt: 'now'
  })
  t.match(await vendors.insert({ vendorId: 9 }), { vendorId: 9 })

  const transaction = await knex.transaction()
  await t.rejects(
    users.insert({ username: 'di', email: 'new' }, { transaction }),
    { message: /unique|duplicate/i },
    'a constraint with no rule'
  )
  await users.insert({ username: 'di', email: 'di' }, { transaction })
  await t.rejects(users.insert({ username: 'di', email: 'other' }, { transaction }), {
    violations: [{ rule: 'unique' }]
  })
  await transaction.rollback()
  t.equal((await knex('users')).length, 3)
})

eachEngine(t, 'a patch', async (t, { knex }) => {
  await createShop(knex)
  await knex.raw(
    'create table staff (id integer primary key, tenant integer, ?? integer, heads integer, boss integer, why varchar(9))',
    ['roomId']
  )
  await knex('staff').insert([1, 2].map((id) => ({ id, tenant: id, roomId: 2, heads: 8 })))
  const { repository, validate } = await createValidator({
    knex,
    schemas: [
      { $id: 'reasoned', type: 'object', required: ['why'], properties: { why: { $ref: 'text' } } },
      { $id: 'text', type: 'string' }
    ]
  })
  const staff = (schema) => repository.table('staff', { schema })

  const defaulted = staff(object({ heads: { type: 'integer', default: 1, compareTo: fitsRoom } }))
  t.match(await defaulted.update(1, { why: 'x' }), { heads: 8 }, 'defaults do not overwrite')
  await t.rejects(defaulted.update(1, { roomId: 1 }), { violations: [{ field: 'heads' }] })
  t.match(await defaulted.insert({ id: 3, roomId: 1 }), { heads: 1 })
  t.match(await defaulted.update('1.0', { heads: 7 }), { id: 1, heads: 7 })
  await t.rejects(defaulted.update(true, {}), { statusCode: 404 })
  for (const alias of ['HEADS', 'staff.heads']) {
    await t.rejects(defaulted.update(1, { [alias]: 99 }), {
      violations: [{ field: alias, rule: 'additionalProperties' }]
    })
  }

  t.ok(await staff({ $ref: 'reasoned' }).update(1, {}))
  await t.rejects(staff({ groups: { update: { $ref: 'reasoned' } } }).update(1, {}), {
    violations: [{ field: 'why', rule: 'required' }]
  })
  t.ok(await staff({ not: { $ref: 'reasoned' } }).update(1, {}))

  const where = { id: { $request: '/params/id' } }
  const scoped = staff({
    groups: {
      admin: { storedRow: { table: 'staff', where } },
      update: {
        storedRow: { table: 'staff', where: { ...where, tenant: { $request: '/tenant' } } }
      }
    }
  })
  await t.rejects(scoped.update(2, {}, { context: { tenant: 1 } }), { statusCode: 404 })
  t.ok(await scoped.update(2, {}, { groups: ['admin'] }))
  await t.rejects(scoped.update(2, {}, { group: ['admin'] }), /Did you mean "groups"/)

  const bosses = staff(object({ boss: { exists: { table: 'staff', column: 'id' } } }))
  t.match(
    await Promise.all([bosses.update(1, { boss: 2 }), bosses.update(2, { boss: 1 })]),
    [{ boss: 2 }, { boss: 1 }],
    'a deadlock is retried'
  )

  const users = repository.table('users', { schema: object({ username }) })
  for (const name of ['x', 'y', 'z']) {
    const outcomes = await Promise.all(
      [1, 2].map((id) =>
        users.update(id, { username: name }).then(
          () => 'stored',
          (error) => error.message
        )
      )
    )
    t.same(outcomes.sort(), ['stored', 'username: Is already taken'])
  }

  const transaction = await knex.transaction()
  await transaction.commit()
  await t.rejects(validate(vendorId, 1, { transaction }), /already ended/)
})

eachEngine(
  t,
  'the rows that a write relied on stay locked until it commits',
  async (t, { knex, connect, kind }) => {
    await createShop(knex)
    await knex.raw('create table bookings (id integer primary key, ?? integer, heads integer)', [
      'roomId'
    ])
    const { repository } = await createValidator({ knex })
    const rival = connect(
      kind === 'sqlite'
        ? {
            pool: {
              afterCreate: (connection, done) => done(null, connection.pragma('busy_timeout = 0'))
            }
          }
        : {}
    )
    const isBlocked = (change) =>
      rival
        .transaction(async (transaction) => {
          if (kind !== 'sqlite') {
            await transaction.raw(
              kind === 'postgres'
                ? "set local lock_timeout = '50ms'"
                : 'set innodb_lock_wait_timeout = 0'
            )
          }
          await change(transaction)
        })
        .then(
          () => false,
          (error) => /lock/i.test(error.message) || Promise.reject(error)
        )

    for (const [table, schema, row, change] of [
      [
        'items',
        pair,
        { itemVendorId: 2, itemCategoryId: 14 },
        (connection) =>
          connection('vendorcategories')
            .where({ vendorId: 2, categoryId: 14 })
            .update({ isAllowed: false })
      ],
      [
        'bookings',
        object({ heads: { compareTo: fitsRoom } }),
        { id: 1, roomId: 2, heads: 9 },
        (connection) => connection('rooms').where({ id: 2 }).update({ capacity: 1 })
      ]
    ]) {
      await knex.transaction(async (transaction) => {
        await repository.table(table, { schema }).insert(row, { transaction })
        t.equal(await isBlocked(change), true, table)
      })
      t.equal(await isBlocked(change), false)
    }
  }
)

eachEngine(
  t,
  'a permission that is being switched off lets no row through',
  async (t, { knex }) => {
    await createShop(knex)
    const { repository } = await createValidator({ knex })
    const switching = await knex.transaction()
    await switching('vendorcategories')
      .where({ vendorId: 2, categoryId: 14 })
      .update({ isAllowed: false })
    const inserting = repository
      .table('items', { schema: pair })
      .insert({ itemVendorId: 2, itemCategoryId: 14 })
      .catch((error) => error)
    await sleep(300)
    await switching.commit()
    t.match(await inserting, { violations: [{ params: { reason: 'notAllowed' } }] })
  },
  servers
)
