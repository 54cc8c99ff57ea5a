// Refusals of values that are made of what the client sent, by the handler or by the database.
import { createHash } from 'node:crypto'
import t from 'tap'
import { object } from '../support/apps.mjs'
import { eachEngine, postgres } from '../support/databases.mjs'
import { SERVERS_FAULT, startWriting } from '../support/refusals.mjs'
import { run, serialKey } from '../support/tables.mjs'

const slugOf = (title) => title.toLowerCase().replaceAll(' ', '-')
const hashOf = (text) => createHash('sha256').update(text).digest('hex')

eachEngine(t, 'a constraint on a generated column', async (t, { knex, kind }) => {
  await run(
    knex,
    `
    create table zz_lines (
      id ${serialKey[kind]}, price integer, quantity integer, budget integer, code varchar(9),
      total integer generated always as (price * quantity) stored,
      folded varchar(9) generated always as (lower(code)) stored,
      constraint zz_total check (total < 100), constraint zz_budget check (total <= budget),
      constraint zz_folded unique (folded));
    insert into zz_lines (price, quantity, code) values (1, 1, 'A'), (2, 1, 'B')`
  )
  const { app, send } = await startWriting(t, { knex, constraintErrors: true })
  const table = app.repository.table('zz_lines', { schema: object({}) })
  const writers = {
    insert: (body) => knex('zz_lines').insert(body),
    update: (body) => knex('zz_lines').where({ id: 2 }).update(body),
    'table insert': (body) => table.insert(body),
    'table update of a copy': (body) => table.update(2, { ...body })
  }
  // Only MariaDB's catalog says what a column of an index is made of.
  const duplicate = kind === 'mariadb' ? '400 /code unique' : '400 unique, logged'
  for (const [how, write] of Object.entries(writers)) {
    t.equal(await send(write, { price: 50, quantity: 2 }), '400 constraint, logged', how)
    t.equal(await send(write, { price: 5, quantity: 2, budget: 9 }), '400 constraint, logged', how)
    t.equal(await send(write, { code: 'a' }), duplicate, how)
  }
})

eachEngine(t, 'a value that the handler makes of the request', async (t, { knex, kind }) => {
  await run(
    knex,
    `
    create table zz_posts (
      id ${serialKey[kind]}, title varchar(20), zz_slug varchar(64) unique,
      zz_cents integer check (zz_cents < 1000))`
  )
  await knex('zz_posts').insert([{ zz_slug: 'hello-world' }, { zz_slug: hashOf('Hello World') }])
  const { app, send } = await startWriting(t, { knex, constraintErrors: true })
  const table = app.repository.table('zz_posts', { schema: object({}) })
  for (const insert of [(row) => knex('zz_posts').insert(row), (row) => table.insert(row)]) {
    for (const derive of [slugOf, hashOf]) {
      const write = ({ title }) => insert({ title, zz_slug: derive(title) })
      t.equal(await send(write, { title: 'Hello World' }), '400 unique, logged', derive.name)
    }
    const inCents = ({ price }) => insert({ zz_cents: price * 100 })
    t.equal(await send(inCents, { price: 10 }), '400 constraint, logged')
  }
  t.match(app.logs, [{ err: { message: /insert into/ } }], 'the log has the statement')
})

eachEngine(t, 'an update that brings a row into a partial index', async (t, { knex, kind }) => {
  const columns = 'id integer primary key, code varchar(9), state varchar(9), deleted integer'
  const isLive = "state = 'live' and deleted is null"
  await run(
    knex,
    kind === 'mariadb'
      ? `create table zz_pages (${columns}, live varchar(9) as (if(${isLive}, code, null)) unique)`
      : `create table zz_pages (${columns});
      create unique index zz_live on zz_pages (code) where ${isLive}`
  )
  await knex.raw(`insert into zz_pages (id, code, state, deleted)
    values (1, 'a', 'live', null), (2, 'a', 'draft', null), (3, 'a', 'live', 1)`)
  const { app, send } = await startWriting(t, { knex, constraintErrors: true })
  const table = app.repository.table('zz_pages', { schema: object({}) })
  const plainly = (id, patch) => knex('zz_pages').where({ id }).update(patch)
  for (const update of [plainly, (id, patch) => table.update(id, patch)]) {
    t.equal(await send((body) => update(2, body), { state: 'live' }), '400 /state unique, logged')
    const restore = (_body, { params }) => update(params.id, { deleted: null })
    t.equal(await send(restore, undefined, 'any/3'), '400 unique, logged', 'with no body')
    t.equal(await send(() => update(2, { state: 'live' }), {}), '400 unique, logged')
  }
})

eachEngine(
  t,
  'an exclusion constraint, and a counter that is behind',
  async (t, { knex }) => {
    await run(
      knex,
      `
    create table zz_slots (
      id serial primary key, span int4range, live boolean,
      exclude using gist (span with &&) where (live));
    insert into zz_slots values (2, '[1,5)', true), (3, '[2,6)', false)`
    )
    const { send } = await startWriting(t, { knex, constraintErrors: true })
    const insert = ({ from }) =>
      knex('zz_slots').insert({ span: `[${from},${from + 1})`, live: true })
    t.equal(await send(insert, { from: 2 }), '400 constraint, logged')
    t.equal(await send(insert, { from: 8 }), `${SERVERS_FAULT}, logged`, 'the counter gives 2')
    const update = (body) => knex('zz_slots').where({ id: 3 }).update(body)
    t.equal(await send(update, { live: true }), '400 /live constraint, logged')
  },
  postgres
)
