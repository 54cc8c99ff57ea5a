// SQLite works on the event loop, so a look-up must give it turns and mind its deadline.
import t from 'tap'
import { checker, list, object, PATIENT, range } from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'

const { knex } = await createDatabase(t, sqlite)
// The view counts the rows that are read, which measures the work without a clock.
const connection = await knex.client.acquireConnection()
let rowsRead = 0
connection.function('count_row', () => ++rowsRead)
await knex.client.releaseConnection(connection)

const HISTORY = 20_000
const ITEMS = 2000
await knex.raw(`create table past as with recursive hours (at) as (select 1 union all select at + 1 from hours where at < ${HISTORY})
  select at as opens, at + 1 as closes from hours`)
await knex.raw(
  'create view stays as select opens + 0 * count_row() as opens, closes + 0 as closes from past'
)

const stays = range(ITEMS, (index) => ({ opens: HISTORY + 1 + index, closes: HISTORY + 2 + index }))
const opens = (rule) => object({ opens: rule })
const byOpens = { table: 'stays', column: 'closes', where: { opens: { $data: '0' } } }

for (const [rule, schema] of Object.entries({
  noOverlap: { noOverlap: { table: 'stays', start: 'opens', end: 'closes' } },
  unique: opens({ unique: { table: 'stays', column: 'opens' } }),
  exists: opens({ exists: { table: 'stays', column: 'opens' } }),
  withinLimit: opens({ withinLimit: { limit: byOpens } })
})) {
  t.test(`${rule} on a list, against a long history`, async (t) => {
    const check = await checker({ knex, limits: { timeoutMs: 300 } })
    await check.validator.verify()
    rowsRead = 0
    await t.rejects(check(list(schema), stays), { statusCode: 503 })
    const patient = await checker({ knex, limits: PATIENT })
    t.equal(
      (await patient(list(schema), stays.slice(0, 1))).length,
      rule === 'exists' ? 1 : 0,
      'the next request succeeds'
    )
    t.ok(rowsRead < (HISTORY * ITEMS) / 4, `the work has stopped, after ${rowsRead} rows`)
  })
}

t.test('other work goes on meanwhile, and items in different pieces still clash', async (t) => {
  const check = await checker({ knex, limits: PATIENT })
  const schema = list({ noOverlap: { table: 'stays', start: 'opens', end: 'closes' } })
  const progress = new Set()
  const timer = setInterval(() => progress.add(rowsRead), 1)
  const faults = await check(schema, [...stays.slice(0, 150), stays[0], { opens: 5, closes: 6 }])
  clearInterval(timer)
  t.same(faults, ['/150/opens noOverlap', '/151/opens noOverlap'])
  t.ok(progress.size > 3, `the timer saw ${progress.size} stages`)
})
