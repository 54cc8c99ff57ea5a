// A handler's own writes in a transaction whose snapshot is older than a rival's write.
import t from 'tap'
import { createApp, list, object, PATIENT, post, range, tally, until } from '../support/apps.mjs'
import { mariadbs } from '../support/databases.mjs'
import { startWriting } from '../support/refusals.mjs'
import { bothWays } from '../support/snapshot-isolation.mjs'
import { run } from '../support/tables.mjs'

const item = object({
  id: { type: 'integer', unique: { table: 'zz_items', column: 'id' } },
  shop: { type: 'integer', exists: { table: 'zz_shops', column: 'id' } }
})

async function createTables(knex) {
  await run(
    knex,
    `
    create table zz_shops (id integer primary key, visits integer default 0);
    create table zz_items (
      id integer primary key, shop integer, foreign key (shop) references zz_shops (id));
    insert into zz_shops (id) values (1), (2), (3), (4), (5)`
  )
}

/** A handler that reads, is overtaken by `rival`, and then writes. */
const overtaken = (knex, rival, write) => (body) =>
  knex.transaction(async (transaction) => {
    await transaction('zz_shops').first()
    await rival()
    return write(transaction, body)
  })

const insert = (transaction, body) => transaction('zz_items').insert(body)

for (const [by, options, path] of [
  ['a rule', {}, 'item'],
  ['constraintErrors', { constraintErrors: true }, 'any']
]) {
  bothWays(
    t,
    `a lost race is explained by ${by}`,
    async (t, { knex, connect }) => {
      await createTables(knex)
      const rival = connect()
      const { send } = await startWriting(t, { knex, ...options }, { item, items: list(item) })
      const taking = (id) => overtaken(knex, () => rival('zz_items').insert({ id }), insert)
      t.equal(await send(taking(1), { id: 1, shop: 1 }, path), '400 /id unique')
      const bulkPath = path === 'item' ? 'items' : path
      t.equal(await send(taking(3), [{ id: 2 }, { id: 3 }], bulkPath), '400 /1/id unique')

      const closing = (id, write) =>
        overtaken(knex, () => rival('zz_shops').where({ id }).delete(), write)
      t.equal(await send(closing(2, insert), { id: 4, shop: 2 }, path), '400 /shop exists')
      const move = (transaction, body) => transaction('zz_items').where({ id: 1 }).update(body)
      t.equal(await send(closing(3, move), { shop: 3 }, path), '400 /shop exists', 'an update')

      // All have their snapshots before any of them writes.
      let arrived = 0
      const waitForAll = () => {
        arrived++
        return until(() => arrived === 10)
      }
      const racing = await createApp(t, { knex, ...options, limits: PATIENT })
      const handler = overtaken(connect(), waitForAll, insert)
      racing.post('/', { schema: path === 'item' ? { body: item } : {} }, ({ body }) =>
        handler(body).then(() => 'done')
      )
      const replies = await Promise.all(range(10, () => post(racing, '/', { id: 9 })))
      t.same(tally(replies), { 200: 1, '400 /id unique': 9 }, 'ten at once')
    },
    mariadbs
  )
}

bothWays(
  t,
  'a conflict that breaks no constraint',
  async (t, { knex, connect, isSnapshotChecked }) => {
    await createTables(knex)
    await knex('zz_items').insert({ id: 1 })
    const rival = connect()
    const { send } = await startWriting(t, { knex, constraintErrors: true }, { item })
    const expected = isSnapshotChecked ? '503 FST_RULES_UNAVAILABLE, logged' : '200'
    const visit = () => rival('zz_shops').increment('visits')
    t.equal(await send(overtaken(knex, visit, insert), { id: 2, shop: 1 }, 'item'), expected)

    const move = () => rival('zz_items').where({ id: 1 }).update({ shop: 4 })
    const update = (transaction, body) => transaction('zz_items').where({ id: 1 }).update(body)
    t.equal(
      await send(overtaken(knex, move, update), { id: 1, shop: 1 }),
      expected,
      'no duplicate of itself'
    )

    const app = await createApp(t, { knex })
    const handler = overtaken(knex, visit, insert)
    const errorHandler = (error) => ({ errno: error.errno })
    app.post('/own', { errorHandler }, ({ body }) => handler(body).then(() => ({})))
    app.post('/', ({ body }) => handler(body).then(() => ({})))
    const own = await post(app, '/own', { id: 3, shop: 1 })
    t.same(own.json(), isSnapshotChecked ? { errno: 1020 } : {}, "the app's handler gets the error")
    const { headers } = await post(app, '/', { id: 4, shop: 1 })
    t.equal(headers['retry-after'], isSnapshotChecked ? '1' : undefined)
  },
  mariadbs
)
