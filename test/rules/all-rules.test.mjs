import t from 'tap'
import { faults, object, route } from '../support/apps.mjs'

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
