import { subscribe } from 'node:diagnostics_channel'
import { setImmediate as nextTurn } from 'node:timers/promises'
import fc from 'fast-check'
import t from 'tap'
import { checker, list, object, PATIENT, range, until } from '../support/apps.mjs'
import { eachEngine, postgres, recordStatements, servers } from '../support/databases.mjs'
import {
  createShop,
  fitsRoom,
  pair,
  username,
  vendorExists,
  vendorId,
  whileVendorsAreLocked
} from '../support/shop.mjs'

const events = []
subscribe('fastify-schema-rules:statement', (event) => events.push(event))

const roomId = { type: 'integer', exists: { table: 'rooms', column: 'id' } }
const form = object({
  username,
  email: {
    type: 'string',
    unique: { table: 'users', column: 'email', except: { username: ['bob', 'cy'] } }
  },
  vendorId: {
    type: 'integer',
    exists: { ...vendorExists, where: { tenantId: 1, deletedAt: null } }
  },
  roomId,
  guests: { type: 'integer', compareTo: fitsRoom },
  pair
})
const good = {
  username: 'cy',
  email: 'bob@example.com',
  vendorId: 1,
  roomId: 1,
  guests: 4,
  pair: { itemVendorId: 1, itemCategoryId: 8 }
}

/** A checker that has read the catalog, and that also gives the count of its statements. */
async function counting(knex, schema, warmUp) {
  const check = await checker({ knex, limits: PATIENT })
  await check(schema, warmUp)
  const statements = recordStatements(knex)
  return async (...values) => {
    statements.length = 0
    return [await Promise.all(values.map((value) => check(schema, value))), statements.length]
  }
}

eachEngine(t, 'the rules of a form share one statement', async (t, { knex }) => {
  await createShop(knex)
  const costOf = await counting(knex, form, good)
  const faulty = [
    [{ username: 'ada' }, '/username unique'],
    [{ email: 'ada@example.com' }, '/email unique'],
    [{ vendorId: 2 }, '/vendorId exists'],
    [{ roomId: 9 }, '/roomId exists'],
    [{ guests: 5 }, '/guests compareTo'],
    [
      { pair: { itemVendorId: 1, itemCategoryId: 4 } },
      '/pair/itemCategoryId vendorCategoryAllowed'
    ],
    [{ pair: { itemVendorId: 9, itemCategoryId: 4 } }, '/pair/itemVendorId vendorCategoryAllowed']
  ]
  t.same(await costOf(good), [[[]], 1])
  for (const [fields, fault] of faulty) {
    t.same(await costOf({ ...good, ...fields }), [[[fault]], 1], fault)
  }
  t.same(
    await costOf(...faulty.map(([fields]) => ({ ...good, ...fields })), good),
    [[...faulty.map(([, fault]) => [fault]), []], 1],
    'and so do concurrent forms'
  )
  t.same(
    await costOf({ username: 'ada', roomId: 9 }),
    [[['/username unique', '/roomId exists']], 1],
    'a form with fewer fields'
  )
  t.same(
    await costOf({ ...good, username: 'cy 🙂', roomId: 2 ** 40 }),
    [[['/roomId exists']], 1],
    'values that need care'
  )
})

eachEngine(
  t,
  'shared statements answer as those of a transaction do, which are one for each rule',
  async (t, { knex }) => {
    await createShop(knex)
    const check = await checker({ knex, limits: PATIENT })
    const id = fc.integer({ min: 0, max: 4 })
    const anyForm = fc.record(
      {
        username: fc.constantFrom('ada', 'ADA', 'bob', 'cy', '"\\', '🙂', 'x'.repeat(40)),
        email: fc.constantFrom('ada@example.com', 'bob@example.com', ''),
        vendorId: id,
        roomId: id,
        guests: fc.integer({ min: 3, max: 11 }),
        pair: fc.record({ itemVendorId: id, itemCategoryId: fc.constantFrom(1, 2, 4, 8, 14) })
      },
      { requiredKeys: ['roomId'] }
    )
    const forms = fc.sample(anyForm, { seed: 15, numRuns: 200 })
    const expected = await knex.transaction(async (transaction) => {
      const faults = []
      for (const value of forms) {
        faults.push(await check(form, value, { transaction }))
      }
      return faults
    })
    t.ok(new Set(expected.map(String)).size > 20, 'the forms fail in many ways')
    t.same(await Promise.all(forms.map((value) => check(form, value))), expected, 'all at once')
    for (const [index, value] of forms.slice(0, 40).entries()) {
      t.same(await check(form, value), expected[index], 'one by one')
    }
  }
)

eachEngine(t, 'a form with more rules than a statement can join', async (t, { knex }) => {
  await createShop(knex)
  const fields = (valueOf) =>
    Object.fromEntries(range(80, (index) => [`field${index}`, valueOf(index)]))
  const schema = object(
    fields((index) => ({
      type: 'string',
      unique: { table: 'users', column: 'username', except: { id: 100 + index } }
    }))
  )
  const costOf = await counting(knex, schema, fields(String))
  const taking = (...positions) =>
    fields((index) =>
      positions.includes(index) ? ['ada', 'bob'][positions.indexOf(index)] : `free ${index}`
    )
  t.same(await costOf(taking(0, 79), taking(15, 16)), [
    [
      ['/field0 unique', '/field79 unique'],
      ['/field15 unique', '/field16 unique']
    ],
    5
  ])
})

