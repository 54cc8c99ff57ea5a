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
import { at, booking, createBookings, noOverlap, slot } from '../support/bookings.mjs'
import {
  createDatabase,
  eachEngine,
  engines,
  oneDriver,
  postgres,
  recordStatements
} from '../support/databases.mjs'

const refused = (...indexes) => indexes.map((index) => `/${index}/start noOverlap`)

eachEngine(t, 'bookings of a room', async (t, { knex }) => {
  await createBookings(knex)
  const stored = (row) => ({
    status: 'held',
    ...row,
    start: row.start && new Date(row.start),
    end: row.end && new Date(row.end)
  })
  await knex('bookings').insert(
    [
      slot(1, 10, 11),
      slot(1, 14, 15, { status: 'cancelled' }),
      slot(2, 10, null),
      slot(1, 17, 17),
      slot(1, null, 20)
    ].map(stored)
  )
  const app = await createApp(t, { knex, precognition: true })
  app.post('/', { schema: { body: booking } }, echo)
  app.post('/bulk', { schema: { body: list(booking) } }, echo)
  app.post(
    '/:id',
    {
      schema: {
        body: {
          ...booking,
          storedRow: { table: 'bookings', where: { id: { $request: '/params/id' } } }
        }
      }
    },
    echo
  )
  const send = async (url, body) => faults(await post(app, url, body))

  for (const [row, overlaps] of [
    [slot(1, 11, 12), false],
    [slot(1, 9, 10), false],
    [slot(1, 10.5, 10.75), true],
    [slot(1, 9, 12), true],
    [slot(1, 10, 11), true],
    [slot(3, 10, 11), false],
    [slot(1, 10.5, 10.5), false],
    [slot(1, 14, 20), false],
    [slot(1, 10, 11, { status: 'cancelled' }), false],
    [slot(1, 9, null), true],
    [slot(1, 9, undefined), true],
    [slot(1, 11, null), false],
    [slot(2, 500, 501), true],
    [slot(2, 9, 10), false],
    [{ room: 1, start: '2030-01-01T12:59:59+02:00', end: at(12) }, true],
    [{ room: 1, start: '2030-01-01T13:00:00+02:00', end: at(12) }, false],
    [{ room: 1, end: at(12) }, false]
  ]) {
    const verdicts = [await send('/', row), await send('/bulk', [slot(9, 0, 1), row])]
    t.same(verdicts, overlaps ? [['/start noOverlap'], refused(1)] : [[], []], JSON.stringify(row))
  }
  t.same(messages(await post(app, '/', slot(1, 10, 11), { 'accept-language': 'de' })), [
    'Überschneidet sich mit einem anderen Eintrag'
  ])
  t.same(await send('/', { start: at(1), end: at(2) }), ['/room required'])
  t.same(
    await send('/bulk', [
      slot(3, 4, 6),
      slot(4, 4, 6),
      slot(3, 6, 7),
      slot(3, 1, 5),
      slot(3, 1, 2),
      slot(3, 8, null),
      slot(3, 90, 91),
      slot(3, 7, 8)
    ]),
    refused(3, 4, 6)
  )

  t.same(await send('/1', slot(1, 10.25, 11.5)), [], 'moved within its own slot')
  t.same(
    [
      await send('/1', { room: 2 }),
      await send('/3', { room: 1 }),
      await send('/4', { start: at(10) })
    ],
    range(3, () => ['/start noOverlap'])
  )
  t.same(
    [
      await send('/2', { start: at(10) }),
      await send('/2', { status: 'held' }),
      await send('/2', { status: 'held', start: at(10) })
    ],
    [[], [], ['/start noOverlap']]
  )

  const live = async (body) =>
    (await post(app, '/', body, { precognition: 'true', 'precognition-validate-only': 'start' }))
      .statusCode
  t.same(
    [
      await live(slot(1, 10, 11)),
      await live(slot(1, 11, 12)),
      await live({ ...slot(1, 10, 11), end: 'soon' }),
      await live({ start: at(10) })
    ],
    [422, 204, 204, 204]
  )

  const statements = recordStatements(knex)
  t.same(
    await send(
      '/bulk',
      range(1000, (index) =>
        slot(5 + (index % 7), index, index === 999 ? null : index + (index === 500 ? 8 : 7))
      )
    ),
    refused(507)
  )
  t.equal(statements.length, 1)
  const replies = await Promise.all(
    range(20, () => send('/bulk', [slot(3, 1, 2), slot(3, 2, 3), slot(3, 1, 3)]))
  )
  t.same(
    replies,
    range(20, () => refused(2)),
    'requests in one statement do not meet'
  )
})

