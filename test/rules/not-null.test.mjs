import t from 'tap'
import { checker, faults, list, messages, object, route } from '../support/apps.mjs'

const check = await checker()

t.test('null is one type violation, whatever Ajv would make of it', async (t) => {
  for (const [schema, sound] of [
    [{ type: 'string' }, ''],
    [{ type: 'string', minLength: 2, format: 'email', notBlank: true }, 'a@b.it'],
    [{ type: 'integer' }, 0],
    [{ type: 'integer', minimum: 1, oneOfIntegers: [1] }, 1],
    [{ type: 'boolean' }, false],
    [{ type: 'object' }, {}],
    [{ type: 'array' }, [null]],
    [list({ type: 'string', minLength: 1 }), ['a']],
    [{ type: ['string', 'null'] }, ''],
    [{ anyOf: [{ type: 'string' }, { type: 'integer' }] }, 0],
    [{}, 0]
  ]) {
    const field = { ...schema, notNull: true }
    const verdicts = [
      await check(field, null),
      await check(object({ a: field }), { a: null }),
      await check(list(field), [sound, null, sound])
    ]
    t.same(verdicts, [['type'], ['/a type'], ['/1 type']], JSON.stringify(schema))
    t.same(
      [
        await check(field, sound),
        await check(object({ a: field }), { a: sound, b: null }),
        await check(object({ a: field }), {})
      ],
      [[], [], []]
    )
  }
})

t.test('other coercions stay', async (t) => {
  const send = await route(
    t,
    object({
      count: { type: 'integer', notNull: true },
      name: { type: 'string', notNull: true },
      other: { type: 'string' }
    })
  )
  t.strictSame((await send({ count: false, name: 5, other: null })).json().body, {
    count: 0,
    name: '5',
    other: ''
  })
  t.same(faults(await send({ name: [null] })), ['/name type'])
  t.same(messages(await send({ count: null, name: null }, { 'accept-language': 'it' })), [
    'Deve essere un numero intero',
    'Deve essere un testo'
  ])
})

t.test('it takes the options of any rule, and can tighten a group', async (t) => {
  const send = await route(
    t,
    object({ a: { type: 'object', notNull: { message: 'Give {label}', status: 422, payload: 1 } } })
  )
  t.match((await send({ a: null })).json(), {
    statusCode: 422,
    errors: {
      length: 1,
      0: { rule: 'type', message: 'Give a', payload: 1, params: { type: 'object' } }
    }
  })
  const draft = object(
    { a: { type: ['string', 'null'] } },
    { groups: { publish: { properties: { a: { notNull: true } } } } }
  )
  t.same(
    [await check(draft, { a: null }), await check(draft, { a: null }, { groups: ['publish'] })],
    [[], ['/a type']]
  )
  await t.rejects(check({ notNull: 'yes' }, 1), /"notNull" at #\/notNull/)
})
