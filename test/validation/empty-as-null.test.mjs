import formbody from '@fastify/formbody'
import t from 'tap'
import { checker, createApp, echo, faults, list, object } from '../support/apps.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'
import { createShop, username, vendorExists } from '../support/shop.mjs'

const { validator } = await checker({ emptyAsNull: true })
const valueOf = async (...args) => (await validator.validate(...args)).value
const nullableText = { type: ['string', 'null'] }

t.test("'' becomes null however the schema allows it", async (t) => {
  const $defs = { text: { type: 'string' }, nullableText }
  for (const [schema, expected] of [
    [{ ...nullableText, format: 'date', minLength: 3 }, null],
    [{ type: 'string', nullable: true }, null],
    [{ anyOf: [{ type: 'string' }, { type: 'null' }] }, null],
    [{ oneOf: [{ type: 'integer' }, { type: 'boolean' }, { type: 'null' }] }, null],
    [{ anyOf: [list({ type: 'string' }), { $ref: '#/$defs/nullableText' }] }, null],
    [{ enum: ['a', null] }, null],
    [{ minLength: 1 }, null],
    [{ type: 'string' }, ''],
    [{ $ref: '#/$defs/text' }, ''],
    [{ ...nullableText, enum: ['', 'a'] }, ''],
    [{ ...nullableText, notNull: true }, ''],
    [{ allOf: [nullableText, { type: 'string' }] }, '']
  ]) {
    const values = [
      await valueOf({ ...schema, $defs }, ''),
      await valueOf(object({ a: list(schema) }, { $defs }), { a: ['', ''], b: '' })
    ]
    t.strictSame(values, [expected, { a: [expected, expected], b: '' }], JSON.stringify(schema))
  }
})

t.test('each place goes by its own schemas', async (t) => {
  t.strictSame(
    await valueOf(
      {
        type: 'array',
        items: [{ type: 'string' }, nullableText, { type: 'string' }],
        additionalItems: nullableText
      },
      ['', '', '', '', '']
    ),
    ['', null, '', null, null]
  )
  const grouped = object(
    { a: nullableText },
    { groups: { strict: { properties: { a: { type: 'string' } } } } }
  )
  t.strictSame(
    [await valueOf(grouped, { a: '' }), await valueOf(grouped, { a: '' }, { groups: ['strict'] })],
    [{ a: null }, { a: '' }]
  )
  t.strictSame(
    await valueOf({ if: { required: ['a'] }, then: object({ a: nullableText }) }, { a: '' }),
    { a: null }
  )
  const chain = {
    $ref: '#/$defs/link',
    $defs: { link: object({ a: nullableText, next: { $ref: '#/$defs/link' } }) }
  }
  t.strictSame(await valueOf(chain, { a: ' ', next: { next: { a: '' } } }), {
    a: ' ',
    next: { next: { a: null } }
  })
})

t.test(
  "it is off by default, and leaves a caller's value and a function's result alone",
  async (t) => {
    const sent = { a: '' }
    const schema = object({ a: nullableText })
    t.strictSame([await valueOf(schema, sent), sent], [{ a: null }, { a: '' }])
    t.strictSame((await (await checker()).validator.validate(schema, sent)).value, { a: '' })
    t.strictSame(
      await validator.validated({ args: [nullableText], returns: list(nullableText) }, (given) => [
        given,
        ''
      ])(''),
      [null, '']
    )
  }
)

eachEngine(
  t,
  'an HTML form with empty fields',
  async (t, { knex }) => {
    await createShop(knex)
    await knex('users').insert({ username: '' })
    const app = await createApp(t, { knex, emptyAsNull: true })
    await app.register(formbody)
    const fields = object({
      vendor: { anyOf: [{ type: 'integer', exists: vendorExists }, { type: 'null' }] },
      day: { ...nullableText, format: 'date', future: true },
      username: { ...username, ...nullableText }
    })
    app.post('/', { schema: { body: fields, querystring: fields } }, async (request) => ({
      ...(await echo(request)),
      query: request.query
    }))
    const send = (form) =>
      app.inject({
        method: 'POST',
        url: `/?${form}`,
        payload: form,
        headers: { 'content-type': 'application/x-www-form-urlencoded' }
      })
    const nulls = { vendor: null, day: null, username: null }
    t.strictSame((await send('vendor=&day=&username=')).json(), { body: nulls, query: nulls })
    t.same(
      new Set(faults(await send('vendor=99&day=&username=ada'))),
      new Set(['/vendor exists', '/username unique'])
    )

    const users = app.repository.table('users', {
      schema: object({ username: fields.properties.username })
    })
    t.equal((await users.insert({ username: '' })).username, null)
  },
  oneDriver
)
