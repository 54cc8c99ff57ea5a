import t from 'tap'
import { createApp, echo, faults, list, object, post, range, route } from '../support/apps.mjs'
import { eachEngine, recordStatements } from '../support/databases.mjs'
import { createShop, pair, vendorId } from '../support/shop.mjs'

eachEngine(t, 'a request', async (t, { knex }) => {
  await createShop(knex)
  const statements = recordStatements(knex)
  const cost = async (sending) => {
    statements.length = 0
    return { faults: faults(await sending), statements: statements.length }
  }

  await t.test('has the failure reply of the manual', async (t) => {
    const send = await route(t, object({ lines: list(pair) }), { knex })
    const response = await send({
      lines: [
        { itemVendorId: 2, itemCategoryId: 4 },
        { itemVendorId: 99, itemCategoryId: 4 },
        { itemVendorId: 2, itemCategoryId: 1 }
      ]
    })
    const violation = { in: 'body', rule: 'vendorCategoryAllowed' }
    t.equal(response.headers['content-type'], 'application/json; charset=utf-8')
    t.strictSame(response.json(), {
      statusCode: 400,
      code: 'FST_ERR_VALIDATION',
      error: 'Bad Request',
      message:
        'lines.1.itemVendorId: This vendor does not exist; lines.2.itemCategoryId: This vendor may not sell this category',
      errors: [
        {
          ...violation,
          pointer: '/lines/1/itemVendorId',
          field: 'lines.1.itemVendorId',
          message: 'This vendor does not exist',
          params: { reason: 'unknownMaster' }
        },
        {
          ...violation,
          pointer: '/lines/2/itemCategoryId',
          field: 'lines.2.itemCategoryId',
          message: 'This vendor may not sell this category',
          params: { reason: 'notAllowed' }
        }
      ]
    })
  })

  await t.test('costs one statement for each rule, and none for a wrong shape', async (t) => {
    const send = await route(
      t,
      list({
        ...pair,
        properties: {
          ...pair.properties,
          by: vendorId,
          for: vendorId,
          kind: { oneOfIntegers: [1] }
        }
      }),
      { knex }
    )
    const line = { itemVendorId: 2, itemCategoryId: 4, by: 1, for: 2 }
    t.same(await cost(send([line])), { faults: [], statements: 2 })
    t.same(await cost(send(range(1000, () => line))), { faults: [], statements: 2 })
    t.same(
      statements.map(({ bindings }) => JSON.stringify(bindings).length < 30),
      [true, true],
      'each question is sent once'
    )
    t.same(await cost(send([line, { ...line, by: 'x', kind: 2 }])), {
      faults: ['/1/by type', '/1/kind oneOfIntegers'],
      statements: 0
    })
    t.same(await cost(send([{}])), { faults: [], statements: 0 })
  })

  await t.test('looks up after every preHandler hook', async (t) => {
    const app = await createApp(t, { knex })
    const refuses = (name) => async (request, reply) =>
      request.headers['refuse-at'] === name ? reply.code(401).send({}) : undefined
    app.addHook('onRoute', (options) => {
      options.preHandler = [options.preHandler, refuses('later plugin')].flat()
    })
    app.post(
      '/',
      { schema: { body: object({ id: vendorId }) }, preHandler: refuses('route') },
      echo
    )
    app.addHook('preHandler', refuses('app'))
    await app.ready()
    for (const name of ['app', 'route', 'later plugin']) {
      t.same(
        await cost(post(app, '/', { id: 99 }, { 'refuse-at': name })),
        { faults: [401], statements: 0 },
        name
      )
    }
    t.same(await cost(post(app, '/', { id: 99 })), { faults: ['/id exists'], statements: 1 })
  })

  await t.test('is checked in every part', async (t) => {
    const app = await createApp(t, { knex })
    const part = object({ id: vendorId })
    const headers = object(
      { 'X-Vendor': vendorId, 'X-Category': { type: 'integer' } },
      { vendorCategoryAllowed: { vendorField: 'X-Vendor', categoryField: 'X-Category' } }
    )
    app.post(
      '/:id',
      { schema: { params: part, querystring: part, body: part, headers } },
      async ({ params, query }) => ({ params, query })
    )
    app.get('/', { schema: { querystring: object({ id: list(vendorId) }) } }, async () => ({}))
    const refused = await post(app, '/9?id=9', { id: 9 }, { 'x-vendor': '2', 'X-CATEGORY': '1' })
    t.same(
      refused.json().errors.map((violation) => `${violation.in} ${violation.field}`),
      ['params id', 'body id', 'querystring id', 'headers x-category']
    )
    t.strictSame((await post(app, '/1?id=2', { id: 1 })).json(), {
      params: { id: 1 },
      query: { id: 2 }
    })
    t.same(faults(await app.inject('/?id=9')), ['/id/0 exists'])
    t.equal((await app.inject({ method: 'HEAD', url: '/?id=9' })).statusCode, 400)
  })

  for (const $async of [{}, { $async: true }]) {
    await t.test(
      `follows $ref, addSchema and recursion with ${JSON.stringify($async)}`,
      async (t) => {
        const app = await createApp(t, { knex })
        app.addSchema({
          $id: 'https://example.com/common.json',
          ...$async,
          definitions: { vendor: vendorId, named: { $id: '#named', ...vendorId } }
        })
        app.addSchema({
          $id: 'https://example.com/tree.json',
          ...$async,
          ...object({
            id: { $ref: 'common.json#/definitions/vendor' },
            children: list({ $ref: '#' })
          })
        })
        const body = {
          ...$async,
          definitions: { 'a/b': pair },
          ...object({
            tree: { $ref: 'https://example.com/tree.json' },
            pair: { $ref: '#/definitions/a~1b' },
            named: { $ref: 'https://example.com/common.json#named' }
          })
        }
        app.post('/', { schema: { body } }, echo)
        const payload = {
          tree: { id: 1, children: [{ children: [{ id: 9 }] }] },
          pair: { itemVendorId: 2, itemCategoryId: 1 },
          named: 9
        }
        t.same(faults(await post(app, '/', payload)), [
          '/tree/children/0/children/0/id exists',
          '/pair/itemCategoryId vendorCategoryAllowed',
          '/named exists'
        ])
        t.same((await post(app, '/', { value: 1, error: 'x' })).json(), {
          body: { value: 1, error: 'x' }
        })
      }
    )
  }

  await t.test('has app.repository', async (t) => {
    const { repository } = await createApp(t, { knex })
    t.equal(repository.knex, knex)
    t.strictSame(await repository.getVendorAllowedCategories(2), [4, 14, 20])
    for (const id of [99, '2foo', 2 ** 40]) {
      t.same(await repository.getVendorAllowedCategories(id), [])
    }
    t.strictSame(
      await Promise.all(
        [4, '4', 1, 2, 99].map((category) => repository.isCategoryAllowed(2, category))
      ),
      [true, true, false, false, false]
    )
  })
})
