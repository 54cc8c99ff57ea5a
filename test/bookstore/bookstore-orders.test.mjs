import t from 'tap'
import { faults, messages, range, tally } from '../support/apps.mjs'
import { book, startProcess } from '../support/bookstore.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'

const hour = (time) => `2999-01-01T${time}:00Z`
const stay = (roomId, start, end) => ({
  roomId,
  startsAt: hour(start),
  endsAt: end && hour(end),
  numberOfUsers: 1
})
const orderOf = (...lines) => ({ lines: lines.map(([itemId, quantity]) => ({ itemId, quantity })) })

eachEngine(
  t,
  'the bookstore',
  async (t, { url, knex }) => {
    const processes = await Promise.all(range(2, () => startProcess(t, url)))
    const { send } = processes[0]
    const refusal = async (...args) => faults(await send(...args))
    const race = async (path, bodyFor) =>
      tally(
        await Promise.all(
          range(50, (index) => processes[index % 2].send('POST', path, bodyFor(index)))
        )
      )
    const stockOf = async (id) => (await send('GET', `/api/items/${id}`)).json().stock

    await t.test('reservations with an end do not overlap in a room', async (t) => {
      const path = '/api/reservations'
      const taken = ['/startsAt noOverlap']
      t.match((await send('POST', path, stay(1, '10:00', '11:00'))).json(), {
        reservationId: 1,
        endsAt: '2999-01-01T11:00:00.000Z'
      })
      for (const free of [
        stay(1, '11:00', '12:00'),
        stay(1, '10:30'),
        stay(1, '10:30', null),
        stay(2, '10:00', '11:00')
      ]) {
        t.same(await refusal('POST', path, free), [])
      }
      t.same(
        messages(await send('POST', path, stay(1, '10:30', '10:45'), { 'accept-language': 'it' })),
        ["Questa sala è già prenotata a quell'ora"]
      )
      t.same(await refusal('POST', path, stay(1, '15:00', '15:00')), ['/endsAt compareField'])
      t.same(await refusal('PUT', `${path}/1`, stay(1, '10:15', '10:45')), [])
      t.same(await refusal('PUT', `${path}/1`, stay(1, '10:15', '11:15')), taken)
      t.same(await refusal('PATCH', `${path}/1`, { roomId: 2 }), taken)
      t.same(await refusal('PATCH', `${path}/3`, { endsAt: hour('10:40') }), taken)
      t.same(
        [
          await refusal('PATCH', `${path}/1`, { endsAt: hour('10:00') }),
          await refusal('PATCH', `${path}/1`, { startsAt: hour('10:50') })
        ],
        range(2, () => ['/endsAt compareField'])
      )
      t.equal((await send('PATCH', `${path}/1`, { endsAt: null })).json().endsAt, undefined)
      t.same(await refusal('PATCH', `${path}/3`, { endsAt: hour('10:40') }), [])
      t.same(await race(path, (index) => stay(3, `10:0${index % 10}`, '11:00')), {
        201: 1,
        '400 /startsAt noOverlap': 49
      })
    })

    await t.test('an order is all or nothing, and never oversells', async (t) => {
      const path = '/api/orders'
      t.match((await send('POST', path, orderOf([2, 1], [1, 4], [1, 4]))).json().errors, {
        length: 1,
        0: {
          in: 'body',
          field: 'lines.2.quantity',
          message: 'Not enough in stock: 1 left',
          params: { limit: 5, remaining: 1 }
        }
      })
      t.same(
        [
          await refusal('POST', path, orderOf([99, 1])),
          await refusal('POST', path, orderOf([1, 0])),
          await refusal('POST', path, orderOf())
        ],
        [['/lines/0/itemId exists'], ['/lines/0/quantity minimum'], ['/lines minItems']]
      )
      const placed = await send('POST', path, orderOf([2, 1], [1, 2], [1, 3]))
      t.match(
        [placed.statusCode, placed.json()],
        [201, { orderId: 1, ...orderOf([2, 1], [1, 2], [1, 3]) }]
      )
      t.strictSame((await send('GET', `${path}/1`)).json(), placed.json())
      t.same(
        [await stockOf(1), await stockOf(2), (await send('DELETE', '/api/items/1')).statusCode],
        [0, 4, 409]
      )

      const outcomes = await race(path, (index) =>
        index % 3 ? orderOf([3, 1], [4, 1]) : orderOf([4, 1], [3, 1])
      )
      t.same(outcomes, {
        201: 5,
        '400 /lines/0/quantity withinLimit /lines/1/quantity withinLimit': 45
      })
      t.same([await stockOf(3), await stockOf(4), (await knex('orders')).length], [0, 0, 6])

      t.same(
        (await send('POST', '/api/items/bulk', [book, { ...book, stock: 1000 }]))
          .json()
          .map(({ stock }) => stock),
        [0, 1000]
      )
      t.equal(
        (await send('PUT', '/api/items/14', book)).json().stock,
        1000,
        'a client that knows of no stock keeps it'
      )
      t.equal(
        (await send('POST', path, orderOf(...range(1000, () => [14, 1])))).json().lines.length,
        1000
      )
      t.equal(await stockOf(14), 0)
    })

    t.same(
      processes.map(({ output }) => output),
      ['', '']
    )
  },
  oneDriver
)
