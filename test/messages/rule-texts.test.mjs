import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { createValidator, openApiTransform } from 'fastify-schema-rules'
import t from 'tap'
import { createApp, echo, object } from '../support/apps.mjs'
import { booking, createBookings, slot } from '../support/bookings.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { createShows, ticket } from '../support/shows.mjs'

const { knex } = await createDatabase(t, sqlite)
await createBookings(knex)
await createShows(knex)
await knex('shows').insert({ id: 1, seats: 1 })
await knex('bookings').insert(slot(1, 1, 2))

const compared = (op) => object({ a: { compareField: { op, to: 'b' } }, b: {} })
const CASES = [
  [{ type: 'string', notNull: true }, null],
  [
    { type: 'array', distinctBy: { fields: ['a', 'b'], ignoreCase: true } },
    [
      { a: 1, b: 1 },
      { a: 1, b: 1 }
    ]
  ],
  [booking, slot(1, 1, 2)],
  [ticket, { show: 1, quantity: 2 }],
  [compared('='), { a: 1, b: 2 }],
  [compared('!='), { a: 1, b: 1 }],
  ...[
    [1, 2],
    ['2030-01-01', '2030-01-02']
  ].flatMap(([less, more]) =>
    ['<', '<=', '>=', '>'].map((op) => [
      compared(op),
      op[0] === '<' ? { a: more, b: less } : { a: less, b: more }
    ])
  )
]

t.test('each language has a text of its own for each way to fail', async (t) => {
  const { validate } = await createValidator({ knex })
  const english = []
  for (const locale of ['en', 'de', 'es', 'fr', 'it', 'ja', 'pt', 'zh']) {
    const texts = []
    for (const [schema, value] of CASES) {
      texts.push((await validate(schema, value, { locale })).violations[0].message)
    }
    t.same(
      [
        new Set(texts).size,
        texts.filter((text) => english.includes(text) || /[{}]|undefined/.test(text))
      ],
      [CASES.length, []],
      locale
    )
    if (locale === 'en') {
      english.push(...texts)
    }
  }
})

t.test('an OpenAPI document describes them, and names no table', async (t) => {
  const app = await createApp(t, { knex })
  await app.register(swagger, {
    openapi: { info: { title: 'Test', version: '1' } },
    transform: openApiTransform
  })
  app.post(
    '/',
    {
      schema: {
        body: object(
          Object.fromEntries(CASES.slice(0, 5).map(([schema], index) => [index, schema]))
        )
      }
    },
    echo
  )
  const document = JSON.parse(JSON.stringify((await app.ready()).swagger()))
  t.same(await new Validator().validate(structuredClone(document)), { valid: true })
  t.match(
    Object.values(
      document.paths['/'].post.requestBody.content['application/json'].schema.properties
    ),
    [
      { description: 'Must not be null.' },
      { description: 'No two items may have the same `a` and `b`, in any letter case.' },
      { description: /from `start` up to `end` must not overlap/ },
      { properties: { quantity: { description: /what is left/ } } },
      { properties: { a: { description: 'Must equal `b`.' } } }
    ]
  )
  t.notMatch(
    JSON.stringify(document),
    /notNull|distinctBy|noOverlap|withinLimit|compareField|bookings|shows|tickets|seats|cancelled/
  )
})