eachEngine(t, 'ranges of other types, under other names', async (t, { knex, kind }) => {
  const check = await checker({ knex })
  for (const [index, [type, values, unreadable]] of [
    ['integer', [-1, 9, 10, 100], 'x'],
    ['decimal(6,2)', [0.5, '9.25', 10, '100.00'], 'x'],
    ['date', ['2029-12-31', '2030-01-09', '2030-01-10', '2031-01-01'], '2030-02-30'],
    ['time', ['08:00:00', '09:30', '10:00:00', '23:00'], kind === 'sqlite' ? {} : 'noon'],
    [
      'varchar(30)',
      kind === 'sqlite' ? [at(1), '2030-01-01T09:00:00+07:00', at(3), at(4)] : ['a', 'b', 'c', 'd'],
      {}
    ]
  ].entries()) {
    const table = `ranges${index}`
    await knex.raw(`create table ${table} (id integer primary key, lo ${type}, hi ${type})`)
    const [a, b, c, d] = values
    await knex(table).insert({ id: 1, lo: b, hi: c })
    const schema = {
      noOverlap: { table, start: 'from', end: 'to', columns: { from: 'lo', to: 'hi' } }
    }
    const ranges = [
      [a, b],
      [c, d],
      [a, d],
      [unreadable, b],
      [d, unreadable],
      [d, null]
    ].map(([from, to]) => ({ from, to }))
    const expected = ['/2/from noOverlap', '/3/from noOverlap', '/4/from noOverlap']
    t.same(await check(list(schema), ranges), expected, type)
    t.same(
      (await Promise.all(ranges.map((item) => check(schema, item)))).flatMap((found, at) =>
        found.map((fault) => `/${at}${fault}`)
      ),
      expected
    )
    await knex(table).insert({ id: 2, lo: c, hi: d })
    const update = { ...schema, storedRow: { table, where: { id: 1 } } }
    t.same(
      [await check(update, { from: a }), await check(update, { to: d })],
      [[], ['/from noOverlap']]
    )
  }
})

eachEngine(
  t,
  "keys are equal by their column, and a new parent's items share one",
  async (t, { knex, kind }) => {
    await knex.raw(
      `create table shifts (name varchar(9)${kind === 'sqlite' ? ' collate nocase' : ''}, lo integer, hi integer default 10)`
    )
    const check = await checker({ knex })
    const shifts = list({
      noOverlap: {
        table: 'shifts',
        start: 'lo',
        end: 'hi',
        where: { name: { $data: '2/name', optional: true } }
      }
    })
    const person = (name, ...starts) => ({ name, shifts: starts.map((lo) => ({ lo })) })
    const faultsOf = (...people) => check(list(object({ shifts })), people)
    t.same(
      await faultsOf(person('ada', 1), person('ADA', 2)),
      kind === 'postgres' ? [] : ['/1/shifts/0/lo noOverlap']
    )
    t.same(await faultsOf(person(undefined, 1), person(undefined, 1, 10, 2)), [
      '/1/shifts/2/lo noOverlap'
    ])
  }
)

eachEngine(t, 'under branches', async (t, { knex }) => {
  await createBookings(knex)
  const check = await checker({ knex })
  const ofKind = (kind) => object({ kind: { enum: kind } })
  const either = list({
    anyOf: [{ allOf: [booking, { not: ofKind(['online']) }] }, ofKind(['online'])]
  })
  const item = (kind) => slot(1, 1, 2, { kind })
  t.same(
    await check(either, [item('online'), item('room'), item('online')]),
    [],
    'an item of another kind takes no slot'
  )
  t.match(await check(either, [item('room'), item('online'), item('room')]), {
    length: 1,
    0: /^\/2/
  })
  t.same(
    await check(list({ allOf: [booking, { ...booking }] }), [item(), slot(1, 2, 3), item()]),
    refused(2),
    'an item is not in its own way'
  )
  t.same(
    await check(list({ if: { noOverlap }, else: { required: ['reason'] } }), [item(), item()]),
    ['/1/reason required']
  )
})

