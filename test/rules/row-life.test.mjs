// Rules over the whole life of a row: defaults, restores, moves between keys and negative amounts.
import t from 'tap'
import {
  checker,
  createApp,
  echo,
  faults,
  list,
  object,
  PATIENT,
  post,
  range
} from '../support/apps.mjs'
import {
  connectWith,
  eachEngine,
  mariadbs,
  oneDriver,
  postgres,
  servers
} from '../support/databases.mjs'
import { run, serialKey, snakeCase } from '../support/tables.mjs'

const outcomeOf = (writing) =>
  writing.then(
    () => 'stored',
    (error) => error.violations?.map(({ field, rule }) => `${field} ${rule}`).join() ?? error
  )

const createTickets = (knex, kind) =>
  run(
    knex,
    `
  create table shows (id integer primary key, seats integer);
  insert into shows values (1, 10), (2, 10);
  create table tickets (id ${serialKey[kind]}, gig integer default 1, quantity integer default 1, status varchar(9) default 'active')`
  )

const ofShow = { gig: { $data: '1/gig' } }
const seats = { table: 'shows', column: 'seats', where: { id: { $data: '1/gig' } } }
const sold = (where) => ({ table: 'tickets', column: 'quantity', where })
const withinSeats = { limit: seats, used: sold({ ...ofShow, status: 'active' }) }
const ticketWith = (quantity) => object({ gig: {}, quantity, status: {} })
const ticket = ticketWith({ type: ['integer', 'null'], withinLimit: withinSeats })
const storedRow = { table: 'tickets', where: { id: { $data: '0/id', optional: true } } }

async function ticketsOf(knex, schema = ticket) {
  return (await checker({ knex, limits: PATIENT })).validator.repository.table('tickets', {
    schema
  })
}

async function resetTickets(knex, rows) {
  await knex('tickets').delete()
  for (const [index, [gig, quantity, status = 'active']] of rows.entries()) {
    await knex('tickets').insert({ id: 101 + index, gig, quantity, status })
  }
}

const FULL = 'quantity withinLimit'

eachEngine(t, 'a patch that brings its row into a total', async (t, { knex, kind }) => {
  await createTickets(knex, kind)
  for (const [title, schema] of Object.entries({
    'by its show': ticket,
    'in a nullable union': ticketWith({
      anyOf: [{ type: 'integer', withinLimit: withinSeats }, { type: 'null' }]
    }),
    'with no key': ticketWith({
      withinLimit: {
        limit: { ...seats, where: { id: 1 } },
        used: sold({ status: { not: 'cancelled' } })
      }
    })
  })) {
    const tickets = await ticketsOf(knex, schema)
    await resetTickets(knex, [
      [1, 10, 'cancelled'],
      [1, 10]
    ])
    t.equal(await outcomeOf(tickets.update(101, { status: 'active' })), FULL, title)
    t.equal(
      await outcomeOf(tickets.update(101, { status: knex.raw("'active'") })),
      FULL,
      'a value that is not known counts'
    )
    t.equal(
      await outcomeOf(tickets.update(101, { quantity: 50 })),
      'stored',
      'a row outside the total raises nothing'
    )
    t.equal(await outcomeOf(tickets.update(102, { status: 'cancelled' })), 'stored')
    t.equal(await outcomeOf(tickets.update(101, { status: 'active', quantity: 10 })), 'stored')
  }

  const app = await createApp(t, { knex })
  app.post('/', { schema: { body: list({ ...ticket, storedRow }) } }, echo)
  await resetTickets(knex, [
    [1, 6, 'cancelled'],
    [1, 6, 'cancelled']
  ])
  t.same(
    faults(
      await post(app, '/', [
        { id: 101, status: 'active' },
        { id: 102, status: 'active' }
      ])
    ),
    ['/1/quantity withinLimit'],
    'in a route'
  )
})