eachEngine(
  t,
  'clients cannot bring about statements without end by their choice of fields',
  async (t, { knex }) => {
    await createShop(knex)
    const schema = object(
      Object.fromEntries(
        range(8, (index) => [
          `field${index}`,
          {
            type: 'integer',
            exists: { ...vendorExists, where: { vendorId: { '<': 100 + index } } }
          }
        ])
      )
    )
    const check = await checker({ knex, limits: PATIENT })
    await check(schema, { field0: 1 })
    const statements = recordStatements(knex)
    for (const choice of range(128)) {
      const sent = range(8)
        .filter((index) => index === 0 || (choice >> (index - 1)) & 1)
        .map((index) => `field${index}`)
      const faults = await check(
        schema,
        Object.fromEntries(sent.map((field) => [field, field === sent.at(-1) ? 9 : 1]))
      )
      if (String(faults) !== `/${sent.at(-1)} exists`) {
        t.fail(`${sent}: ${faults}`)
      }
    }
    t.equal(
      statements.filter(({ sql }) => sql.includes('answer1')).length,
      32,
      'the other choices go rule by rule'
    )
  }
)

eachEngine(
  t,
  'a list has a statement of its own, and a cached answer needs none',
  async (t, { knex }) => {
    await createShop(knex)
    const schema = object({
      username,
      roomId,
      vendorId: { exists: { ...vendorExists, cacheMs: 600_000 } },
      pairs: list(pair)
    })
    const pairs = [good.pair, { itemVendorId: 2, itemCategoryId: 1 }]
    const costOf = await counting(knex, schema, { username: 'cy', roomId: 1, vendorId: 9, pairs })
    events.length = 0
    t.same(await costOf({ username: 'ada', roomId: 1, vendorId: 9, pairs }), [
      [['/username unique', '/vendorId exists', '/pairs/1/itemCategoryId vendorCategoryAllowed']],
      2
    ])
    t.same(events.map(({ rule, batchSize }) => `${rule} ${batchSize}`).sort(), [
      'exists 1',
      'unique 1',
      'vendorCategoryAllowed 2'
    ])
  }
)

eachEngine(
  t,
  'each rule of a shared statement has its own diagnostics event',
  async (t, { knex }) => {
    await createShop(knex)
    const costOf = await counting(knex, object({ username, roomId }), good)
    events.length = 0
    await costOf(
      { username: 'cy', roomId: 1 },
      { username: 'di', roomId: 1 },
      { username: 'ed', roomId: 2 }
    )
    t.same(
      events.map(({ durationMs, ...event }) => ({ ...event, isTimed: durationMs > 0 })),
      [
        { rule: 'unique', table: 'users', batchSize: 3, requests: 3, cacheHits: 0, isTimed: true },
        { rule: 'exists', table: 'rooms', batchSize: 2, requests: 3, cacheHits: 0, isTimed: true }
      ]
    )
  }
)

eachEngine(
  t,
  'a locked table holds up only the requests that need it, on at most two connections',
  async (t, { knex, connect }) => {
    await createShop(knex)
    const schema = object({ username, roomId, vendorId })
    const check = await checker({ knex, limits: PATIENT })
    await check(schema, { username: 'cy', roomId: 1, vendorId: 1 })
    const { pool } = knex.client
    const forms = [
      { username: 'cy', roomId: 1, vendorId: 9 },
      { roomId: 1, vendorId: 9 },
      { username: 'cy', vendorId: 9 },
      { vendorId: 9 }
    ]
    const checking = []

    await whileVendorsAreLocked(connect(), async () => {
      for (const value of [...forms, ...forms]) {
        checking.push(check(schema, value))
        await nextTurn().then(() => nextTurn())
        await until(() => pool.numPendingAcquires() === 0)
      }
      t.same(await check(schema, { username: 'ada', roomId: 9 }), [
        '/username unique',
        '/roomId exists'
      ])
      await until(() => pool.numUsed() <= 2)
    })
    t.same(
      await Promise.all(checking),
      range(8, () => ['/vendorId exists'])
    )
  },
  servers
)

eachEngine(
  t,
  'a value that the database refuses fails only its own field',
  async (t, { knex }) => {
    await createShop(knex)
    await knex.raw(
      "create table hosts (address inet primary key); insert into hosts values ('10.0.0.1')"
    )
    const costOf = await counting(
      knex,
      object({ username, address: { exists: { table: 'hosts', column: 'address' } } }),
      { username: 'cy', address: '10.0.0.1' }
    )
    const [faults] = await costOf(
      { username: 'ada', address: '10.0.0.1' },
      { username: 'ada', address: '10.0.0.999' },
      { username: 'cy', address: '10.0.0.999' }
    )
    t.same(faults, [
      ['/username unique'],
      ['/username unique', '/address exists'],
      ['/address exists']
    ])
  },
  postgres
)

eachEngine(
  t,
  'equal values are asked about once, and others each get their own answer',
  async (t, { knex }) => {
    await createShop(knex)
    const costOf = await counting(knex, list(pair), [good.pair])
    const pairs = range(2000, (index) => ({ itemVendorId: index % 1000, itemCategoryId: 14 }))
    events.length = 0
    const check = await checker({ knex, limits: { ...PATIENT, violations: 2000 } })
    t.equal((await check(list(pair), pairs)).length, 1996)
    t.same(
      events.map(({ batchSize }) => batchSize),
      [1000]
    )
    t.same(
      await costOf([
        { itemVendorId: 1, itemCategoryId: 8 },
        { itemVendorId: 8, itemCategoryId: 1 }
      ]),
      [[['/1/itemVendorId vendorCategoryAllowed']], 1]
    )
  }
)
