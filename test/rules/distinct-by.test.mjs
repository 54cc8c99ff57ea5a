import t from 'tap'
import { checker, faults, list, object, range, route } from '../support/apps.mjs'

const check = await checker()
const withSkus = (...skus) => skus.map((sku) => ({ sku }))

t.test('each later item is refused, on its first field', async (t) => {
  for (const [distinctBy, items, expected] of [
    ['sku', withSkus('a', 'b', 'a', 'A', 'b', 'a'), [2, 4, 5]],
    [{ fields: ['sku'], ignoreCase: true }, withSkus('é', 'É', 'e'), [1]],
    ['sku', withSkus(1, '1', true, 'true', [1], 1n), [5]],
    ['sku', withSkus(null, null, undefined, undefined), []],
    ['sku', withSkus({ a: 1, b: [2] }, { a: 1, b: [3] }, { b: [2], a: 1 }), [2]],
    ['sku', withSkus(new Date(1), new Date(2), new Date(1)), [2]],
    ['sku', [1, 1, null, null], []],
    [
      ['sku', 'size'],
      [
        { sku: 'a', size: 'b,c' },
        { sku: 'a,b', size: 'c' },
        { sku: 'a', size: 'b,c' },
        { sku: 'a' },
        { sku: 'a' }
      ],
      [2]
    ]
  ]) {
    t.same(
      await check({ type: 'array', distinctBy }, items),
      expected.map((index) => `/${index}/sku distinctBy`),
      JSON.stringify(distinctBy)
    )
  }
  t.same(await check({ distinctBy: 'constructor' }, [{}, {}]), [])
})

t.test('it compares what the handler gets, and only fields that are sound', async (t) => {
  const line = object({ sku: { type: 'integer', minimum: 0, default: 7 }, note: { maxLength: 1 } })
  const send = await route(t, object({ lines: list(line, { distinctBy: 'sku' }) }))
  const faultsOf = async (...lines) => faults(await send({ lines }))
  t.same(await faultsOf({ sku: 1 }, { sku: '1' }, {}, { sku: 7 }), [
    '/lines/1/sku distinctBy',
    '/lines/3/sku distinctBy'
  ])
  t.same(await faultsOf({ sku: 1, note: 'long' }, { sku: 1 }), [
    '/lines/0/note maxLength',
    '/lines/1/sku distinctBy'
  ])
  t.same(await faultsOf({ sku: -1 }, { sku: -1 }), ['/lines/0/sku minimum', '/lines/1/sku minimum'])
  t.same(await faultsOf({ sku: 0 }, { sku: null }), ['/lines/1/sku type'])
  const nullable = list(object({ sku: { anyOf: [{ type: 'string' }, { type: 'null' }] } }), {
    distinctBy: 'sku'
  })
  t.same(await check(nullable, withSkus(null, null, '')), [])
})

t.test('a long list is no look-up, and its violations are bounded', async (t) => {
  const send = await route(
    t,
    list(object({ sku: {} }), { distinctBy: 'sku', errorMessage: { distinctBy: 'Twice' } })
  )
  t.same(faults(await send(range(50_000, (sku) => ({ sku })))), [])
  t.match((await send(range(50_000, () => ({ sku: 1 })))).json(), {
    truncated: true,
    errors: { length: 100, 99: { pointer: '/100/sku', message: 'Twice' } }
  })
})

t.test('a malformed keyword stops start-up', async (t) => {
  for (const distinctBy of [
    true,
    '',
    [],
    [1],
    { field: 'sku' },
    { fields: ['a'], ignoreCase: 1 }
  ]) {
    await t.rejects(route(t, { type: 'array', distinctBy }), /"distinctBy" at #\/distinctBy/)
  }
  await t.rejects(route(t, { type: 'object', distinctBy: 'sku' }), /checks a value of type array/)
})