eachEngine(
  t,
  'a patch that brings its row into the filter of noOverlap or unique',
  async (t, { connect, kind }) => {
    const knex = connect(snakeCase)
    await knex.raw(`create table stays (id integer primary key, code varchar(9), opens integer, closes integer,
    status varchar(9), tenant integer, deleted_at integer, held_until ${kind === 'postgres' ? 'timestamptz' : 'datetime'})`)
    const { validator } = await checker({ knex })
    const [past, future] = [new Date('2001-01-01'), new Date('2099-01-01')]
    const live = {
      code: 'a',
      opens: 1,
      closes: 5,
      status: 'active',
      tenant: 1,
      deletedAt: null,
      heldUntil: future
    }
    for (const [filter, out, further, back] of [
      [
        { where: { status: 'active' } },
        { status: 'cancelled' },
        { status: 'refunded' },
        { status: 'active' }
      ],
      [{ where: { deleted_at: null } }, { deletedAt: 1 }, { deletedAt: 2 }, { deletedAt: null }],
      [
        { where: { heldUntil: { '>': { $now: true } } } },
        { heldUntil: past },
        { heldUntil: past },
        { heldUntil: future }
      ],
      [
        { except: { status: ['cancelled', 'refunded'] } },
        { status: 'cancelled' },
        { status: 'refunded' },
        { status: null }
      ],
      [
        { where: { tenant: { $request: '/tenant' } } },
        { tenant: 2 },
        { status: 'other' },
        { tenant: 1 }
      ]
    ]) {
      for (const [violation, schema] of [
        [
          'opens noOverlap',
          { noOverlap: { table: 'stays', start: 'opens', end: 'closes', ...filter } }
        ],
        ['code unique', object({ code: { unique: { table: 'stays', column: 'code', ...filter } } })]
      ]) {
        await knex('stays').delete()
        await knex('stays').insert([
          { id: 1, ...live, ...out },
          { id: 2, ...live }
        ])
        const update = (id, patch) =>
          outcomeOf(
            validator.repository
              .table('stays', { schema })
              .update(id, patch, { context: { tenant: 1 } })
          )
        const outcomes = [
          await update(1, back),
          await update(1, further),
          await update(2, back),
          await update(2, out),
          await update(1, back)
        ]
        t.same(
          outcomes,
          [violation, 'stored', 'stored', 'stored', 'stored'],
          `${violation}, ${JSON.stringify(filter)}`
        )
      }
    }

    await knex('stays').update(live)
    const schema = object(
      { login: { unique: { table: 'stays', column: 'code', where: { status: 'active' } } } },
      { storedRow: { table: 'stays', where: { id: 1 } } }
    )
    const check = await checker({ knex })
    t.same(
      await check(schema, { status: 'active' }),
      [],
      'a row that was in the filter already is not judged anew'
    )
    await knex('stays').where({ id: 1 }).update({ status: 'cancelled' })
    t.same(
      await check(schema, { status: 'active' }),
      ['/login unique'],
      'a field with another name than its column'
    )

    const app = await createApp(t, { knex })
    const code = { anyOf: [{ type: 'string', ...schema.properties.login }, { type: 'integer' }] }
    await app.post('/', { schema: { body: { ...schema, properties: { code } } } }, echo).ready()
    t.match(
      app.logs[0].msg,
      /"unique" at .* stands in a branch/,
      'start-up says where that cannot be done'
    )
  },
  oneDriver
)

