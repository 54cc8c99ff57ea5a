import t from 'tap'
import { checker, object } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'
import { createShop, fitsRoom } from '../support/shop.mjs'

eachEngine(t, 'it compares the value with the row that a field names', async (t, { knex }) => {
  await createShop(knex)
  const { validator } = await checker({ knex })
  const schema = object({ roomId: {}, heads: { compareTo: fitsRoom } })
  for (const [title, booking, limit] of [
    ['at the limit', { roomId: 1, heads: 4 }],
    ['over the limit', { roomId: 1, heads: 5 }, 4],
    ['within the limit of another row', { roomId: 2, heads: 5 }],
    ['a null column', { roomId: 3, heads: 99 }],
    ['no row', { roomId: 9, heads: 99 }],
    ['a null value', { roomId: 1, heads: null }],
    ['no value', { roomId: 1 }]
  ]) {
    const { violations = [] } = await validator.validate(schema, booking)
    t.strictSame(
      violations.map(({ pointer, rule, params }) => [pointer, rule, params]),
      limit === undefined ? [] : [['/heads', 'compareTo', { limit }]],
      title
    )
  }
})

eachEngine(t, 'each operator, and columns of each type', async (t, { knex, kind }) => {
  await knex.raw(
    `create table limits (id integer, n integer, big bigint, price decimal(10,2), day date, at ${kind === 'postgres' ? 'timestamptz' : 'datetime'}, word varchar(3), flag boolean, opens time)`
  )
  const at = new Date('2026-06-01T12:00:00Z')
  await knex('limits').insert([
    {
      id: 1,
      n: 4,
      big: '9007199254740993',
      price: '19.99',
      day: '2026-06-01',
      at,
      word: 'mmm',
      flag: true,
      opens: '09:00:00'
    },
    { id: 2, n: 9 },
    { id: 2, n: 7 },
    { id: 3 }
  ])
  const { validator } = await checker({ knex })
  const broken = async (column, op, value, id = 1) =>
    (await validator.validate({ compareTo: { table: 'limits', column, op, where: { id } } }, value))
      .violations?.[0].params.limit

  for (const [op, passing] of Object.entries({
    '<': [3, 3.5],
    '<=': [3, 3.5, 4],
    '=': [4],
    '!=': [3, 3.5, 4.001, 2 ** 31, 1e300, 'x'],
    '>=': [4, 4.001, 2 ** 31, 1e300],
    '>': [4.001, 2 ** 31, 1e300]
  })) {
    const values = [3, 3.5, 4, 4.001, 2 ** 31, 1e300, 'x']
    t.strictSame(
      await Promise.all(values.map((value) => broken('n', op, value))),
      values.map((value) => (passing.includes(value) ? undefined : 4)),
      op
    )
    for (const value of values) {
      t.equal(
        await broken('n', op, value),
        passing.includes(value) ? undefined : 4,
        `${value} ${op} 4 alone`
      )
    }
  }
  t.strictSame(
    [await broken('big', '<', '9007199254740992'), await broken('big', '<', '9007199254740993')],
    [undefined, '9007199254740993']
  )
  t.strictSame(
    [
      await broken('price', '<=', 19.99),
      await broken('price', '<=', kind === 'sqlite' ? 19.9901 : '19.990000000000000000001')
    ],
    [undefined, 19.99]
  )
  t.strictSame(
    [
      await broken('day', '>', '2026-06-02'),
      await broken('day', '>', '2026-06-01'),
      await broken('day', '>', '2026-06-31')
    ],
    [undefined, '2026-06-01', '2026-06-01']
  )
  t.equal(await broken('day', '<=', '2026-06-01T10:00:00Z'), undefined)
  t.match(
    [await broken('opens', '>=', '10:00:00'), await broken('opens', '>=', '08:00:00')],
    [undefined, /^09:00:00/]
  )
  t.equal(await broken('at', '<=', '2026-06-01T14:00:00+02:00'), undefined)
  t.equal(new Date(await broken('at', '<=', '2026-06-01T14:00:01+02:00')).getTime(), at.getTime())
  t.strictSame(
    [await broken('word', '<', 'aaaaaa'), await broken('word', '<', 'mmmz')],
    [undefined, 'mmm']
  )
  t.strictSame(
    [await broken('flag', '=', true), await broken('flag', '=', false)],
    [undefined, true]
  )
  t.strictSame(
    [await broken('n', '<=', 7, 2), await broken('n', '<=', 10, 2)],
    [undefined, 7],
    'the tightest of several rows'
  )
  t.strictSame(
    [await broken('n', '<=', 99, 3), await broken('n', '<=', 99, 4)],
    [undefined, undefined],
    'a null column and no row both pass'
  )
})
