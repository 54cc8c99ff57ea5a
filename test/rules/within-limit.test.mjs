import fc from 'fast-check'
import t from 'tap'
import {
  checker,
  createApp,
  echo,
  faults,
  list,
  messages,
  object,
  post,
  range,
  route
} from '../support/apps.mjs'
import { eachEngine, oneDriver, recordStatements } from '../support/databases.mjs'
import { createShows, seats, sold, ticket, ticketWith } from '../support/shows.mjs'

const lines = (...pairs) => pairs.map(([show, quantity, id]) => ({ show, quantity, id }))
const byId = { table: 'tickets', where: { id: { $data: '0/id', optional: true } } }

/** Each violation as `<index> <rule>`, or for this rule as `<index>: <remaining> of <limit>`. */
async function remainders({ validator }, schema, items) {
  const { violations = [] } = await validator.validate(list(schema), items)
  return violations.map(
    ({ field, rule, params }) =>
      parseInt(field) +
      (rule === 'withinLimit' ? `: ${params.remaining} of ${params.limit}` : ` ${rule}`)
  )
}

eachEngine(t, 'lines against a stock', async (t, { knex }) => {
  await createShows(knex)
  await knex('shows').insert([
    { id: 1, seats: 5 },
    { id: 2, seats: 5 },
    { id: 3, seats: null }
  ])
  const check = await checker({ knex })
  const line = ticketWith({ limit: seats })
  for (const [items, expected] of [
    [lines([1, 5]), []],
    [lines([1, 6]), ['0: 5 of 5']],
    [lines([1, 4], [1, 4]), ['1: 1 of 5']],
    [lines([1, 4], [2, 4], [1, 1], [2, 2], [2, 1]), ['3: 1 of 5', '4: 0 of 5']],
    [lines([1, 4], ['01', 4]), ['1: 1 of 5']],
    [lines([1, 4.5], [1, 0.5], [1, 1e-30]), ['2: 0 of 5']],
    [lines([3, 99], [null, 99], [1, undefined]), []],
    [lines([9, 99]), ['0 exists']],
    [lines([undefined, 1]), ['0 required']]
  ]) {
    t.same(await remainders(check, line, items), expected, JSON.stringify(items))
  }

  const untyped = object({ quantity: { withinLimit: { limit: seats } } })
  t.same(
    await remainders(
      check,
      untyped,
      lines([1, '2'], [1, 'two'], [1, [2]], [1, `0.${'1'.repeat(5000)}`], [1, 3n])
    ),
    ['1: 3 of 5', '2: 3 of 5', '3: 3 of 5']
  )
  t.same(
    await remainders(check, { allOf: [line, { ...line }] }, lines([1, 3], [1, 2], [1, 1])),
    ['2: 0 of 5'],
    'a value under two schemas counts once'
  )
  const anyOf = [
    { allOf: [line, object({ kind: { const: 'seat' } })] },
    object({ kind: { const: 'stream' } })
  ]
  t.same(
    await remainders(
      check,
      { anyOf },
      ['stream', 'seat', 'stream'].map((kind) => ({ show: 1, quantity: 5, kind }))
    ),
    [],
    'nor does one of another branch count'
  )

  const send = await route(
    t,
    object({
      show: {},
      open: line.properties.quantity,
      secret: { ...line.properties.quantity, writeOnly: true }
    }),
    { knex }
  )
  t.same(messages(await send({ show: 1, open: 6 }, { 'accept-language': 'it' })), [
    'Supera quanto resta (5)'
  ])
  t.strictSame((await send({ show: 1, open: 6 })).json().errors[0].params, {
    limit: 5,
    remaining: 5
  })
  t.same(messages(await send({ show: 1, open: 3, secret: 3 })), ['Exceeds what is left (***)'])
  t.same(
    await Promise.all(range(20, async () => faults(await send({ show: 1, open: 5 })))),
    range(20, () => []),
    'requests in one statement do not add up'
  )
})

eachEngine(t, 'what is used already', async (t, { knex }) => {
  await createShows(knex)
  await knex('shows').insert([
    { id: 1, seats: 5 },
    { id: 2, seats: 5 },
    { id: 3, seats: 1 }
  ])
  await knex('tickets').insert(lines([1, 2, 1], [1, 2, 2], [1, null, 3], [2, 4, 4], [3, 2, 5]))
  const check = await checker({ knex })
  const update = { ...ticket, storedRow: byId }
  for (const [items, expected] of [
    [lines([1, 1]), []],
    [lines([1, 2]), ['0: 1 of 5']],
    [lines([3, 1]), ['0: 0 of 1']],
    [lines([1, 3, 1]), []],
    [lines([undefined, 4, 1]), ['0: 3 of 5']],
    [lines([2, undefined, 1]), ['0: 1 of 5']],
    [lines([undefined, undefined, 5]), []],
    [lines([1, 4, 1], [1, 1, 2]), []],
    [lines([1, 4, 1], [1, 1, 2], [1, 1]), ['2: 0 of 5']],
    [lines([1, 0, 1], [1, 5, '01']), ['1: 3 of 5']],
    [lines([1, 1, 3]), []],
    [lines([1, 1, 99]), ['0 storedRow']]
  ]) {
    t.same(await remainders(check, update, items), expected, JSON.stringify(items))
  }

  const statements = recordStatements(knex)
  t.same(
    await remainders(
      check,
      object({ quantity: ticket.properties.quantity }),
      range(1000, (index) => ({ show: 1 + (index % 2), quantity: 0.002 }))
    ),
    []
  )
  t.equal(statements.length, 1)
  t.ok(
    JSON.stringify(statements[0].bindings).length < 200,
    'each limit and each sum is asked for once'
  )

  const app = await createApp(t, { knex, precognition: true })
  app.post('/', { schema: { body: list(ticket) } }, echo)
  const live = async (body) =>
    (
      await post(app, '/', body, {
        precognition: 'true',
        'precognition-validate-only': '1.quantity'
      })
    ).statusCode
  t.same(
    [
      await live(lines([1, 1], [1, 1])),
      await live(lines([1, 'x'], [1, 1])),
      await live(lines([2, 9], [1, 1]))
    ],
    [422, 204, 204]
  )
})

