import { inspect } from 'node:util'
import fc from 'fast-check'
import { createValidator } from 'fastify-schema-rules'
import t from 'tap'
import { createApp, faults, object, PATIENT, post } from '../support/apps.mjs'
import { COLUMN_CASES, oddValue } from '../support/column-cases.mjs'
import { connectWith, eachEngine, mariadbs, servers } from '../support/databases.mjs'

// Far from UTC, and with no change of clocks, in which an hour would have two readings.
process.env.TZ = 'Asia/Kathmandu'
const RUNS = Number(process.env.PROPERTY_RUNS ?? 20)

/** The rule of the violation, if the write is refused. Any other failure is thrown. */
const outcomeOf = (writing) =>
  writing.then(
    (row) => ({ row }),
    (error) =>
      error.statusCode === 400 ? { refused: error.violations[0].rule } : Promise.reject(error)
  )

eachEngine(
  t,
  'a row that passes is stored and reads back equal, and no input is a 500',
  async (t, { knex, kind }) => {
    if (kind === 'postgres') {
      await knex.raw("create type mood as enum ('glad', 'sad'); create domain code as varchar(3)")
    }
    const { repository } = await createValidator({ knex, limits: PATIENT, logger: { warn() {} } })

    for (const [index, [type, fitting, isSame, cannotCompare]] of COLUMN_CASES[kind].entries()) {
      const name = `t${index}`
      await knex.raw(
        `create table ${name} (id integer primary key, v ${type} ${cannotCompare ? '' : 'unique'})`
      )
      const table = repository.table(name, {
        schema: cannotCompare ? {} : object({ v: { unique: { table: name, column: 'v' } } })
      })
      const values = [
        ...fc.sample(fitting, { seed: index, numRuns: RUNS }).map((v) => ({ v, mustFit: true })),
        ...fc
          .sample(oddValue, { seed: index, numRuns: RUNS * 2 })
          .filter((v) => cannotCompare !== 'raw' || !Buffer.isBuffer(v))
          .map((v) => ({ v }))
      ]
      const problems = []
      for (const { v, mustFit } of values) {
        await knex(name).delete()
        await knex(name).insert({ id: 2 })
        const { row, refused } = await outcomeOf(table.insert({ id: 1, v })).catch((error) => ({
          refused: error
        }))
        if (refused !== undefined) {
          if (mustFit || !['type', 'maxLength'].includes(refused)) {
            problems.push(`${inspect(v)} was refused: ${refused}`)
          }
          continue
        }
        if (v !== null && !isSame(v, row.v)) {
          problems.push(`${inspect(v)} read back as ${inspect(row.v)}`)
        }
        // The index is the oracle: had the rule taken the value for another than was stored, this
        // would be the driver's error.
        const again = await outcomeOf(table.update(2, { v }))
        if (
          cannotCompare || v === null
            ? inspect(again.row?.v) !== inspect(row.v)
            : again.refused !== 'unique'
        ) {
          problems.push(`${inspect(v)} as an update: ${inspect(again)}`)
        }
      }
      t.same(problems.slice(0, 5), [], type)
    }
  }
)

eachEngine(
  t,
  'a date-time is checked as it will be stored',
  async (t, { knex, kind }) => {
    await knex.raw(
      `create table slots (id integer primary key, at ${kind === 'postgres' ? 'timestamp(0)' : 'datetime'} unique)`
    )
    const seen = []
    const rules = [{ keyword: 'notes', message: 'No', check: (value) => seen.push(value) > 0 }]
    const { repository } = await createValidator({ knex, rules })
    const slots = repository.table('slots', {
      schema: object({
        at: {
          type: 'string',
          format: 'date-time',
          notes: true,
          unique: { table: 'slots', column: 'at' }
        }
      })
    })

    t.same(
      (await slots.insert({ id: 1, at: '2030-05-24T22:53:30.250Z' })).at,
      new Date('2030-05-24T22:53:30Z')
    )
    t.same(seen, ['2030-05-24T22:53:30.000Z'])
    t.ok(
      await knex('slots')
        .where({ at: new Date('2030-05-24T22:53:30Z') })
        .first(),
      'knex finds it by its Date'
    )
    for (const at of ['2030-05-24T22:53:30.400Z', '2030-05-25T00:53:30+02:00']) {
      await t.rejects(slots.insert({ id: 2, at }), { violations: [{ rule: 'unique' }] })
    }
  },
  servers
)

