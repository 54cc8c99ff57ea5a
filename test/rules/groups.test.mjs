import t from 'tap'
import { checker, object } from '../support/apps.mjs'

const check = await checker()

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
