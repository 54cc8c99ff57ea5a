import schemaRules from 'fastify-schema-rules'
import { client, createValidator } from 'laravel-precognition'
import t from 'tap'
import { createApp, faults, list, object, post, range } from '../support/apps.mjs'
import { createDatabase, recordStatements, sqlite } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, username, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)
let handled = 0
const handler = async () => ({ handled: ++handled })
const app = await createApp(t, { knex, precognition: true })
const body = object(
  {
    name: { type: 'string', notBlank: { status: 409 } },
    username: { ...username, minLength: 3 },
    roomId: { type: 'integer' },
    heads: { type: 'integer', compareTo: fitsRoom },
    lines: list({ ...pair, required: ['itemVendorId', 'itemCategoryId'] }),
    friends: list(username),
    address: object({ zip: { type: 'string' } })
  },
  { required: ['name', 'username'] }
)
const preHandler = async (request, reply) =>
  request.headers.anonymous ? reply.code(401).send({}) : undefined
app.setErrorHandler((error, request, reply) =>
  request.headers['own-errors'] ? reply.code(418).send({}) : Promise.reject(error)
)
app.post('/form', { schema: { body }, preHandler }, handler)
app.post('/attached', { schema: { body }, attachValidation: true }, handler)
app.post(
  '/users/:id',
  {
    schema: {
      params: object({ id: { type: 'integer' } }),
      body: object(
        { username },
        { storedRow: { table: 'users', where: { id: { $request: '/params/id' } } } }
      )
    }
  },
  handler
)
app.get(
  '/search',
  { schema: { querystring: object({ vendor: vendorId }, { required: ['text'] }) } },
  handler
)
const tagged = object({ tags: list(vendorId, { minItems: 1 }) }, { required: ['tags'] })
app.post('/tags', { schema: { body: tagged } }, handler)
app.route({
  method: ['GET', 'DELETE'],
  url: '/tags',
  schema: { querystring: tagged },
  handler: async ({ query }) => query
})
app.post('/bare', handler)
app.post('/out', { schema: { body }, config: { precognition: false } }, handler)
const origin = await app.listen({ host: '127.0.0.1', port: 0 })
const statements = recordStatements(knex)
const rehearse = (payload, only, url = '/form', headers) =>
  post(app, url, payload, {
    precognition: 'true',
    ...(only && { 'precognition-validate-only': only }),
    ...headers
  })

t.test('the protocol', async (t) => {
  const passed = await rehearse({ name: 'Cy', username: 'cyd' })
  t.match(passed, {
    statusCode: 204,
    headers: { precognition: 'true', 'precognition-success': 'true', vary: 'Precognition' }
  })
  for (const [url, headers] of [['/form'], ['/attached'], ['/form', { 'own-errors': '1' }]]) {
    const failed = await rehearse({ name: ' ', username: 'ada' }, undefined, url, headers)
    t.match(failed, {
      statusCode: 422,
      headers: {
        precognition: 'true',
        'precognition-success': undefined,
        vary: 'Accept-Language, Precognition'
      }
    })
    t.strictSame(failed.json(), {
      message: 'name: Must not be blank; username: Is already taken',
      errors: { name: ['Must not be blank'], username: ['Is already taken'] }
    })
  }
  statements.length = 0
  t.match(await rehearse({ username: 'ada' }, 'username', '/form', { anonymous: '1' }), {
    statusCode: 401,
    headers: { precognition: 'true' }
  })
  t.equal(statements.length, 0)
  t.equal((await rehearse({}, undefined, '/bare')).statusCode, 204)
  t.match((await rehearse({ name: 'Cy', username: 'cyd' }, undefined, '/out')).json(), {
    statusCode: 400,
    code: 'FST_RULES_PRECOGNITION_REFUSED'
  })
  t.equal((await rehearse({}, undefined, '/nowhere')).statusCode, 404)
  t.equal((await rehearse({ username: 'ada' }, 'username', '/users/1')).statusCode, 204)
  t.equal((await rehearse({ username: 'ada' }, 'username', '/users/9')).statusCode, 404)
  t.same(Object.keys((await rehearse({ username: 'ada' }, 'username', '/users/x')).json().errors), [
    'id'
  ])
  t.same(
    Object.keys(
      (
        await app.inject({
          url: '/search?vendor=9',
          headers: { precognition: 'true', 'precognition-validate-only': 'vendor' }
        })
      ).json().errors
    ),
    ['vendor']
  )
  t.equal(handled, 0)
  t.same(
    faults(await post(app, '/form', { name: 'Cy' }, { 'precognition-validate-only': 'name' })),
    ['/username required'],
    'a real request cannot pick its fields'
  )
})

