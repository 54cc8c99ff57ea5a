// Keys with a period. PostgreSQL has them from version 18 on.
import t from 'tap'
import { createApp, faults, PATIENT, post } from '../support/apps.mjs'
import { eachEngine, mariadbs, postgres } from '../support/databases.mjs'
import { deriving } from '../support/derived.mjs'
import { run } from '../support/tables.mjs'

const PERIOD_TYPES = { 'points in time': 'timestamp(6)', 'transaction ids': 'bigint unsigned' }

for (const [title, type] of Object.entries(PERIOD_TYPES)) {
  eachEngine(
    t,
    `system versioning with named columns for ${title}`,
    async (t, { knex }) => {
      await knex.raw(`create table t (
      id integer primary key, code varchar(9) not null unique,
      since ${type} generated always as row start, till ${type} generated always as row end,
      period for system_time (since, till)) with system versioning`)
      const { faultsOf, fromTable, repository, store, warnings } = await deriving(knex)
      const schema = await fromTable('t', { for: 'update' })
      t.same(schema.storedRow.where, { id: { $request: '/params/id' } })

      await store('t', { id: 1, code: 'old' })
      t.match(await repository.table('t', { schema }).update(1, { code: 'new' }), { code: 'new' })
      t.same(await faultsOf('t', { id: 1, code: 'new' }), ['/id unique', '/code unique'])
      t.same(await faultsOf('t', { id: 2, code: 'old' }), [], 'history takes no part')
      t.same(warnings, [])
    },
    mariadbs
  )
}

eachEngine(
  t,
  "MariaDB's keys WITHOUT OVERLAPS",
  async (t, { knex }) => {
    await knex.raw(`create table t (
    id integer, room integer, guest integer, starts date, ends date, period for stay (starts, ends),
    primary key (id, stay without overlaps), unique by_room (room, stay without overlaps),
    unique plain (guest, ends, starts))`)
    const { faultsOf, store, warnings } = await deriving(knex)
    const key = ['id', 'starts', 'ends']
    await store('t', { id: 1, starts: '2020-01-01', ends: '2020-01-02' }, key)
    await store('t', { id: 1, starts: '2020-01-02', ends: '2020-01-03' }, key)
    const backwards = { id: 2, starts: '2020-01-02', ends: '2020-01-01' }
    t.same(await faultsOf('t', backwards), ['/ends compareField'])
    t.match(warnings, [/: "by_room", "PRIMARY", each as it has a period\.$/])
  },
  mariadbs
)

for (const key of ['primary key', 'unique']) {
  eachEngine(
    t,
    `${key} WITHOUT OVERLAPS`,
    async (t, { knex }) => {
      const {
        rows: [{ server_version_num: version }]
      } = await knex.raw('show server_version_num')
      if (version < 180000) {
        return t.pass('WITHOUT OVERLAPS', { skip: 'it needs PostgreSQL 18' })
      }
      await run(
        knex,
        `
      create extension btree_gist;
      create table rates (
        id integer not null, valid daterange not null, code text unique, amount integer not null,
        constraint rates_key ${key} (id, valid without overlaps)
      );
      create table charges (
        id serial primary key, rate integer, valid daterange,
        constraint rated foreign key (rate, period valid) references rates (id, period valid)
      )`
      )
      const app = await createApp(t, { knex, limits: PATIENT, constraintErrors: true })
      const { fromTable } = app.rules
      const [body, patch] = [await fromTable('rates'), await fromTable('rates', { for: 'update' })]
      const rates = app.repository.table('rates', { key: ['id', 'valid'], schema: body })
      app.post('/', { schema: { body } }, (request) => rates.insert(request.body))
      app.patch('/:id/:valid', { schema: { body: patch } }, (request) =>
        rates.update(request.params, request.body)
      )
      app.post('/charges', { schema: { body: await fromTable('charges') } }, (request) =>
        knex('charges')
          .insert(request.body)
          .then(() => 'stored')
      )

      const [early, late] = ['[2020-01-01,2021-01-01)', '[2021-01-01,)']
      const insert = async (row) => faults(await post(app, '/', { id: 1, amount: 1, ...row }))
      t.same(await insert({ valid: early, code: 'a' }), [])
      t.same(await insert({ valid: late, code: 'b' }), [], 'the same id at another time')
      t.same(await insert({ valid: '[2020-06-01,2020-07-01)' }), ['constraint'])
      t.same(await insert({ valid: 'soon' }), ['/valid type'])

      const update = async (valid, row) =>
        faults(await post(app, `/1/${encodeURIComponent(valid)}`, row, {}, 'PATCH'))
      t.same(await update(late, { amount: 2, code: 'b' }), [])
      t.same(await knex('rates').orderBy('valid').pluck('amount'), [1, 2])
      t.same(await update(late, { code: 'a' }), ['/code unique'])
      t.same(await update('[2019-01-01,)', {}), ['storedRow'])
      t.same(await update('soon', {}), ['storedRow'])
      t.same(faults(await post(app, '/charges', { rate: 1, valid: '[2020-06-01,2021-06-01)' })), [])
      t.same(
        app.logs.map(({ msg }) => /"(\w+)" is left to the database/.exec(msg)?.[1] ?? msg),
        // The last is for the overlap, which no single field is at fault for.
        ['rates_key', 'rated', 'The database refused the write']
      )
    },
    postgres
  )
}
