import { defineRule } from 'fastify-schema-rules'
import t from 'tap'
import { createApp, faults, list, messages, object, post, route } from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { createShop } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)

t.test('check', async (t) => {
  const rules = [
    defineRule({
      keyword: 'ordered',
      type: 'object',
      options: {
        type: 'object',
        required: ['to'],
        properties: { to: { type: 'string' } },
        additionalProperties: false
      },
      message: '{to} must not be before {from}',
      check: (value, { to }) =>
        value.from.localeCompare(value[to]) <= 0 || { field: to, params: { from: value.from } }
    }),
    defineRule({
      keyword: 'repeated',
      type: 'string',
      options: { const: true },
      message: 'No',
      check: (value, _options, { context }) =>
        value === context.headers.again || { field: 'again', message: 'Repeat it' }
    })
  ]
  const send = await route(
    t,
    object({
      span: object(
        { from: { type: 'string' } },
        { required: ['from'], ordered: { to: 'until', payload: 1 } }
      ),
      word: { repeated: { status: 409 } }
    }),
    { rules }
  )
  t.same(faults(await send({ span: { from: 'a', until: 'b' }, word: 'x' }, { again: 'x' })), [])
  t.same((await send({ span: { from: 'b', until: 'a' } })).json().errors, [
    {
      in: 'body',
      pointer: '/span/until',
      field: 'span.until',
      rule: 'ordered',
      message: 'until must not be before b',
      params: { from: 'b' },
      payload: 1
    }
  ])
  t.same(
    faults(await send({ span: {} })),
    ['/span/from required'],
    'it never sees an object that has failed'
  )
  t.match((await send({ word: 'x' })).json(), {
    statusCode: 409,
    errors: [{ field: 'again', message: 'Repeat it' }]
  })
  t.same(
    faults(await send({ word: 5 })),
    ['/word repeated'],
    'a value of another type does not slip past'
  )
  await t.rejects(
    route(t, { ordered: { too: 'x' } }, { rules }),
    /unknown option "too". Did you mean "to"/
  )
})

t.test('lookup', async (t) => {
  const calls = []
  const sells = defineRule({
    keyword: 'sells',
    message: 'Sells only {categories}',
    async lookup(vendors, category, { repository, knex: connection, context }) {
      calls.push({ vendors, category, sameKnex: connection === knex, user: context.user })
      const allowed = await Promise.all(
        vendors.map((vendor) => repository.getVendorAllowedCategories(vendor))
      )
      return allowed.map(
        (categories) => categories.includes(category) || { params: { categories } }
      )
    }
  })
  const app = await createApp(t, { knex, rules: [sells] })
  const schema = {
    querystring: object({ v: { type: 'integer', sells: 4 } }),
    body: list({ anyOf: [{ sells: 4 }, { const: 0 }] })
  }
  app.post(
    '/',
    {
      schema,
      preHandler: async (request) => {
        request.user = 'ada'
      }
    },
    async () => ({})
  )
  t.same(messages(await post(app, '/?v=1', [2, 2, 0])), ['Sells only 8, 14'])
  t.same(calls, [{ vendors: [2, 0, 1], category: 4, sameKnex: true, user: 'ada' }])
})

t.test('query', async (t) => {
  const liveVendor = defineRule({
    keyword: 'liveVendor',
    message: 'Gone',
    query: () => ({
      probes: [
        { expect: 'row', table: 'vendors', match: [['vendorId', []]], where: { deletedAt: null } }
      ]
    })
  })
  const send = await route(t, list({ liveVendor: true }), { knex, rules: [liveVendor] })
  t.same(faults(await send([1, 3])), ['/1 liveVendor'])
})

for (const [title, rule, status] of [
  [
    'a check that throws',
    {
      check() {
        throw new Error('secret')
      }
    },
    500
  ],
  ['a check that gives nothing', { check() {} }, 500],
  ['a check that gives a promise', { check: () => Promise.reject(new Error('secret')) }, 500],
  [
    'a lookup that throws',
    {
      async lookup() {
        throw Object.assign(new Error('secret'), { statusCode: 400 })
      }
    },
    500
  ],
  ['a lookup that hangs', { lookup: () => new Promise(() => {}) }, 503],
  ['a lookup with too few answers', { lookup: async () => [] }, 500],
  ['a lookup with too many answers', { lookup: async () => [true, true] }, 500],
  ['a lookup that gives rows', { lookup: async () => [{ id: 'secret' }] }, 500],
  [
    'a message that throws',
    {
      check: () => false,
      message() {
        throw new Error('secret')
      }
    },
    500
  ]
]) {
  t.test(`${title} fails its own request`, async (t) => {
    const rules = [
      defineRule({ keyword: 'broken', message: 'No', ...rule }),
      defineRule({
        keyword: 'sound',
        message: 'No',
        lookup: async (values) => values.map(() => true)
      })
    ]
    const app = await createApp(t, { rules, limits: { timeoutMs: 200 } })
    app.post(
      '/',
      {
        schema: {
          body: object({
            a: { not: { not: { broken: true } } },
            b: { broken: true },
            c: { sound: true }
          })
        },
        attachValidation: true
      },
      async () => 'handled'
    )
    const responses = await Promise.all([{ b: 1 }, { c: 1 }].map((body) => post(app, '/', body)))
    t.same(
      responses.map(({ statusCode }) => statusCode),
      [status, 200]
    )
    t.notMatch(responses[0].body, /secret/)
    t.match(app.logs, { length: 1, 0: { level: 50 } })
  })
}