eachEngine(
  t,
  "an insert that leaves a field to its column's default",
  async (t, { knex, kind }) => {
    await createTickets(knex, kind)
    const tickets = await ticketsOf(knex)
    await resetTickets(knex, [[1, 9]])
    t.same(
      [
        await outcomeOf(tickets.insert({ gig: 1 })),
        await outcomeOf(tickets.insert({ gig: 1 })),
        await outcomeOf(tickets.insert({}))
      ],
      ['stored', FULL, FULL]
    )

    await knex.raw(`create table stays (id ${serialKey[kind]}, code varchar(9) default 'a', gig integer default 9, guests integer default 11,
    opens integer default 1, closes integer default 5, summed integer default (1 + 2), made integer generated always as (closes - 1) stored,
    since ${kind === 'postgres' ? 'timestamptz' : 'datetime'} default current_timestamp, till ${kind === 'postgres' ? 'timestamptz' : 'datetime'})`)
    const { validator } = await checker({ knex })
    const insert = (schema, row = {}) =>
      outcomeOf(validator.repository.table('stays', { schema }).insert(row))
    const from = (start, end = 'closes') => ({ noOverlap: { table: 'stays', start, end } })
    for (const [violation, schema] of [
      ['opens noOverlap', from('opens')],
      ['summed noOverlap', from('summed')],
      ['since noOverlap', from('since', 'till')],
      ['code unique', object({ code: { unique: { table: 'stays', column: 'code' } } })]
    ]) {
      await knex('stays').delete()
      t.same([await insert(schema), await insert(schema)], ['stored', violation])
    }
    t.equal(
      await insert(object({ gig: { exists: { table: 'shows', column: 'id' } } })),
      'gig exists'
    )
    t.equal(
      await insert(
        object({
          guests: { compareTo: { table: 'shows', column: 'seats', op: '<=', where: { id: 1 } } }
        })
      ),
      'guests compareTo'
    )
    t.match(
      await insert(from('made')),
      { code: 'FST_RULES_SETUP', message: /cannot check "made"/ },
      'what cannot be known is not skipped'
    )
  }
)

eachEngine(t, 'a negative amount that leaves its total', async (t, { knex, kind }) => {
  await createTickets(knex, kind)
  const tickets = await ticketsOf(knex)
  for (const patch of [
    { gig: 2 },
    { gig: 99 },
    { gig: null },
    { quantity: null },
    { quantity: -1 },
    { status: 'cancelled' }
  ]) {
    await resetTickets(knex, [
      [1, -10],
      [1, 20]
    ])
    t.equal(await outcomeOf(tickets.update(101, patch)), FULL, JSON.stringify(patch))
    await resetTickets(knex, [
      [1, -10],
      [1, 10]
    ])
    t.equal(await outcomeOf(tickets.update(101, patch)), 'stored', 'with room for that')
  }

  const check = await checker({ knex })
  await resetTickets(knex, [[1, 1]])
  t.same(
    await check(list({ ...ticket, storedRow }), [
      { id: 101, quantity: -9 },
      { id: 101, quantity: 15 }
    ]),
    ['/1/quantity withinLimit'],
    'only one value of a row is stored'
  )
  const ofOneLimit = ticketWith({
    withinLimit: { limit: { ...seats, where: { id: 1 } }, used: sold(ofShow) }
  })
  t.same(
    await check(list(ofOneLimit), [
      { gig: 1, quantity: -9 },
      { gig: 2, quantity: 15 }
    ]),
    ['/1/quantity withinLimit'],
    'it makes no room in another total'
  )
})

const ofOneSum = ticketWith({
  withinLimit: { limit: seats, used: sold({ status: { $data: '1/status' } }) }
})

eachEngine(t, 'two limits that share a sum', async (t, { knex, kind }) => {
  await createTickets(knex, kind)
  const row = (gig, status = 'a') => ({ gig, status, quantity: 6 })
  t.same(
    await (
      await checker({ knex })
    )(list(ofOneSum), [row(1), row(2)]),
    ['/1/quantity withinLimit'],
    'in one payload'
  )
  const tickets = await ticketsOf(knex, ofOneSum)
  const rounds = []
  for (const round of range(15)) {
    rounds.push(
      (await Promise.all([1, 2].map((gig) => outcomeOf(tickets.insert(row(gig, `r${round}`))))))
        .sort()
        .join()
    )
  }
  t.same([...new Set(rounds)], [`${FULL},stored`], 'in a race')
})

