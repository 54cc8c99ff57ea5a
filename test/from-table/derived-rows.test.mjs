// Generated tables and rows, with INSERT as the oracle.
import fc from 'fast-check'
import t from 'tap'
import { createApp, PATIENT, post } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'
import { isUnchanged, readBack, rowsFor, tablesFor } from '../support/generated-tables.mjs'

const TABLES = Number(process.env.PROPERTY_RUNS ?? 40)
const ROWS = 25

eachEngine(
  t,
  'a derived schema refuses nothing that is stored unchanged, and nothing that it lets through is a 500',
  async (t, { knex, kind, name: driver }) => {
    await knex.raw(
      'create table parent (id integer primary key, code varchar(3) not null, unique (id, code))'
    )
    await knex('parent').insert([
      { id: 1, code: 'a' },
      { id: 2, code: 'b' }
    ])
    if (kind === 'postgres') {
      await knex.raw(
        "create type mood as enum ('a', 'b'); create domain small as integer check (value between -1 and 5)"
      )
    }
    const app = await createApp(t, { knex, constraintErrors: true, limits: PATIENT })
    const seed = driver.length
    const tables = []
    for (const [index, table] of fc.sample(tablesFor(kind), { seed, numRuns: TABLES }).entries()) {
      for (const statement of table.statements(`t${index}`)) {
        await knex.raw(statement)
      }
      tables.push({ ...table, name: `t${index}` })
    }
    for (const { name } of tables) {
      const body = await app.rules.fromTable(name)
      const validated = app.repository.table(name, { schema: body })
      app.post(`/checked/${name}`, { schema: { body } }, (request) =>
        undone((transaction) => transaction(name).insert(request.body))
      )
      app.post(`/table/${name}`, (request) =>
        undone((transaction) => validated.insert(request.body, { transaction }))
      )
      app.post(`/unchecked/${name}`, (request) =>
        undone((transaction) => transaction(name).insert(request.body))
      )
      app.patch(
        `/${name}/:id`,
        { schema: { body: await app.rules.fromTable(name, { for: 'update' }) } },
        async () => 'passed'
      )
    }

    async function undone(write) {
      const transaction = await knex.transaction()
      await write(transaction).finally(() => transaction.rollback())
      return 'stored'
    }

    const counts = { unchanged: 0, refusedBySchema: 0, leftToDatabase: 0, named: 0 }
    const wrong = []
    for (const table of tables) {
      const { name } = table
      for (const row of fc.sample(rowsFor(table), { seed, numRuns: ROWS })) {
        const note = (problem, response) =>
          wrong.push(
            `${problem}: ${JSON.stringify(row)} in ${table.statements(name).join('; ')}: ${response.body}`
          )
        const [checked, viaTable, unchecked] = [
          await post(app, `/checked/${name}`, row),
          await post(app, `/table/${name}`, row),
          await post(app, `/unchecked/${name}`, row)
        ]
        for (const response of [checked, viaTable, unchecked]) {
          if (response.statusCode >= 500) {
            note('a 500', response)
          }
        }
        const verdict = await app.rules.validate(await app.rules.fromTable(name), row)

        const refusal = await knex(name)
          .insert(row)
          .then(
            () => undefined,
            (error) => error
          )
        if (refusal !== undefined) {
          counts[verdict.valid ? 'leftToDatabase' : 'refusedBySchema']++
          if (unchecked.statusCode !== 400) {
            note('a refusal that is no 400', unchecked)
          }
          if (unchecked.json().errors?.[0].pointer) {
            counts.named++
          }
          continue
        }
        const { id, ...stored } = await readBack(knex, kind, table)
        if (!isUnchanged(row, stored, table)) {
          continue
        }
        counts.unchanged++
        if (!verdict.valid) {
          note('refused', checked)
        }
        const patched = await post(app, `/${name}/${id}`, row, {}, 'PATCH')
        if (patched.statusCode !== 200) {
          note('refused as an update of itself', patched)
        }
      }
    }
    t.same(wrong.slice(0, 5), [])
    t.ok(
      counts.unchanged > TABLES * 3 &&
        counts.refusedBySchema > TABLES * 3 &&
        counts.leftToDatabase > TABLES / 8,
      JSON.stringify(counts)
    )
  }
)
