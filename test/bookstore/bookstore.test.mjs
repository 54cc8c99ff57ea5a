import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import t from 'tap'
import { faults, messages, range, until } from '../support/apps.mjs'
import { book, startProcess } from '../support/bookstore.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'

eachEngine(
  t,
  'the bookstore',
  async (t, { url }) => {
    const server = await startProcess(t, url)
    const { send } = server
    const status = async (...args) => (await send(...args)).statusCode
    const total = async (path) => (await send('GET', path)).json().total
    const refusal = async (...args) => faults(await send(...args))

    await t.test('is seeded with valid items', async (t) => {
      t.same(
        await Promise.all(
          ['vendors', 'categories', 'items'].map((table) => total(`/api/${table}`))
        ),
        [10, 30, 12]
      )
      for (const { itemId, ...item } of (await send('GET', '/api/items')).json().data) {
        t.equal(await status('PUT', `/api/items/${itemId}`, item), 200)
      }
      t.match((await send('GET', '/api/items?page=2&pageSize=5')).json(), {
        data: { length: 5, 0: { itemId: 6 } },
        page: 2,
        total: 12
      })
      t.same(
        (await send('GET', '/api/items?vendorId=7'))
          .json()
          .data.map(({ itemCategoryId }) => itemCategoryId),
        [3, 12, 28]
      )
    })

    await t.test('items', async (t) => {
      t.same(await refusal('POST', '/api/items', { ...book, itemCategoryId: 1 }), [
        '/itemCategoryId vendorCategoryAllowed'
      ])
      t.same(await refusal('POST', '/api/items', { ...book, itemVendorId: 99 }), [
        '/itemVendorId vendorCategoryAllowed'
      ])
      t.same(
        await refusal('POST', '/api/items', {}),
        Object.keys(book).map((field) => `/${field} required`)
      )
      t.same(
        await refusal('POST', '/api/items', {
          ...book,
          itemName: ' ',
          itemModelYear: 2023,
          itemListPrice: 1.999,
          showStatus: 2
        }),
        [
          '/itemName notBlank',
          '/itemModelYear maximum',
          '/itemListPrice digits',
          '/showStatus oneOfIntegers'
        ]
      )
      t.same(await refusal('POST', '/api/items', { ...book, itemName: 'a\0', itemListPrice: 0 }), [
        '/itemName pattern',
        '/itemListPrice exclusiveMinimum'
      ])
      t.match((await send('POST', '/api/items', '{"itemName":')).json(), {
        statusCode: 400,
        message: /not valid JSON/
      })
      t.match(
        messages(
          await send('POST', '/api/partner-items', { ...book, itemVendorId: 3, itemCategoryId: 5 })
        ),
        [/2, 17, 33, 5, 28/]
      )
      t.equal(await total('/api/items'), 12, 'a refused request stores nothing')

      const created = await send('POST', '/api/items', {
        ...book,
        itemName: 'Why? 🍟 \\?',
        showStatus: 0,
        itemId: 1
      })
      t.equal(created.statusCode, 201)
      t.match(created.json(), {
        ...book,
        itemName: 'Why? 🍟 \\?',
        itemId: 13,
        showStatus: 0,
        itemUUID: /^[\da-f-]{36}$/
      })
      t.strictSame((await send('GET', '/api/items/13')).json(), created.json())
      t.equal(await status('POST', '/api/partner-items', book), 201)

      t.same(await refusal('PUT', '/api/items/13', { ...book, itemCategoryId: 1 }), [
        '/itemCategoryId vendorCategoryAllowed'
      ])
      t.strictSame((await send('PUT', '/api/items/13', book)).json(), {
        ...created.json(),
        ...book,
        showStatus: null
      })
      t.same(await refusal('PATCH', '/api/items/13', { itemVendorId: 1 }), [
        '/itemCategoryId vendorCategoryAllowed'
      ])
      t.match((await send('PATCH', '/api/items/13', { itemCategoryId: 14 })).json(), {
        ...book,
        itemCategoryId: 14
      })
      t.equal(await status('PATCH', '/api/items/13', {}), 200)
      t.equal(await status('DELETE', '/api/items/13'), 204)
      for (const id of [13, 99999999999]) {
        for (const [method, body] of [['GET'], ['PUT', book], ['PATCH', {}], ['DELETE']]) {
          t.equal(await status(method, `/api/items/${id}`, body), 404)
        }
      }
    })

    await t.test('a permission counts from the next request', async (t) => {
      for (const [isAllowed, expected] of [
        [true, 201],
        [false, 400]
      ]) {
        t.equal(await status('PUT', '/api/vendors/2/categories/1', { isAllowed }), 200)
        t.equal(await status('POST', '/api/items', { ...book, itemCategoryId: 1 }), expected)
      }
      for (const path of ['99/categories/1', '2/categories/99']) {
        t.equal(await status('PUT', `/api/vendors/${path}`, { isAllowed: true }), 404)
      }
    })

    await t.test('vendors and categories', async (t) => {
      for (const [path, field, id, used] of [
        ['/api/vendors', 'vendorName', 11, 2],
        ['/api/categories', 'categoryName', 31, 4]
      ]) {
        t.equal(await status('POST', path, { [field]: 'New' }), 201)
        t.match((await send('PUT', `${path}/${id}`, { [field]: 'Newer' })).json(), {
          [field]: 'Newer'
        })
        t.same(
          [
            await status('DELETE', `${path}/${id}`),
            await status('DELETE', `${path}/${id}`),
            await status('DELETE', `${path}/${used}`)
          ],
          [204, 404, 409]
        )
      }
    })

    await t.test('bulk', async (t) => {
      const before = await total('/api/items')
      t.same(
        await refusal(
          'POST',
          '/api/items/bulk',
          range(1000, (index) => (index === 700 ? { ...book, itemCategoryId: 1 } : book))
        ),
        ['/700/itemCategoryId vendorCategoryAllowed']
      )
      t.same(
        await refusal(
          'POST',
          '/api/items/bulk',
          range(1001, () => book)
        ),
        ['maxItems']
      )
      t.equal(
        (
          await send(
            'POST',
            '/api/items/bulk',
            range(1000, (index) => (index % 2 ? book : { ...book, showStatus: 1 }))
          )
        ).json().length,
        1000
      )
      t.equal(await total('/api/items'), before + 1000)
    })

    await t.test('reservations', async (t) => {
      const reservation = { roomId: 2, startsAt: '2999-01-01T10:00:00+02:00', numberOfUsers: 10 }
      const overfull = { ...reservation, numberOfUsers: 11 }
      t.same((await send('POST', '/api/reservations', reservation)).json(), {
        ...reservation,
        reservationId: 1,
        startsAt: '2999-01-01T08:00:00.000Z'
      })
      t.match((await send('POST', '/api/reservations', overfull)).json().errors, [
        {
          field: 'numberOfUsers',
          message: 'This room holds at most 10 people',
          params: { limit: 10 }
        }
      ])
      t.same(
        messages(await send('POST', '/api/reservations', overfull, { 'accept-language': 'it' })),
        ['Questa sala ospita al massimo 10 persone']
      )
      t.same(await refusal('POST', '/api/reservations', { ...overfull, roomId: 99 }), [
        '/roomId exists'
      ])
      t.same(
        await refusal('POST', '/api/reservations', {
          ...reservation,
          startsAt: '2020-01-01T00:00:00Z'
        }),
        ['/startsAt future']
      )
      t.same(
        await refusal('POST', '/api/reservations', {
          ...reservation,
          startsAt: '2999-12-31T23:59:60Z'
        }),
        ['/startsAt pattern']
      )
      t.same(await refusal('PATCH', '/api/reservations/1', { roomId: 1 }), [
        '/numberOfUsers compareTo'
      ])
      t.match((await send('POST', '/api/rooms', { roomName: 'Attic', capacity: 12 })).json(), {
        roomId: 4
      })
      t.equal(await status('PATCH', '/api/reservations/1', { roomId: 4 }), 200)
      t.equal(await status('DELETE', '/api/rooms/4'), 409)
    })

    await t.test('users', async (t) => {
      const ada = {
        name: 'Ada',
        username: 'ada',
        email: 'ada@example.com',
        mobilePhone: '+390612345678',
        cashFund: 10.5
      }
      t.strictSame((await send('POST', '/api/users', ada)).json(), {
        id: 1,
        ...ada,
        landlinePhone: null
      })
      t.equal(await status('POST', '/api/users', { ...ada, username: 'bob' }), 201)
      t.same(
        messages(
          await send('POST', '/api/users', { ...ada, username: 'Ada' }, { 'accept-language': 'it' })
        ),
        ['Il nome utente Ada è già in uso']
      )
      t.same(
        messages(await send('POST', '/api/users', {}, { 'accept-language': 'zh' })),
        range(3, () => '此字段为必填项')
      )
      t.match(
        messages(
          await send('PATCH', '/api/users/1', {
            name: ' ',
            email: 'x',
            landlinePhone: '06',
            cashFund: -1
          })
        ),
        [/blank/, /email/, /international form/, /at least 0/]
      )
      t.equal(await status('PUT', '/api/users/1', ada), 200)
      t.same(await refusal('PUT', '/api/users/2', ada), ['/username unique'])
      t.match((await send('PATCH', '/api/users/2', { mobilePhone: null })).json(), {
        username: 'bob',
        mobilePhone: null
      })
      t.equal(await status('PUT', '/api/users/99', ada), 404)
    })

    await t.test('closes cleanly, and restarts with its data', async (t) => {
      const before = await total('/api/items')
      t.same(await server.kill('SIGTERM'), [0, null])
      t.equal(server.output, '', 'it logged no warning')
      const again = await startProcess(t, url)
      t.equal((await again.send('GET', '/api/items')).json().total, before)
      t.same(await again.kill('SIGINT'), [0, null])
    })
  },
  oneDriver
)

