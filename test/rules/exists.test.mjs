import t from 'tap'
import { checker, list } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'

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
