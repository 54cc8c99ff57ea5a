import t from 'tap'
import { checker, list, object } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'
import { createShop, vendorExists } from '../support/shop.mjs'

eachEngine(t, 'it passes if a row has the value', async (t, { knex }) => {
  await createShop(knex)
  const check = await checker({ knex })
  for (const [options, passing, failing] of [
    [{}, [0, 1, 3, null, undefined], [9, -1]],
    [{ where: { deletedAt: null } }, [1], [3, 9]]
  ]) {
    const schema = object({ id: { exists: { ...vendorExists, ...options } } })
    for (const id of passing) {
      t.same(await check(schema, { id }), [], `passes ${id}`)
    }
    for (const id of failing) {
      t.same(await check(schema, { id }), ['/id exists'], `refuses ${id}`)
    }
  }
  t.same(
    await check(list({ exists: vendorExists }), [9, 1, 9]),
    ['/0 exists', '/2 exists'],
    'each item of a list'
  )
})

eachEngine(t, 'exists with ignoreCase', async (t, { knex, kind }) => {
  await knex.raw(
    `create table tags (name varchar(9)${kind === 'mariadb' ? ' collate utf8mb4_bin' : ''} primary key)`
  )
  await knex('tags').insert({ name: 'Node' })
  const check = await checker({ knex })
  const tags = (ignoreCase) => list({ exists: { table: 'tags', column: 'name', ignoreCase } })
  t.same(await check(tags(false), ['Node', 'NODE']), ['/1 exists'])
  t.same(await check(tags(true), ['Node', 'NODE', 'Deno']), ['/2 exists'])
  t.same(await check(tags(true), ['nOdE']), [])
})
