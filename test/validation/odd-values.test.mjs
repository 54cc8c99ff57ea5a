// Values that no rule was made for: objects in place of single values, and data of great depth.
import t from 'tap'
import { defineRule } from 'fastify-schema-rules'
import { checker, createApp, echo, faults, object, post, route } from '../support/apps.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

const byEmail = { email: { $data: '1/email' } }

eachEngine(
  t,
  'an object never passes a rule for a single value',
  async (t, { knex }) => {
    await run(
      knex,
      `
    create table users (email varchar(20), team integer, credit integer, opens integer, closes integer);
    insert into users values ('ada@x.test', 1, 5, 1, 9)`
    )
    const check = await checker({ knex })
    const unique = { table: 'users', column: 'email' }
    const credit = { table: 'users', column: 'credit', where: byEmail }
    const noOverlap = {
      table: 'users',
      start: 'opens',
      end: 'closes',
      where: { email: { $data: '0/email' } }
    }
    const schemas = {
      unique: object({ email: { unique } }),
      'unique, where the type allows objects': object({
        email: { type: ['string', 'object', 'array'], unique }
      }),
      'unique twice': { allOf: [object({ email: { unique } }), object({ email: { unique } })] },
      'the scope of unique': object({
        team: { unique: { table: 'users', column: 'team', where: byEmail } }
      }),
      'the key of compareTo': object({
        amount: { compareTo: { ...credit, op: '<=', cacheMs: 600_000 } }
      }),
      'the key of withinLimit': object({ amount: { withinLimit: { limit: credit } } }),
      'the key of noOverlap': { noOverlap }
    }
    // The first is a field of a multipart form.
    for (const email of [
      { fieldname: 'email', value: 'ada@x.test' },
      ['ada@x.test', 'ada@x.test'],
      {}
    ]) {
      for (const [title, schema] of Object.entries(schemas)) {
        t.same(
          await check(schema, { email, team: 1, amount: 9, opens: 2, closes: 3 }),
          ['/email type'],
          title
        )
      }
    }

    const app = await createApp(t, { knex })
    const inTeam = { ...unique, where: { team: { $request: '/query/team' } } }
    app.post('/', { schema: { body: object({ email: { unique: inTeam } }) } }, echo)
    t.same(
      faults(await post(app, '/?team=1&team=1', { email: 'ada@x.test' })),
      ['/email type'],
      'a list in the URL'
    )
  },
  oneDriver
)

t.test('data that is too deep for a rule', async (t) => {
  const size = (value) =>
    typeof value === 'object' ? Object.values(value).reduce((sum, part) => sum + size(part), 0) : 1
  const endless = () => endless() + 1
  const rules = [
    defineRule({ keyword: 'small', message: 'Too large', check: (value) => size(value) < 9 }),
    defineRule({ keyword: 'faulty', message: 'No', check: endless })
  ]
  const { app } = await route(
    t,
    object({ lines: { distinctBy: 'sku' }, own: { small: true }, bad: { faulty: true } }),
    { rules }
  )
  const send = async (payload) =>
    faults(
      await app.inject({
        method: 'POST',
        url: '/',
        payload,
        headers: { 'content-type': 'application/json' }
      })
    )
  for (const [open, close] of [
    ['[', ']'],
    ['{"a":', '}']
  ]) {
    const nested = (depth) => `${open.repeat(depth)}1${close.repeat(depth)}`
    t.same(await send(`{"lines":[{"sku":${nested(10_000)}}]}`), ['depth'])
    t.same(await send(`{"own":${nested(50_000)}}`), ['depth'])
    t.same(await send(`{"lines":[{"sku":${nested(200)}},{"sku":${nested(200)}}]}`), [
      '/lines/1/sku distinctBy'
    ])
  }
  t.same(await send('{"bad":[1]}'), [500], 'a rule that never ends is no fault of the data')
})