eachEngine(t, 'what a client sends never shapes the statement', async (t, { knex }) => {
  await knex.raw('create table notes (id integer primary key, body varchar(20), shown smallint)')
  const app = await createApp(t, { knex })
  const notes = app.repository.table('notes', { schema: object({ body: {} }) })
  app.post('/', ({ body }) => notes.insert({ id: 1, ...body }))
  app.patch('/', ({ body }) => notes.update(2, body))
  await knex('notes').insert({ id: 2, body: 'kept' })

  for (const [payload, field, rule, message] of [
    [{ body: { a: 1 } }, 'body', 'type', 'Must be text'],
    [{ body: ['x', 'y'] }, 'body', 'type', 'Must be text'],
    [{ shown: 2.5 }, 'shown', 'type', 'Must be a whole number'],
    [{ body: '\ud800' }, 'body', 'type', 'Cannot be stored in this field'],
    [{ 'body as x': 1 }, 'body as x', 'additionalProperties', 'This field is not allowed'],
    [{ other: 1 }, 'other', 'additionalProperties', 'This field is not allowed']
  ]) {
    for (const method of ['POST', 'PATCH']) {
      t.match((await post(app, '/', payload, {}, method)).json().errors, {
        length: 1,
        0: { field, rule, message }
      })
    }
  }
  t.same(await knex('notes'), [{ id: 2, body: 'kept', shown: null }])
  t.same(faults(await post(app, '/', { body: 'fine' })), [])
})

eachEngine(t, 'what an app sends keeps its meaning', async (t, { knex, kind }) => {
  await knex.raw(
    'create table things (id integer primary key, shown smallint, note varchar(40), price decimal(6,2), data json, at timestamp null)'
  )
  const { repository } = await createValidator({ knex })
  const things = repository.table('things', { schema: {} })
  const price = new (class {
    toJSON = () => '19.99'
  })()

  const row = await things.insert({
    id: 1,
    shown: true,
    note: undefined,
    price,
    data: '{"a":[1]}',
    at: knex.fn.now()
  })
  t.match({ ...row, price: Number(row.price) }, { shown: 1, note: null, price: 19.99 })
  t.ok(row.at)
  t.same(
    (await things.update(1, { shown: knex.raw('shown + 1') })).data,
    { a: [1] },
    'JSON that was sent as its text'
  )
  t.equal(
    (
      await repository
        .table('things', { schema: object({ note: { type: 'array' } }) })
        .update(1, { note: ['a'] })
    ).note,
    '["a"]',
    'a document that the schema asks for'
  )
  await t.rejects(
    repository
      .table('things', {
        schema: object({ shown: { unique: { table: 'things', column: 'shown' } } })
      })
      .update(1, { shown: knex.raw('1') }),
    { statusCode: 400 },
    'but no rule is got round'
  )

  await t.rejects(
    repository.table('things', { schema: object({ absent: {} }) }).update(1, { absent: 1 }),
    { code: 'FST_RULES_SETUP', message: /no column "absent"/ }
  )
  if (kind !== 'sqlite') {
    await t.rejects(things.update(1, { note: 'x'.repeat(41) }), {
      violations: [{ rule: 'maxLength', params: { limit: 40 } }]
    })
  }
})

eachEngine(t, 'a column that a migration adds can be written at once', async (t, { knex }) => {
  await knex.raw('create table things (id integer primary key)')
  const things = (await createValidator({ knex })).repository.table('things', { schema: {} })
  await things.insert({ id: 1 })
  await knex.raw('alter table things add added integer')
  t.same(await things.update(1, { added: 5 }), { id: 1, added: 5 })
})

eachEngine(
  t,
  'a lenient session does not get to change a value',
  async (t, database) => {
    const knex = connectWith(database, {
      options: { charset: 'utf8' },
      session: "set sql_mode = '', names utf8mb3"
    })
    await knex.raw(
      "create table things (id integer primary key, small tinyint, word varchar(3) character set latin1, wide varchar(3), state enum('a'), at timestamp null)"
    )
    const things = (await createValidator({ knex })).repository.table('things', { schema: {} })
    const { violations } = await things
      .insert({ id: 1, small: 300, word: '漢', wide: '🍟', state: '1', at: '2200-01-01T00:00:00Z' })
      .catch((error) => error)
    t.same(violations.map(({ field }) => field).sort(), ['at', 'small', 'state', 'wide', 'word'])
  },
  mariadbs
)
