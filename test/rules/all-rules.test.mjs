import t from 'tap'
import { checker, faults, object, route } from '../support/apps.mjs'

const check = await checker({ clock: () => new Date('2030-06-15T12:00:00Z') })

const CASES = [
  [{ oneOfIntegers: [2, 17] }, [2, 17], [3, 2.5, '2', [2], {}]],
  [{ oneOfIntegers: { values: [0] } }, [0], [1, false]],
  [{ supportedValues: ['A', 'É'] }, ['A', 'É'], ['a', '', 1, ['A']]],
  [{ supportedValues: { values: ['A', 'É'], ignoreCase: true } }, ['a', 'é'], ['e', 'aa']],
  [{ prefix: 'sku-' }, ['sku-', 'sku-1'], ['SKU-1', ' sku-1', 5]],
  [{ prefix: { value: '.*' } }, ['.*a'], ['ab']],
  [{ notBlank: true }, ['a', ' a ', '0'], ['', ' \t\r\n', '\u00a0\u2003\u3000', '\u0085', 5]],
  [{ notBlank: {} }, ['a'], [' ']],
  [
    { digits: { integer: 6, fraction: 2 } },
    [19.99, 0.07, 4.35, -999999.99, 0, '19.990', '000123456', '1e2'],
    [1e21, 1e-7, 1000000, 0.001, '1.234', 'abc', '', '.', '1,5', true]
  ],
  [
    { digits: { integer: 20, fraction: 0 } },
    ['12345678901234567890'],
    ['123456789012345678901', '0.1']
  ],
  [{ digits: { integer: 0, fraction: 2 } }, [0.5, 0], [1]],
  [
    { past: true },
    ['2030-06-14', '2030-06-15T11:59:59.999Z', '2030-06-15T13:00:00+02:00', new Date(0)],
    ['2030-06-15', '2030-06-15T12:00:00Z', '2020-02-30', 'yesterday', 5]
  ],
  [
    { past: { orPresent: true } },
    ['2030-06-15', '2030-06-15T12:00:00Z'],
    ['2030-06-16', '2030-06-15T12:00:00.001Z']
  ],
  [
    { future: true },
    ['2030-06-16', '2030-06-15T11:00:00-02:00'],
    ['2030-06-15', '2030-06-15T12:00:00Z', '2031-13-01']
  ],
  [{ future: { orPresent: true } }, ['2030-06-15', '2030-06-15T12:00:00Z'], ['2030-06-14']]
]

for (const [schema, passing, failing] of CASES) {
  t.test(JSON.stringify(schema), async (t) => {
    const wrapped = object({ a: schema })
    for (const a of [...passing, null, undefined]) {
      t.same(await check(wrapped, { a }), [], `passes ${JSON.stringify(a)}`)
    }
    for (const a of failing) {
      t.same(
        await check(wrapped, { a }),
        [`/a ${Object.keys(schema)[0]}`],
        `refuses ${JSON.stringify(a)}`
      )
    }
  })
}

t.test('a rule for one type passes the other types that the schema declares', async (t) => {
  const send = await route(
    t,
    object({ a: { type: ['string', 'number'], prefix: 'x' } }),
    {},
    { ajv: { customOptions: { allowUnionTypes: true } } }
  )
  t.same(faults(await send({ a: 5 })), [])
  t.same(faults(await send({ a: 'y' })), ['/a prefix'])
})

t.test('payload and status', async (t) => {
  const send = await route(
    t,
    object({
      a: { notBlank: { status: 422, payload: { severity: 'low' } } },
      b: { prefix: { value: 'x', status: 409 } }
    })
  )
  const both = await send({ a: ' ', b: 'y' })
  t.equal(both.statusCode, 422)
  t.match(both.json(), { statusCode: 422, error: 'Unprocessable Entity' })
  t.same(
    both.json().errors.map(({ payload }) => payload),
    [{ severity: 'low' }, undefined]
  )
  t.equal((await send({ b: 'y' })).statusCode, 409)
})

t.test('groups', async (t) => {
  const schema = object(
    { id: { type: 'integer' }, role: { default: 'user' } },
    {
      groups: { create: { required: ['name', 'role'] }, update: { required: ['id'] }, never: false }
    }
  )
  t.same(await check(schema, {}), [])
  t.same(await check(schema, {}, { groups: ['create'] }), ['/name required'])
  t.same(await check(schema, {}, { groups: ['create', 'update'] }), [
    '/name required',
    '/id required'
  ])
  t.same(await check(schema, {}, { groups: ['never'] }), ['false schema'])
  await t.rejects(check(schema, {}, { groups: 'create' }), /must be a list of names/)
})
