import fc from 'fast-check'
import t from 'tap'
import {
  add,
  compareDecimals,
  formatDecimal,
  parseDecimal,
  subtract
} from '../../dist/lib/base/decimal.js'
import {
  checker,
  createApp,
  echo,
  faults,
  list,
  messages,
  object,
  post,
  range,
  route
} from '../support/apps.mjs'
import { eachEngine, recordStatements } from '../support/databases.mjs'

const check = await checker({ timeZone: 'America/Denver' })
const OPERATORS = ['<', '<=', '=', '!=', '>=', '>']
const to = (op, field) => ({ compareField: { op, to: field } })
const dateTime = { type: 'string', format: 'date-time' }

t.test('which operators hold', async (t) => {
  const [less, equal, more, differing] = ['< <= !=', '<= = >=', '!= >= >', '!=']
  for (const [a, b, expected] of [
    [9, 10, less],
    [-0.5, -0.25, less],
    [10, '10.0', equal],
    [2n ** 64n + 1n, '18446744073709551616', more],
    ['2030-01-02', '2030-01-10', less],
    ['2030-01-01T12:00:00+02:00', '2030-01-01T11:00:00Z', less],
    ['2030-01-01T12:00:00+02:00', new Date('2030-01-01T10:00:00Z'), equal],
    ['2030-01-01T10:00:00.0002Z', '2030-01-01T10:00:00.00015Z', more],
    ['2030-01-01T03:00:00', '2030-01-01T10:00:00Z', equal],
    ['2030-01-01', '2030-01-01T06:00:00Z', more],
    ['a', 'b', differing],
    ['1.0', '1', differing],
    ['a', 'a', '='],
    [true, true, '='],
    [1, '2030-01-01', differing],
    [{}, {}, ''],
    [1, null, OPERATORS.join(' ')],
    [null, 1, OPERATORS.join(' ')],
    [1, undefined, OPERATORS.join(' ')]
  ]) {
    const holding = []
    for (const op of OPERATORS) {
      if ((await check(object({ a: to(op, 'b'), b: {} }), { a, b })).length === 0) {
        holding.push(op)
      }
    }
    t.equal(holding.join(' '), expected, `${a} and ${b}`)
  }
})

t.test('decimals add and compare as scaled integers do', async (t) => {
  const units = fc
    .bigInt({ min: -(10n ** 25n), max: 10n ** 25n })
    .chain((value) => fc.constantFrom(value, value % 100_000n, (value % 100n) * 1000n))
  const decimal = (value) => parseDecimal(`${value}e-4`)
  const { counterexample } = fc.check(
    fc.property(
      units,
      units,
      (a, b) =>
        formatDecimal(add(decimal(a), decimal(b))) === formatDecimal(decimal(a + b)) &&
        formatDecimal(subtract(decimal(a), decimal(b))) === formatDecimal(decimal(a - b)) &&
        compareDecimals(decimal(a), decimal(b)) === Math.sign(Number(a - b))
    ),
    { seed: 1, numRuns: 3000 }
  )
  t.equal(counterexample, null)
})

t.test('the sibling is read as the handler gets it, and only if it is sound', async (t) => {
  const send = await route(
    t,
    object({
      most: { type: 'integer', ...to('>=', 'least') },
      least: { type: 'integer', maximum: 50, default: 5 },
      note: { maxLength: 1 }
    })
  )
  t.same(faults(await send({ most: '10', least: '9' })), [])
  t.same(faults(await send({ most: 4 })), ['/most compareField'])
  t.same(faults(await send({ most: 4, note: 'long' })), ['/most compareField', '/note maxLength'])
  t.same(faults(await send({ most: 4, least: 99 })), ['/least maximum'])
  t.same(faults(await send({ most: 4, least: 'x' })), ['/least type'])
  t.same(faults(await send({ most: -1, least: null })), ['/least type'])
  t.same(faults(await send({ most: 'x', least: 1 })), ['/most type'])
})

t.test('messages name the sibling, and never show a secret', async (t) => {
  const secret = { type: 'string', writeOnly: true }
  const body = object({
    password: secret,
    again: { ...secret, ...to('=', 'password') },
    from: { title: 'Start' },
    until: to('>', 'from')
  })
  const send = await route(t, body, { messages: { it: { 'label.from': 'Inizio' } } })
  const payload = { password: 'hunter2', again: 'hunter3', from: '2030-01-02', until: '2030-01-01' }
  const response = await send(payload)
  t.same(messages(response), ['Must match password', 'Must be after Start'])
  t.strictSame(response.json().errors[0].params, { op: '=', to: 'password' })
  t.notMatch(response.body, /hunter/)
  t.same(messages(await send({ ...payload, again: 'hunter2' }, { 'accept-language': 'it' })), [
    'Deve venire dopo Inizio'
  ])
  t.same(messages(await send({ from: 2, until: 1 })), ['Must be more than Start'])
})