eachEngine(
  t,
  'killed under write load, it keeps every acknowledged write and no half bulk',
  async (t, { url, knex }) => {
    const server = await startProcess(t, url)
    const acknowledged = []
    const writers = range(6, async (writer) => {
      for (let turn = 0; turn < 500; turn++) {
        const itemName = `${writer % 2 ? 'bulk' : 'one'} ${writer} ${turn}`
        const item = { ...book, itemName }
        const response = await (
          writer % 2
            ? server.send(
                'POST',
                '/api/items/bulk',
                range(600, () => item)
              )
            : server.send('POST', '/api/items', item)
        ).catch(() => undefined)
        if (response === undefined) {
          return
        }
        if (response.statusCode === 201) {
          acknowledged.push(itemName)
        }
      }
    })
    await until(() => acknowledged.filter((name) => name.startsWith('bulk')).length >= 6)
    await server.kill('SIGKILL')
    await Promise.all(writers)

    const again = await startProcess(t, url)
    t.equal((await again.send('POST', '/api/items', book)).statusCode, 201)
    const counts = new Map(
      (await knex('items').select('itemName').count({ count: '*' }).groupBy('itemName')).map(
        ({ itemName, count }) => [itemName, Number(count)]
      )
    )
    t.same(
      acknowledged.filter((name) => !counts.has(name)),
      []
    )
    t.same(
      [...counts].filter(([name, count]) => name.startsWith('bulk') && count !== 600),
      []
    )
  },
  oneDriver
)

t.test('the settings script', async (t) => {
  const run = (...args) =>
    spawnSync(
      process.execPath,
      [fileURLToPath(new URL('../../dist/example/check-settings.js', import.meta.url)), ...args],
      { encoding: 'utf8', env: {} }
    )
  t.match(run(), {
    status: 1,
    stdout: /dbType = POSTGRES breaks supportedValues: Must be one of ORACLE, MYSQL, SQL/
  })
  t.match(run('MYSQL'), { status: 0, stdout: /valid/ })
})
