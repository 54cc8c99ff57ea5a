// A migration widens a column while the app runs, and nobody calls `verify()`.
import t from 'tap'
import { checker, object, PATIENT, range } from '../support/apps.mjs'
import { eachEngine, mariadbs, recordStatements, servers } from '../support/databases.mjs'
import { run, serialKey } from '../support/tables.mjs'

const alter = (knex, kind, table, column, type) =>
  knex.raw(
    kind === 'postgres'
      ? `alter table ${table} alter ${column} type ${type}`
      : `alter table ${table} modify ${column} ${type}`
  )

const outcomeOf = (writing) =>
  writing.then(
    () => 'stored',
    (error) => error.violations?.[0].rule ?? error
  )

const stay = object(
  { room: {}, opens: {}, closes: {} },
  {
    noOverlap: {
      table: 'stays',
      start: 'opens',
      end: 'closes',
      where: { room: { $data: '0/room' } }
    }
  }
)

for (const [narrow, wide, room, engines = servers] of [
  ['varchar(4)', 'varchar(20)', 'attic-1'],
  ['smallint', 'bigint', 5_000_000_000],
  ['decimal(3,1)', 'decimal(9,3)', 1.125],
  // PostgreSQL refuses to compare the two types, which is a 503.
  ['integer', 'varchar(20)', 'attic', mariadbs]
]) {
  eachEngine(
    t,
    `from ${narrow} to ${wide}`,
    async (t, { knex, kind, connect }) => {
      await knex.raw(
        `create table stays (id ${serialKey[kind]}, room ${narrow}, opens integer, closes integer)`
      )
      const [writer, reader, locker] = await Promise.all(
        range(3, () => checker({ knex, limits: PATIENT }))
      )
      const stays = writer.validator.repository.table('stays', { schema: stay })
      const row = { room, opens: 1, closes: 2 }
      const unique = { unique: { table: 'stays', column: 'room' } }
      const exists = { exists: { table: 'stays', column: 'room' } }
      const checkLocked = () =>
        knex.transaction((transaction) => locker(stay, row, { transaction, lock: true }))
      t.equal(await outcomeOf(stays.insert({ ...row, room: 1 })), 'stored')
      t.same(
        [await reader(unique, room), await reader(exists, room), await checkLocked()],
        [[], ['exists'], []]
      )

      await alter(connect(), kind, 'stays', 'room', wide)
      const outcomes = await Promise.all(range(3, () => outcomeOf(stays.insert(row))))
      t.same(outcomes.sort(), ['noOverlap', 'noOverlap', 'stored'])
      t.same(
        [await reader(unique, room), await reader(exists, room), await checkLocked()],
        [['unique'], [], ['/opens noOverlap']]
      )
    },
    engines
  )
}

eachEngine(
  t,
  'the key of a limit, and of an update',
  async (t, { knex, kind }) => {
    await run(knex, 'create table stocks (code varchar(2) primary key, amount integer)')
    const [check, other] = await Promise.all(range(2, () => checker({ knex })))
    const limit = { table: 'stocks', column: 'amount', where: { code: { $data: '1/code' } } }
    const line = object({ code: {}, amount: { withinLimit: { limit } } })
    const stocks = other.validator.repository.table('stocks', { key: 'code', schema: {} })
    await check(line, { code: 'a', amount: 9 })
    await stocks.insert({ code: 'a', amount: 1 })

    await alter(knex, kind, 'stocks', 'code', 'varchar(9)')
    await knex('stocks').insert({ code: 'long', amount: 5 })
    t.same(await check(line, { code: 'long', amount: 9 }), ['/amount withinLimit'])
    t.same(await stocks.update('long', { amount: 6 }), { code: 'long', amount: 6 })
  },
  servers
)

eachEngine(
  t,
  'a new member of an enum, and another character set',
  async (t, { knex }) => {
    await knex.raw("create table tags (word varchar(9) character set latin1, state enum('on'))")
    const check = await checker({ knex })
    const [word, state] = ['word', 'state'].map((column) => ({ unique: { table: 'tags', column } }))
    t.same([await check(word, '漢'), await check(state, 'paused')], [[], []])
    await knex.raw(
      "alter table tags modify word varchar(9) character set utf8mb4, modify state enum('on', 'paused')"
    )
    await knex('tags').insert({ word: '漢', state: 'paused' })
    await t.rejects(
      check(word, '漢'),
      { statusCode: 503 },
      'the server will not compare in the old one'
    )
    t.same(await check(state, 'paused'), ['unique'])
  },
  mariadbs
)

eachEngine(t, 'requests with such values share the reading of the table', async (t, { knex }) => {
  await knex.raw('create table rooms (id integer primary key)')
  const check = await checker({ knex, limits: PATIENT })
  const exists = { exists: { table: 'rooms', column: 'id' } }
  await check(exists, 1)
  const statements = recordStatements(knex)
  await check(exists, 2)
  t.equal(statements.length, 1, 'a value that fits costs nothing more')

  t.same(
    await Promise.all(range(500, (index) => check(exists, `x${index}`))),
    range(500, () => ['exists'])
  )
  t.ok(statements.length < 100, `${statements.length} statements`)
})