eachEngine(t, 'a payload that raises no total', async (t, { knex, kind }) => {
  await createTickets(knex, kind)
  const tickets = await ticketsOf(knex)
  const check = await checker({ knex })
  const bulk = (...rows) => check(list({ ...ticket, storedRow }), rows)
  await resetTickets(knex, [
    [1, 10],
    [2, 10]
  ])
  t.same(await bulk({ id: 101, gig: 2 }, { id: 102, gig: 1 }), [], 'a swap between full shows')
  t.same(await bulk({ id: 101, gig: 2 }, { id: 102, gig: '1', quantity: 11 }), [
    '/1/quantity withinLimit'
  ])
  t.same(
    await bulk({ gig: 1, quantity: 4 }, { id: 101, quantity: 6 }),
    [],
    'a new row in the room that another gives up'
  )
  t.same(await bulk({ gig: 1, quantity: 4 }, { id: 101, status: 'cancelled' }), [])

  await knex('shows').update({ seats: 3 })
  t.equal(
    await outcomeOf(tickets.update(101, { quantity: 4 })),
    'stored',
    'lowered, though still over the limit'
  )
  t.equal(
    await outcomeOf(tickets.update(101, { gig: 1, quantity: 4, status: 'active' })),
    'stored',
    'saved unchanged'
  )
  t.equal(await outcomeOf(tickets.update(101, { quantity: 5 })), FULL)
  t.equal(await outcomeOf(tickets.insert({ gig: 2, quantity: -1 })), 'stored', 'a refund')
  t.equal(
    await outcomeOf(
      (await ticketsOf(knex, ticketWith({ withinLimit: { limit: seats } }))).update(102, {
        quantity: 4
      })
    ),
    FULL,
    'a stock is judged as it is'
  )

  await knex('shows').where({ id: 2 }).update({ seats: 99 })
  t.equal(
    await outcomeOf((await ticketsOf(knex, ofOneSum)).update(102, { gig: 1 })),
    FULL,
    'the same total under a lower limit'
  )
})

eachEngine(
  t,
  'totals are told apart by their collation',
  async (t, { knex, kind }) => {
    await createTickets(knex, kind)
    const check = await checker({ knex })
    const schema = list({ ...ofOneSum, storedRow })
    await resetTickets(knex, [
      [1, 10, 'a'],
      [1, 10, 'b']
    ])
    t.same(
      await check(schema, [
        { id: 101, status: 'B' },
        { id: 102, status: 'A ' }
      ]),
      []
    )
    t.same(
      await check(schema, [
        { gig: 1, status: 'c', quantity: 6 },
        { gig: 2, status: 'C', quantity: 6 }
      ]),
      ['/1/quantity withinLimit']
    )
  },
  mariadbs
)

eachEngine(
  t,
  'a computed default under REPEATABLE READ',
  async (t, database) => {
    const knex = connectWith(database, {
      session: "set default_transaction_isolation = 'repeatable read'"
    })
    await knex.raw(
      'create table stays (id serial primary key, since timestamp default now(), till timestamp)'
    )
    const stays = (await checker({ knex })).validator.repository.table('stays', {
      schema: { noOverlap: { table: 'stays', start: 'since', end: 'till' } }
    })
    t.same(
      [await outcomeOf(stays.insert({})), await outcomeOf(stays.insert({}))],
      ['stored', 'since noOverlap']
    )
  },
  postgres
)

eachEngine(
  t,
  'restores and refunds that race',
  async (t, { knex, kind }) => {
    await createTickets(knex, kind)
    const tickets = await ticketsOf(knex)
    await resetTickets(
      knex,
      range(8, () => [1, 5, 'cancelled'])
    )
    const restores = await Promise.all(
      range(8, (index) => outcomeOf(tickets.update(101 + index, { status: 'active' })))
    )
    t.equal(restores.filter((outcome) => outcome === 'stored').length, 2)

    await resetTickets(knex, [...range(8, () => [1, -5]), [1, 40]])
    const moves = await Promise.all(
      range(8, (index) => outcomeOf(tickets.update(101 + index, { gig: 2 })))
    )
    t.equal(moves.filter((outcome) => outcome === 'stored').length, 2)
  },
  servers
)