const hour = fc.integer({ min: 0, max: 9 })
const anySlot = fc
  .tuple(
    fc.constantFrom(1, 2),
    hour,
    fc.option(fc.integer({ min: 0, max: 3 }), { freq: 9 }),
    fc.constantFrom({}, {}, { status: 'held' }, { status: 'cancelled' })
  )
  .map(([room, start, length, rest]) =>
    slot(room, start, length === null ? null : start + length, rest)
  )

// PostgreSQL's exclusion constraint is the oracle for every engine.
eachEngine(
  t,
  'the verdicts are those of a real exclusion constraint',
  async (t, { knex }) => {
    const { knex: oracle } = await createDatabase(t, engines.find(postgres))
    await createBookings(oracle, true)
    await createBookings(knex)
    const check = await checker({ knex })
    const fits = async (...rows) => {
      const transaction = await oracle.transaction()
      return transaction('bookings')
        .insert(rows)
        .then(
          () => true,
          (error) => error.code !== '23P01' && Promise.reject(error)
        )
        .finally(() => transaction.rollback())
    }
    let refusals = 0
    const { counterexample, errorInstance } = await fc.check(
      fc.asyncProperty(
        fc.array(anySlot, { maxLength: 3 }),
        fc.array(anySlot, { minLength: 1, maxLength: 5 }),
        async (stored, sent) => {
          await knex('bookings').delete()
          for (const row of stored) {
            await knex('bookings').insert({
              ...row,
              start: new Date(row.start),
              end: row.end && new Date(row.end)
            })
          }
          const expected = []
          for (const [index, row] of sent.entries()) {
            const verdicts = []
            for (const other of [...stored, ...sent.slice(0, index)]) {
              verdicts.push(await fits(other, row))
            }
            if (verdicts.includes(false)) {
              expected.push(index)
            }
          }
          refusals += expected.length
          return String(await check(list(booking), sent)) === String(refused(...expected))
        }
      ),
      { seed: 3, numRuns: 120 }
    )
    t.same([counterexample, errorInstance], [null, null])
    t.ok(refusals > 30, `${refusals} were refused`)
  },
  (engine) => oneDriver(engine) && engines.find(postgres).url !== undefined
)

eachEngine(t, 'the catalog', async (t, { knex }) => {
  await knex.raw(
    'create table bookings (room integer, start date, ?? date, status varchar(9), paid boolean)',
    ['end']
  )
  for (const where of [noOverlap.where, undefined]) {
    const warningsOf = async () =>
      (await route(t, { noOverlap: { ...noOverlap, where } }, { knex })).app.logs.map(
        ({ msg }) => msg
      )
    const [warning, ...others] = await warningsOf()
    t.match(
      [warning, others.length],
      [where ? /no index serves.*room.*start.*end/ : /no index serves.*\(.start., .end.\)/, 0]
    )
    await knex.raw(warning.split('Run: ')[1])
    t.same(await warningsOf(), [])
  }
  for (const [options, problem] of [
    [{ end: undefined }, /must have required property 'end'/],
    [{ end: 'start' }, /different columns/],
    [{ end: 'ends' }, /no column "ends"/],
    [{ end: 'room' }, /cannot be compared/],
    [{ end: 'paid' }, /has no order/],
    [{ column: {} }, /Did you mean "columns"/]
  ]) {
    await t.rejects(route(t, { noOverlap: { ...noOverlap, ...options } }, { knex }), problem)
  }
  await t.rejects(
    route(t, object({ from: {}, to: {} }, { noOverlap }), { knex }),
    /no field "start"/
  )
  await t.rejects(route(t, { type: 'string', noOverlap }, { knex }), /a value of type object/)
})
