import t from 'tap'
import { createApp, object } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'

const UUID = '0b7e7dee-87b1-4c3a-9f53-1f1d3c3a7a10'

async function createCast(knex) {
  await knex.raw(
    'create table cast_list (actor integer, film integer, part varchar(9), primary key (actor, film), unique (film, part))'
  )
  await knex('cast_list').insert(
    [
      [1, 1, 'lead'],
      [1, 2, 'lead'],
      [2, 1, 'extra']
    ].map(([actor, film, part]) => ({ actor, film, part }))
  )
}

eachEngine(t, 'a key that is not unique', async (t, { knex }) => {
  await createCast(knex)
  const app = await createApp(t, { knex })
  const cast = app.repository.table('cast_list', { key: 'actor', schema: {} })
  await app.ready()
  t.match(app.logs, {
    length: 1,
    0: { msg: /table\("cast_list"\): its key \(actor\) is not unique/ }
  })

  await t.rejects(cast.update(1, { part: 'gone' }), /several rows have this key/)
  t.same(await knex('cast_list').where({ part: 'gone' }), [])
  t.same(
    await cast.update(2, { part: 'voice' }),
    { actor: 2, film: 1, part: 'voice' },
    'where it finds one row'
  )
  t.same(await cast.insert({ actor: 1, film: 3 }), { actor: 1, film: 3, part: null })
})

eachEngine(t, 'a composite key', async (t, { knex }) => {
  await createCast(knex)
  const app = await createApp(t, { knex })
  const schema = object({
    part: { unique: { table: 'cast_list', column: 'part', where: { film: { $data: '1/film' } } } }
  })
  const cast = app.repository.table('cast_list', { key: ['actor', 'film'], schema })
  await app.ready()
  t.same(app.logs, [])

  t.same(await cast.update({ actor: 1, film: '2' }, { part: 'extra' }), {
    actor: 1,
    film: 2,
    part: 'extra'
  })
  t.same(
    await cast.update({ actor: 1, film: 1 }, { part: 'lead' }),
    { actor: 1, film: 1, part: 'lead' },
    'unique ignores the row'
  )
  await t.rejects(cast.update({ actor: 1, film: 1 }, { part: 'extra' }), {
    violations: [{ field: 'part', rule: 'unique' }]
  })
  t.same(
    await cast.update({ actor: 1, film: 2 }, { film: 3 }),
    { actor: 1, film: 3, part: 'extra' },
    'the key itself may change'
  )
  for (const key of [
    { actor: 2, film: 2 },
    { actor: 1 },
    { actor: 1, film: null },
    { actor: 1, film: [1] },
    1,
    undefined
  ]) {
    await t.rejects(cast.update(key, {}), { statusCode: 404 })
  }
  t.same(await knex('cast_list').orderBy(['actor', 'film']).pluck('part'), [
    'lead',
    'extra',
    'extra'
  ])
  for (const key of [[], [1], 5]) {
    t.throws(() => app.repository.table('cast_list', { key, schema }), /takes a table's name and/)
  }
})

eachEngine(t, 'keys of other types', async (t, { knex, kind }) => {
  const { repository } = await createApp(t, { knex })
  for (const [index, [type, stored, neighbour, spellings]] of [
    [
      kind === 'postgres' ? 'bytea' : 'binary(16)',
      UUID,
      UUID.replace('0b', '0c'),
      [UUID, Buffer.from(UUID.replaceAll('-', ''), 'hex')]
    ],
    ['bigint', '9007199254740993', '9007199254740992', [9007199254740993n, '9007199254740993']],
    ['varchar(9)', '7', '7up', [7]],
    ['date', '2030-01-01', '2030-01-02', ['2030-01-01']]
  ].entries()) {
    await knex.raw(`create table t${index} (id ${type} primary key, n integer)`)
    const table = repository.table(`t${index}`, { schema: {} })
    for (const id of [stored, neighbour]) {
      await table.insert({ id, n: 0 })
    }
    for (const [turn, id] of spellings.entries()) {
      t.match(await table.update(id, { n: turn + 1 }), { n: turn + 1 }, type)
    }
    t.same(await knex(`t${index}`).orderBy('n').pluck('n'), [0, spellings.length], type)
  }

  await knex.raw("create table made_up (id varchar(9) default 'made' primary key, n integer)")
  t.same(
    await repository.table('made_up', { schema: {} }).insert({ n: 1 }),
    { id: 'made', n: 1 },
    'one that the database makes up'
  )
})

eachEngine(
  t,
  'a table write needs no transaction for `lock`, as it has its own',
  async (t, { knex }) => {
    await createCast(knex)
    const app = await createApp(t, { knex })
    const schema = object({ actor: { type: 'integer' }, film: { type: 'integer', minimum: 1 } })
    const cast = app.repository.table('cast_list', { key: ['actor', 'film'], schema })
    await app.ready()

    t.match(await cast.insert({ actor: 3, film: 1 }, { lock: true }), { actor: 3 })
    await t.rejects(cast.insert({ actor: 3, film: 0 }, { lock: true }), { statusCode: 400 })
  }
)