const cents = (most) => fc.integer({ min: 0, max: most }).map((count) => count * 10)
const amounts = (constraints) => fc.array(fc.tuple(fc.constantFrom(1, 2), cents(4)), constraints)

// The oracle adds up whole cents, which SQLite too does exactly.
eachEngine(
  t,
  "the verdicts are those of SQL's own sum",
  async (t, { knex }) => {
    await knex.raw('create table cents (id integer, amount integer)')
    const asMoney = (pairs) => lines(...pairs.map(([show, amount]) => [show, amount / 100]))
    for (const type of ['decimal(12,2)', 'double precision', 'float4']) {
      await createShows(knex, type)
      const check = await checker({ knex })
      const outcomes = { exact: 0, refused: 0 }
      const { counterexample, errorInstance } = await fc.check(
        fc.asyncProperty(
          cents(9),
          amounts({ maxLength: 4 }),
          amounts({ minLength: 1, maxLength: 5 }),
          async (limit, stored, sent) => {
            for (const table of ['tickets', 'shows', 'cents']) {
              await knex(table).delete()
            }
            await knex('shows').insert([1, 2].map((id) => ({ id, seats: limit / 100 })))
            for (const row of asMoney(stored)) {
              await knex('tickets').insert(row)
            }
            for (const [id, amount] of stored) {
              await knex('cents').insert({ id, amount })
            }
            const expected = []
            for (const [index, [id, amount]] of sent.entries()) {
              await knex('cents').insert({ id, amount })
              const total = Number(
                (await knex('cents').where({ id }).sum('amount as total').first()).total
              )
              if (total > limit) {
                expected.push(
                  `${index}: ${Math.max(0, limit - total + amount) / 100} of ${limit / 100}`
                )
              }
              if (total === limit) {
                outcomes.exact++
              }
            }
            outcomes.refused += expected.length
            return String(await remainders(check, ticket, asMoney(sent))) === String(expected)
          }
        ),
        { seed: 5, numRuns: 60 }
      )
      t.same([counterexample, errorInstance], [null, null], type)
      t.ok(outcomes.exact > 5 && outcomes.refused > 20, JSON.stringify(outcomes))
      for (const table of ['tickets', 'shows']) {
        await knex.schema.dropTable(table)
      }
    }
  },
  oneDriver
)

eachEngine(t, 'large integers, and the tightest of several limits', async (t, { knex }) => {
  await createShows(knex, 'bigint')
  await knex('shows').insert([
    { id: 1, seats: '9007199254740995' },
    { id: 2, seats: 7 }
  ])
  await knex('tickets').insert({ show: 1, quantity: '9007199254740993' })
  const check = await checker({ knex })
  t.same(await remainders(check, ticket, lines([1, 2], [1, 1])), ['1: 0 of 9007199254740995'])
  t.same(
    await remainders(
      check,
      ticketWith({ limit: { ...seats, where: { id: [1, 2] } } }),
      lines([1, 4], [2, 4])
    ),
    ['1: 3 of 7']
  )
})

eachEngine(t, 'what cannot be added up stops start-up', async (t, { knex }) => {
  await createShows(knex)
  await knex.raw('alter table tickets add note varchar(9)')
  for (const [quantity, problem] of [
    [{ withinLimit: { used: sold } }, /required property 'limit'/],
    [{ withinLimit: { limit: 5 } }, /limit must be object/],
    [{ withinLimit: { limit: { ...seats, where: {} } } }, /limit.where must NOT have fewer/],
    [{ withinLimit: { limit: seats, used: { ...sold, table: 'ticket' } } }, /no table "ticket"/],
    [
      { withinLimit: { limit: seats, used: { ...sold, column: 'note' } } },
      /"note" holds no numbers/
    ],
    [{ type: 'string', withinLimit: { limit: seats } }, /a value of type number/]
  ]) {
    await t.rejects(route(t, object({ quantity }), { knex }), problem)
  }
  const { app } = await route(
    t,
    ticketWith({ limit: seats, used: { ...sold, where: { note: { $data: '1/show' } } } }),
    { knex }
  )
  t.match(app.logs, { length: 1, 0: { msg: /no index serves.*tickets.*note/ } })
})
