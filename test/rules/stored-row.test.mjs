import { defineRule } from 'fastify-schema-rules'
import t from 'tap'
import { checker, createApp, echo, faults, list, messages, object, post } from '../support/apps.mjs'
import { eachEngine, oneDriver, recordStatements, servers } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, username } from '../support/shop.mjs'

eachEngine(t, 'storedRow', async (t, { knex, kind, config }) => {
  const schemaName = { sqlite: 'main', mariadb: config.connection.database, postgres: 'public' }[
    kind
  ]
  await createShop(knex)
  await knex.raw(
    'create table slots (id integer primary key, shelf integer, label varchar(5), unique (shelf, label))'
  )
  await knex('slots').insert([
    { id: 1, shelf: 1, label: 'a' },
    { id: 2, shelf: 1, label: 'b' },
    { id: 3, shelf: 2, label: 'a' },
    { id: 4, shelf: null, label: 'a' }
  ])
  await knex.raw(
    'create table bookings (id integer primary key, room integer, heads integer, children integer)'
  )
  await knex('bookings').insert({ id: 1, room: 2, heads: 8, children: 3 })

  const rules = [
    defineRule({
      keyword: 'supervised',
      message: 'Too many',
      check: ({ heads, children }) => children < heads || { field: 'children' }
    })
  ]
  const app = await createApp(t, { knex, rules })
  const byUrl = (table, rest) => ({ table, where: { id: { $request: '/params/id' } }, ...rest })
  const label = {
    type: 'string',
    unique: { table: 'slots', column: 'label', where: { shelf: { $data: '1/shelf' } } }
  }
  app.addSchema({
    $id: 'heads',
    type: 'integer',
    compareTo: fitsRoom,
    errorMessage: { compareTo: 'Only {limit}' }
  })
  const schemas = {
    users: object({ username }, { storedRow: byUrl('users') }),
    slots: object(
      { shelf: { type: 'integer' }, label },
      { groups: { update: { storedRow: byUrl('slots') } } }
    ),
    items: { allOf: [pair], type: 'object', storedRow: byUrl('items') },
    bookings: object(
      { roomId: { type: 'integer' }, heads: { $ref: 'heads' }, children: { type: 'integer' } },
      {
        groups: { update: { supervised: true } },
        storedRow: byUrl('bookings', { columns: { roomId: 'room' } })
      }
    ),
    team: object(
      { username, members: list({ unique: { column: 'username', table: 'users' } }) },
      { storedRow: byUrl(`${schemaName}.users`) }
    ),
    bulk: list(
      object({ label }, { storedRow: { table: 'slots', where: { id: { $data: '0/id' } } } })
    )
  }
  for (const [name, body] of Object.entries(schemas)) {
    app.post(`/${name}/:id`, { schema: { body }, config: { groups: ['update'] } }, echo)
  }

  for (const [url, patch, expected] of [
    ['/users/1', { username: 'ada' }, []],
    ['/users/1', { username: 'bob' }, ['/username unique']],
    ['/slots/2', { label: 'a' }, ['/label unique']],
    ['/slots/2', { label: 'b' }, []],
    ['/slots/3', { shelf: 1 }, ['/label unique']],
    ['/slots/2', { shelf: 2 }, []],
    ['/slots/4', { label: 'b' }, []],
    ['/items/1', { itemVendorId: 1 }, ['/itemCategoryId vendorCategoryAllowed']],
    ['/items/1', { itemVendorId: 1, itemCategoryId: 8 }, []],
    ['/items/1', { itemCategoryId: 14 }, []],
    ['/items/1', { itemCategoryId: 8 }, ['/itemCategoryId vendorCategoryAllowed']],
    ['/bookings/1', { roomId: 1 }, ['/heads compareTo']],
    ['/bookings/1', { heads: 11 }, ['/heads compareTo']],
    ['/bookings/1', { roomId: 1, heads: 4 }, []],
    ['/bookings/1', { heads: 3 }, ['/children supervised']],
    [
      '/bulk/0',
      [
        { id: 1, label: 'a' },
        { id: 2, label: 'c' },
        { id: 3, shelf: 1, label: 'c' }
      ],
      ['/2/label unique']
    ],
    ['/bulk/0', [{ id: null, shelf: 1, label: 'a' }], ['/0/label unique']],
    [
      '/bulk/0',
      [
        { id: 1, label: 'z' },
        { id: null, shelf: 1, label: 'z' }
      ],
      ['/1/label unique']
    ],
    ['/team/1', { username: 'ada', members: ['cy', 'ada'] }, ['/members/1 unique']],
    ['/team/1', { username: 'cy', members: ['cy'] }, ['/members/0 unique']],
    ['/bulk/0', [{ label: 'a' }], ['/0/id required']]
  ]) {
    const response = await post(app, url, patch)
    t.same(faults(response), expected, `${url} ${JSON.stringify(patch)}`)
    if (expected.length === 0) {
      t.strictSame(response.json().body, patch, 'the handler sees only what was sent')
    }
  }
  t.same(messages(await post(app, '/bookings/1', { roomId: 1 })), ['Only 4'])

  for (const id of ['99', '1foo', '99999999999']) {
    const response = await post(app, `/users/${id}`, { username: 'bob' })
    t.same([response.statusCode, faults(response)], [404, ['storedRow']], `no row ${id}`)
  }

  await knex('vendorcategories').update({ isAllowed: false })
  const statements = recordStatements(knex)
  t.same(
    faults(await post(app, '/items/1', { other: 1 })),
    [],
    'a rule none of whose fields were sent is not run'
  )
  t.equal(statements.length, 1)
})

eachEngine(
  t,
  'what a stored row does not do',
  async (t, { knex }) => {
    await createShop(knex)
    await knex('rooms').insert({ id: 7, capacity: null })
    await knex('items').insert({ id: 2, itemVendorId: null, itemCategoryId: 4 })
    const check = await checker({ knex })
    const row = (table, id) => ({ storedRow: { table, where: { id } } })

    t.same(
      await check(object({ friends: list(username) }, row('users', 1)), { friends: ['ada'] }),
      ['/friends/0 unique'],
      'excuse the items of an array'
    )
    t.same(
      await check(object({ username }, row('rooms', 1)), { username: 'ada' }),
      ['/username unique'],
      'excuse a row of another table'
    )
    t.same(
      await check({ ...pair, ...row('items', 2) }, { itemCategoryId: 1 }),
      [],
      'run a rule on a stored null'
    )

    const outcome = await check(
      object({ a: username, b: { type: 'object', ...row('rooms', 99) } }),
      { a: 'ada', b: {} }
    )
    t.same(
      outcome,
      ['/b storedRow', '/a unique'],
      'let another violation set the status, when it is missing'
    )
  },
  oneDriver
)

eachEngine(
  t,
  'an update keeps its row from other locking reads',
  async (t, { knex, connect, kind }) => {
    await createShop(knex)
    const {
      validator: { repository }
    } = await checker({ knex })
    await knex.transaction(async (transaction) => {
      await repository.table('rooms', { schema: {} }).update(1, {}, { transaction })
      await t.rejects(
        connect().raw(
          `select * from rooms where id = 1 ${kind === 'postgres' ? 'for share' : 'lock in share mode'} nowait`
        ),
        /lock/i
      )
    })
  },
  servers
)
