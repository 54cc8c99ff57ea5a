// Random inserts and updates through a table. Plain SQL says which of them would break a rule.
import fc from 'fast-check'
import t from 'tap'
import { checker, object, PATIENT } from '../support/apps.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

const SEATS = 6
const ofRoom = (up) => ({ $data: `${up}/room`, optional: true })

// Both rules count only the active rows. `noOverlap` says so in each of its three ways.
const schemaWith = (filter) =>
  object(
    {
      id: {},
      room: { type: ['integer', 'null'] },
      opens: { type: ['integer', 'null'] },
      closes: { type: ['integer', 'null'] },
      status: { type: 'string' },
      amount: {
        type: ['integer', 'null'],
        withinLimit: {
          limit: { table: 'rooms', column: 'seats', where: { id: ofRoom(1) } },
          used: { table: 'stays', column: 'amount', where: { room: ofRoom(1), status: 'active' } }
        }
      }
    },
    {
      noOverlap: {
        table: 'stays',
        start: 'opens',
        end: 'closes',
        ...filter,
        where: { room: ofRoom(0), ...filter.where }
      }
    }
  )

const FILTERS = [
  { when: { status: 'active' } },
  { where: { status: 'active' } },
  { except: { status: { not: 'active' } } }
]

const orNull = (arbitrary) => fc.option(arbitrary, { freq: 8 })
const columns = {
  room: orNull(fc.constantFrom(1, 2)),
  opens: orNull(fc.integer({ min: 0, max: 8 })),
  closes: orNull(fc.integer({ min: 0, max: 8 })),
  status: fc.constantFrom('active', 'cancelled'),
  amount: orNull(fc.integer({ min: -5, max: 7 }))
}
const patch = fc
  .subarray(Object.keys(columns), { minLength: 1, maxLength: 2 })
  .chain((names) => fc.record(Object.fromEntries(names.map((name) => [name, columns[name]]))))
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ insert: fc.record(columns, { requiredKeys: [] }) }) },
  { weight: 8, arbitrary: fc.record({ patch, pick: fc.nat(9) }) },
  { weight: 1, arbitrary: fc.record({ seats: fc.integer({ min: 1, max: 9 }) }) }
)

const OVERLAPS = `select a.id from stays a join stays b on a.id < b.id and a.room = b.room and a.status = 'active' and b.status = 'active'
  and a.opens < coalesce(b.closes, 99) and b.opens < coalesce(a.closes, 99) and a.opens < coalesce(a.closes, 99) and b.opens < coalesce(b.closes, 99)`
const TOTALS =
  "select id, seats, (select coalesce(sum(amount), 0) from stays where room = rooms.id and status = 'active') as total from rooms order by id"

const select = (knex, sql) => knex.from(knex.raw(`(${sql}) found`))

/** Makes the write with plain SQL, looks at what it has done, and takes it back. */
async function foresee(knex, id, { insert, patch }) {
  const transaction = await knex.transaction()
  try {
    const before = await select(transaction, TOTALS)
    await (insert
      ? transaction('stays').insert({ id, ...insert })
      : transaction('stays').where({ id }).update(patch))
    const after = await select(transaction, TOTALS)
    const totalOf = (room) => Number(before.find(({ id }) => id === room).total)
    return {
      row: await transaction('stays').where({ id }).first(),
      overlaps: (await select(transaction, OVERLAPS)).length > 0,
      exceeds: after.some(
        ({ id, seats, total }) => Number(total) > seats && Number(total) > totalOf(id)
      )
    }
  } finally {
    await transaction.rollback()
  }
}

eachEngine(
  t,
  'a write is refused if it would break a rule, and only then',
  async (t, { knex }) => {
    await run(
      knex,
      `
    create table rooms (id integer primary key, seats integer);
    insert into rooms values (1, ${SEATS}), (2, ${SEATS});
    create table stays (id integer primary key, room integer default 1, opens integer default 3, closes integer default 4,
      status varchar(9) default 'active', amount integer default 4)`
    )
    const { validator } = await checker({ knex, limits: PATIENT })
    const counts = { stored: 0, noOverlap: 0, withinLimit: 0 }

    async function take(stays, filter, ids, step) {
      if (step.seats !== undefined) {
        return knex('rooms').update({ seats: step.seats })
      }
      if (step.patch !== undefined && ids.length === 0) {
        return
      }
      const id = step.insert ? ids.length + 1 : ids[step.pick % ids.length]
      const { row, overlaps, exceeds } = await foresee(knex, id, step)
      const writing = step.insert
        ? stays.insert({ id, ...step.insert })
        : stays.update(id, step.patch)
      const refusals = await writing.then(
        () => [],
        (error) => error.violations?.map(({ rule }) => rule) ?? Promise.reject(error)
      )
      if (refusals.length === 0 && step.insert) {
        ids.push(id)
      }
      for (const outcome of refusals.length === 0 ? ['stored'] : refusals) {
        counts[outcome]++
      }

      // The manual's two exceptions: `where` and `except` pick only among stored rows, so the
      // values of a row outside them are checked too.
      const sendsRange =
        step.insert !== undefined || ['room', 'opens', 'closes'].some((name) => name in step.patch)
      const mayRefuse = {
        noOverlap: filter.when === undefined && sendsRange,
        withinLimit: step.insert !== undefined
      }
      for (const [rule, isBroken] of [
        ['noOverlap', overlaps],
        ['withinLimit', exceeds]
      ]) {
        const isExcused = !isBroken && row.status !== 'active' && mayRefuse[rule]
        if (refusals.includes(rule) !== isBroken && !isExcused) {
          throw new Error(`${rule} ${isBroken ? 'passed' : 'refused'} ${JSON.stringify(step)}`)
        }
      }
    }

    const sequences = fc.asyncProperty(
      fc.constantFrom(...FILTERS),
      fc.array(step, { minLength: 25, maxLength: 25 }),
      async (filter, steps) => {
        await knex('stays').delete()
        await knex('rooms').update({ seats: SEATS })
        const stays = validator.repository.table('stays', { schema: schemaWith(filter) })
        const ids = []
        for (const step of steps) {
          await take(stays, filter, ids, step)
        }
      }
    )
    const { counterexample, errorInstance } = await fc.check(sequences, {
      seed: 3,
      numRuns: Number(process.env.PROPERTY_RUNS ?? 25),
      endOnFailure: true
    })
    t.equal(errorInstance?.message, undefined, `counterexample: ${JSON.stringify(counterexample)}`)
    t.ok(
      counts.stored > 200 && counts.noOverlap > 10 && counts.withinLimit > 15,
      JSON.stringify(counts)
    )
  },
  oneDriver
)
