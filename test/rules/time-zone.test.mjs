import fc from 'fast-check'
import { createValidator } from 'fastify-schema-rules'
import t from 'tap'
import { parseMoment } from '../../dist/lib/base/moment.js'
import { dayIn, instantOf } from '../../dist/lib/base/time-zone.js'
import { checker, faults, object, route } from '../support/apps.mjs'

const at = (now, timeZone) => checker({ clock: () => new Date(now), timeZone })
const fromToday = { future: { orPresent: true } }

t.test('today is that of the zone', async (t) => {
  for (const [now, timeZone, today, yesterday] of [
    ['2030-01-16T01:30:00Z', 'America/Denver', '2030-01-15', '2030-01-14'],
    ['2030-01-16T01:30:00Z', undefined, '2030-01-16', '2030-01-15'],
    ['2030-01-15T10:00:00Z', 'Pacific/Kiritimati', '2030-01-16', '2030-01-15'],
    // The last minute of a day of 23 hours and of one of 25, and the minute after each.
    ['2030-03-11T05:59:00Z', 'America/Denver', '2030-03-10', '2030-03-09'],
    ['2030-03-11T06:00:00Z', 'America/Denver', '2030-03-11', '2030-03-10'],
    ['2030-11-04T06:59:00Z', 'America/Denver', '2030-11-03', '2030-11-02'],
    ['2030-11-04T07:00:00Z', 'America/Denver', '2030-11-04', '2030-11-03']
  ]) {
    const check = await at(now, timeZone)
    const verdicts = [
      await check(fromToday, today),
      await check({ future: true }, today),
      await check({ past: true }, today),
      await check(fromToday, yesterday)
    ]
    t.same(verdicts, [[], ['future'], ['past'], ['future']], `${now} in ${timeZone}`)
  }
})

t.test('a date-time with no zone is read in the zone, and one with a zone is not', async (t) => {
  const check = await at('2030-01-16T01:30:00Z', 'America/Denver')
  t.same(await check({ future: true }, '2030-01-15T18:31:00'), [])
  t.same(await check({ future: true }, '2030-01-15T18:29:00'), ['future'])
  t.same(await check({ future: true }, '2030-01-15T18:31:00Z'), ['future'])
})

t.test('days and instants are those of Date in a process in that zone', async (t) => {
  const { TZ } = process.env
  t.teardown(() => (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)))
  const changes = {
    'America/Denver': ['2030-03-10', '2030-11-03'],
    'Australia/Lord_Howe': ['2030-04-07', '2030-10-06'],
    'America/Sao_Paulo': ['2017-10-15', '2018-02-18'],
    'Pacific/Apia': ['2011-12-30'],
    'Africa/Monrovia': ['1972-01-07']
  }
  for (const [timeZone, days] of Object.entries(changes)) {
    process.env.TZ = timeZone
    const { counterexample } = fc.check(
      fc.property(
        fc.constantFrom(...days),
        fc.integer({ min: -100, max: 200 }),
        (day, quarters) => {
          const instant = new Date(Date.parse(day) + quarters * 900_000)
          const clock = instant.toJSON().slice(0, 19)
          return (
            instantOf(parseMoment(clock), timeZone) === new Date(clock).getTime() &&
            dayIn(instant, timeZone) === instant.toLocaleDateString('sv')
          )
        }
      ),
      { seed: 1, numRuns: 1000 }
    )
    t.equal(counterexample, null, timeZone)
  }
})

t.test('a function picks the zone for each request', async (t) => {
  const send = await route(t, object({ day: fromToday }), {
    clock: () => new Date('2030-01-16T01:30:00Z'),
    timeZone: (request) => request.headers.zone
  })
  t.same(faults(await send({ day: '2030-01-15' }, { zone: 'America/Denver' })), [])
  t.same(faults(await send({ day: '2030-01-15' })), ['/day future'], 'UTC where it gives nothing')
  t.same(faults(await send({ day: '2030-01-15' }, { zone: 'Mars/Olympus' })), [500])
  for (const timeZone of ['Mars/Olympus', 2]) {
    await t.rejects(createValidator({ timeZone }), /"timeZone" must be an IANA name/)
  }
})
