import t from 'tap'
import { checker, createApp, echo, faults, list, object, post } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'
import { createShop, fitsRoom, vendorExists } from '../support/shop.mjs'

eachEngine(t, 'where', async (t, { knex }) => {
  await createShop(knex)
  const check = await checker({ knex })
  const found = async (where, context) => {
    const refused = await check(list({ exists: { ...vendorExists, where } }), [1, 2, 3], {
      context
    })
    return [1, 2, 3].filter((id) => !refused.includes(`/${id - 1} exists`))
  }
  for (const [where, expected] of [
    [{ tenantId: 1 }, [1]],
    [{ tenantId: '2' }, [2]],
    [{ tenantId: true }, [1]],
    [{ deletedAt: '2020-01-01' }, [3]],
    [{ deletedAt: null }, [1, 2]],
    [{ tenantId: [1, 2] }, [1, 2]],
    [{ tenantId: [2, null] }, [2, 3]],
    [{ tenantId: { not: 1 } }, [2, 3]],
    [{ tenantId: { not: null } }, [1, 2]],
    [{ tenantId: { not: [1, 2] } }, [3]],
    [{ tenantId: { not: { not: 1 } } }, [1]],
    [{ tenantId: { $request: '/user/tenant' }, deletedAt: null }, [2]],
    [{ tenantId: { not: { $request: '/user/tenant' } } }, [1, 3]],
    [{ tenantId: { $request: '/user/none' } }, [3]],
    [{ tenantId: { $request: '/query/list' } }, []],
    [{ tenantId: { $data: '/0' } }, [1]]
  ]) {
    t.same(
      await found(where, { user: { tenant: 2, none: null }, query: { list: [1] } }),
      expected,
      JSON.stringify(where)
    )
  }

  await t.rejects(found({ tenantId: { $request: '/user/tenant' } }, { user: {} }), {
    statusCode: 500,
    message: /\/user\/tenant", which is undefined/
  })
  await t.rejects(found({ tenantId: { $request: '/user' } }, { user: {} }), {
    statusCode: 500,
    message: /not a single value/
  })

  t.same(
    await check({ type: 'object', propertyNames: { exists: vendorExists } }, { 1: 0, 8: 0, 9: 0 }),
    ['/8 exists', '/9 exists'],
    'on property names'
  )

  await t.test('$data', async (t) => {
    const booking = object({
      heads: { compareTo: fitsRoom },
      roomId: { exists: { table: 'rooms', column: 'id', where: { id: { not: 1 } } } }
    })
    t.same(await check(booking, { heads: 11, roomId: 2 }), ['/heads compareTo'])
    t.same(await check(booking, { heads: 11 }), ['/roomId required'])
    t.same(
      await check({ ...booking, required: ['roomId', 'other'] }, { heads: 11 }),
      ['/roomId required', '/other required'],
      'listed once'
    )
    t.same(await check(booking, { heads: 11, roomId: null }), [])
    t.same(
      await check(booking, { heads: 11, roomId: 1 }),
      ['/roomId exists'],
      'not run on an invalid field'
    )
    t.same(await check(booking, {}), [])

    const definitions = {
      heads: {
        $ref: '#/definitions/number',
        compareTo: { ...fitsRoom, where: { id: { $data: '2/roomId' } } }
      },
      number: { type: 'number' }
    }
    t.same(
      await check(
        object(
          { roomId: { default: 1 }, parties: list({ $ref: '#/definitions/heads' }) },
          { definitions }
        ),
        { parties: [4, 5] }
      ),
      ['/parties/1 compareTo'],
      'across a $ref, with a default'
    )
  })

  await t.test('$request in a route', async (t) => {
    const app = await createApp(t, { knex })
    const body = object({
      id: { exists: { ...vendorExists, where: { tenantId: { $request: '/user/tenantId' } } } }
    })
    app.post(
      '/',
      {
        schema: { body },
        attachValidation: true,
        preHandler: async (request) => {
          request.user = { tenantId: request.headers.tenant }
        }
      },
      async (request) => request.validationError ?? echo(request)
    )
    t.same(faults(await post(app, '/', { id: 1 }, { tenant: '1' })), [])
    t.same(faults(await post(app, '/', { id: 1 }, { tenant: '2' })), ['/id exists'])
    const response = await post(app, '/', { id: 1 })
    t.equal(response.statusCode, 500)
    t.notMatch(response.body, /vendors/)
    t.match(app.logs, [{ level: 50, msg: /\/user\/tenantId/ }])
  })
})