t.test('under branches, and in a list longer than the limit on look-ups', async (t) => {
  const nullable = object({
    b: { anyOf: [{ type: 'integer', ...to('>', 'a') }, { type: 'null' }] },
    a: { type: 'integer' }
  })
  t.same(
    [
      await check(nullable, { a: '1', b: 2 }),
      await check(nullable, { a: 1, b: 0 }),
      await check(nullable, { a: 1, b: null })
    ],
    [[], ['/b compareField'], []]
  )
  const withReason = object(
    { a: {}, b: {} },
    { if: object({ b: to('!=', 'a') }), then: { required: ['reason'] } }
  )
  t.same(
    [await check(withReason, { a: 1, b: 1 }), await check(withReason, { a: 1, b: 2 })],
    [[], ['/reason required']]
  )
  t.same(
    await check(
      list(object({ a: {}, b: to('>', 'a') })),
      range(20_000, (a) => ({ a, b: a === 15_000 ? 0 : a + 1 }))
    ),
    ['/15000/b compareField']
  )
})

t.test('live validation', async (t) => {
  const send = await route(
    t,
    object({ a: { type: 'integer' }, b: to('>', 'a') }, { required: ['name'] }),
    { precognition: true }
  )
  const live = async (payload) =>
    (await send(payload, { precognition: 'true', 'precognition-validate-only': 'b' })).statusCode
  t.same(
    [await live({ a: 2, b: 1 }), await live({ a: 1, b: 2 }), await live({ a: 'x', b: 1 })],
    [422, 204, 204]
  )
})

t.test('what could never be compared stops start-up', async (t) => {
  for (const [schema, problem] of [
    [object({ start: {}, end: to('>', 'strat') }), /no field "strat". Did you mean "start"/],
    [object({ a: to('>', 'a') }), /with itself/],
    [object({ a: to('=>', 'b') }), /op must be equal to one of/],
    [object({ a: { type: 'boolean', ...to('>', 'b') } }), /take only = and !=/],
    [object({ a: { type: 'string', format: 'time', ...to('>', 'b') } }), /take only = and !=/],
    [to('>', 'b'), /no fields beside it/],
    [list(to('>', 'b')), /no fields beside them/],
    [list(object({ sku: {} }), { distinctBy: 'SKU' }), /no field "SKU". Did you mean "sku"/]
  ]) {
    await t.rejects(route(t, schema), problem)
  }
})

eachEngine(
  t,
  'an update takes the field that it leaves out from the stored row',
  async (t, { knex }) => {
    const { TZ } = process.env
    process.env.TZ = 'Asia/Tokyo'
    t.teardown(() => (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)))
    await knex.schema.createTable('stays', (table) => {
      table.integer('id').primary()
      table.datetime('start', { useTz: false })
      table.datetime('end')
      table.string('password')
    })
    await knex('stays').insert([
      { id: 1, start: new Date('2030-01-01T10:00:00Z'), end: new Date('2030-01-01T11:00:00Z') },
      { id: 2, start: null, end: null }
    ])
    const app = await createApp(t, { knex, timeZone: 'America/Denver' })
    const properties = {
      start: dateTime,
      end: { anyOf: [{ ...dateTime, ...to('>', 'start') }, { type: 'null' }] },
      password: {},
      again: to('=', 'password')
    }
    app.post(
      '/:id',
      {
        schema: {
          body: object(properties, {
            storedRow: { table: 'stays', where: { id: { $request: '/params/id' } } }
          })
        }
      },
      echo
    )
    const patch = async (id, body) => faults(await post(app, `/${id}`, body))
    t.same(await patch(1, { end: '2030-01-01T09:59:00Z' }), ['/end compareField'])
    t.same(await patch(1, { end: '2030-01-01T10:01:00Z' }), [])
    t.same(await patch(1, { start: '2030-01-01T12:00:00+01:00' }), ['/end compareField'])
    t.same(await patch(1, { start: '2030-01-01T11:59:00+01:00' }), [])
    t.same(await patch(1, { start: '2031-01-01T00:00:00Z', end: null }), [])
    t.same(
      [
        await patch(2, { end: '2000-01-01T00:00:00Z' }),
        await patch(1, { password: 'a' }),
        await patch(3, { end: '2000-01-01T00:00:00Z' })
      ],
      [[], [], ['storedRow']]
    )

    const statements = recordStatements(knex)
    t.same(await patch(1, { password: 'a', again: 'b' }), ['/again compareField'])
    t.equal(statements.length, 0, 'with both fields sent, it is a matter of shape')

    const stays = app.repository.table('stays', { schema: object(properties) })
    await t.rejects(stays.update(1, { start: '2030-01-01T11:00:00Z' }), {
      violations: [{ pointer: '/end', message: 'Must be after start' }]
    })
    app.repository.table('stays', { schema: object({ end: to('>', 'strat') }) })
    await t.rejects(app.rules.verify(), /no column "strat"/)
  }
)
