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