t.test('Precognition-Validate-Only', async (t) => {
  const lines = [
    { itemVendorId: 2, itemCategoryId: 1 },
    { itemVendorId: 9 },
    { itemVendorId: 2, itemCategoryId: '' },
    { itemVendorId: 9, itemCategoryId: null }
  ]
  for (const [payload, only, expected, cost] of [
    [{ username: 'ada', heads: 'x' }, 'username', ['username'], 1],
    [{ username: 'cyd', heads: 99, roomId: 1 }, 'username', [], 1],
    [{ username: 'a' }, 'username', ['username'], 0],
    [{}, 'name, username', ['name', 'username'], 0],
    [{ heads: 5, roomId: '1' }, 'heads', ['heads'], 1],
    [{ heads: 5 }, 'heads', [], 0],
    [{ heads: 5, roomId: 'x' }, 'heads', [], 0],
    [{ lines }, 'lines.*.itemVendorId', ['lines.1.itemVendorId', 'lines.3.itemVendorId'], 1],
    [{ lines }, 'lines.0.*', ['lines.0.itemCategoryId'], 1],
    [{ lines }, 'lines.*.itemCategoryId', range(4, (index) => `lines.${index}.itemCategoryId`), 1],
    [{ friends: ['new', 'new'] }, 'friends.1', ['friends.1'], 1],
    [{ lines }, 'lines.0, lines.1.itemVendorId', ['lines.0', 'lines.1.itemVendorId'], 1],
    [{ address: 'x' }, 'address.zip', ['address'], 0]
  ]) {
    statements.length = 0
    const response = await rehearse(payload, only)
    const errors = response.statusCode === 204 ? {} : response.json().errors
    t.same(
      [Object.keys(errors).sort(), statements.length],
      [expected, cost],
      `${only} of ${JSON.stringify(payload)}`
    )
    t.same(
      Object.values(errors).filter(({ length }) => length !== 1),
      []
    )
  }
})

t.test("an app's rule on an object runs on the fields that are sound", async (t) => {
  const repeats = (form) => form.again.length === form.word.length || { field: 'again' }
  for (const rule of [{ check: repeats }, { lookup: async (forms) => forms.map(repeats) }]) {
    const own = await createApp(t, {
      precognition: true,
      rules: [{ keyword: 'repeats', type: 'object', message: 'No', ...rule }]
    })
    own.post(
      '/',
      {
        schema: {
          body: object(
            { word: { type: 'string' }, tags: list({ type: 'integer' }, { uniqueItems: true }) },
            { required: ['name'], repeats: true }
          )
        }
      },
      handler
    )
    const status = async (payload, only) =>
      (await post(own, '/', payload, { precognition: 'true', 'precognition-validate-only': only }))
        .statusCode
    t.equal(await status({ word: 'a', again: 'ab' }, 'again'), 422)
    t.equal(await status({ word: {}, again: 'ab' }, 'again'), 204)
    t.equal(await status({ tags: [...range(200), 1] }, 'tags'), 422)
  }
})

t.test('hooks see the body as a real request has it', async (t) => {
  const own = await createApp(t, { precognition: true })
  let seen
  own.post(
    '/',
    {
      schema: { body: object({ n: { type: 'integer' } }, { additionalProperties: false }) },
      preHandler: async (request) => {
        seen = request.body
      }
    },
    handler
  )
  await post(own, '/', { n: '1', isAdmin: true }, { precognition: 'true' })
  t.strictSame(seen, { n: 1 })
})

t.test('it is off by default', async (t) => {
  await t.rejects(
    (await createApp(t)).post('/', { config: { precognition: true } }, handler).ready(),
    /needs the plugin's option/
  )
  const outer = await createApp(t, { precognition: true })
  outer.register(async (inner) => (await inner.register(schemaRules), inner.post('/', handler)))
  t.equal(
    (await post(outer, '/', {}, { precognition: 'true' })).statusCode,
    400,
    'in a scope that registers the plugin without it'
  )
  const plain = await createApp(t)
  t.equal(
    (
      await post(
        plain.post('/', async () => ({})),
        '/',
        {},
        { precognition: 'true' }
      )
    ).statusCode,
    200
  )
})

t.test('the laravel-precognition client', async (t) => {
  client.withBaseURL(origin)
  const data = { name: '', username: '', lines: [{ itemVendorId: 2, itemCategoryId: 1 }] }
  const form = createValidator(
    (http) => http.post('/form', structuredClone(data)),
    structuredClone(data)
  ).setTimeout(0)
  const leave = (field, value) =>
    new Promise((resolve) => form.validate(field, value, { onFinish: resolve }))

  await leave('username', (data.username = 'ada'))
  t.same(form.errors(), { username: ['Is already taken'] })
  await leave('username', (data.username = 'cyd'))
  t.same([form.errors(), form.valid()], [{}, ['username']])
  await leave('lines.*.itemCategoryId')
  t.same(form.errors(), { 'lines.0.itemCategoryId': ['This vendor may not sell this category'] })
  t.equal(handled, 0)
  t.same(
    (await client.post('/form', { name: 'Cy', username: 'cyd' }, { precognitive: false })).data,
    { handled: 1 }
  )
})

t.test('a field that a cut list has not reached does not pass', async (t) => {
  const own = await createApp(t, { precognition: true, limits: { violations: 2 } })
  own.post(
    '/',
    { schema: { body: object({ tags: list({ type: 'integer' }), name: { notBlank: true } }) } },
    handler
  )
  t.equal(
    (
      await post(
        own,
        '/',
        { tags: range(9, () => 'x'), name: ' ' },
        { precognition: 'true', 'precognition-validate-only': 'name' }
      )
    ).statusCode,
    422
  )
})

for (const method of ['post', 'get', 'delete']) {
  t.test(`a list in that client's ${method}`, async (t) => {
    client.withBaseURL(origin)
    let tags
    const form = createValidator((http) => http[method]('/tags', { tags }), {
      tags: []
    }).setTimeout(0)
    const leave = (value) =>
      new Promise((resolve) => form.validate('tags', (tags = value), { onFinish: resolve }))
    await leave([1, 99, 98])
    t.same(form.errors(), { tags: ['Does not exist'] })
    await leave([1])
    t.same([form.errors(), form.valid()], [{}, ['tags']])
    if (method !== 'post') {
      t.strictSame(
        (await client[method]('/tags', { tags: [1, 2] }, { precognitive: false })).data,
        { tags: [1, 2] },
        'the real submit'
      )
    }
  })
}