t.test('a value that has failed already', async (t) => {
  const rules = [
    defineRule({
      keyword: 'secure',
      message: 'No',
      check: (text) => new URL(text).protocol === 'https:'
    })
  ]
  const send = await route(
    t,
    object({
      url: { type: 'string', pattern: '^\\w+://', secure: true },
      n: { allOf: [{ type: 'integer' }, { oneOfIntegers: [1] }] }
    }),
    { rules }
  )
  t.same(faults(await send({ url: 'nonsense' })), ['/url pattern'], 'may make a check throw')
  t.same(faults(await send({ n: 'x' })), ['/n type'], 'is not also refused by a static rule')
})

t.test('in a transaction, rules take turns on its connection', async (t) => {
  const steps = []
  const slow = (keyword) =>
    defineRule({
      keyword,
      message: 'No',
      async lookup(values, _options, ctx) {
        steps.push(`${keyword} starts`)
        await ctx.knex.raw('select 1')
        steps.push(`${keyword} ends`)
        return values.map(() => true)
      }
    })
  const app = await createApp(t, { knex, rules: [slow('a'), slow('b')] })
  await knex.transaction((transaction) =>
    app.rules.validate({ a: true, b: true }, 1, { transaction })
  )
  t.same(steps, ['a starts', 'a ends', 'b starts', 'b ends'])
})

t.test('a query that cannot be understood stops start-up', async (t) => {
  const row = { expect: 'row', table: 'vendors', match: [['vendorId', []]] }
  const comparison = {
    expect: 'comparison',
    table: 'rooms',
    column: 'capacity',
    op: '<=',
    where: { id: 1 }
  }
  const start = (description) =>
    route(
      t,
      { type: 'integer', own: true },
      { knex, rules: [defineRule({ keyword: 'own', message: 'No', query: () => description })] }
    )
  for (const [description, problem] of [
    [
      { probes: [{ expect: 'row', table: 'vendors', matches: row.match }] },
      /probe 0 of its query, it has the unknown option "matches". Did you mean "match"/
    ],
    [
      { probes: [{ ...comparison, op: 'lte' }] },
      /op must be equal to one of the allowed values \(< <=/
    ],
    [{ probes: [{ ...comparison, column: undefined }] }, /required property 'column'/],
    [{ probes: [row, { ...row, expect: 'rows' }] }, /probes.1.expect must be equal to one of/],
    [{ probes: [{ ...row, except: { tenantId: 1 } }] }, /unknown option "except"/],
    [{ probes: [{ ...row, expect: 'no row', except: {} }] }, /except must NOT have fewer than 1/],
    [{ probes: [{ ...row, match: ['vendorId', []] }] }, /match.0 must be array/],
    [{ probes: [{ ...row, match: [['vendorId', 'id']] }] }, /match.0.1 must be array/],
    [
      { probes: [{ ...row, match: [['vendorId', ['id']]] }] },
      /checks a value of type object or array/
    ],
    [{ probes: [{ ...row, refusal: { feld: 'a' } }] }, /Did you mean "field"/],
    [{ probes: [{ ...row, refusal: { message: 5 } }] }, /refusal.message must be a string/],
    [{ probes: [row, comparison] }, /several that all expect a row/],
    [{ probes: [row], status: 200 }, /status must be >= 400/],
    [{ probes: [row], cacheMS: 5 }, /Did you mean "cacheMs"/],
    [{ probes: [] }, /probes must NOT have fewer than 1/],
    [Promise.resolve({ probes: [row] }), /required property 'probes'/],
    [undefined, /must be object/]
  ]) {
    await t.rejects(start(description), new RegExp(`"own" at #/own: .*${problem.source}`))
  }

  const send = await start({ probes: [{ ...comparison, refusal: { message: 'At most {limit}' } }] })
  t.same(messages(await send(5)), ['At most 4'], "a comparison's refusal is used too")
})
