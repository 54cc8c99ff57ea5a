import { fileURLToPath } from 'node:url'
import autoload from '@fastify/autoload'
import formbody from '@fastify/formbody'
import jwt from '@fastify/jwt'
import Fastify from 'fastify'
import t from 'tap'
import Type from 'typebox'
import { createApp, echo, faults, object, post } from '../support/apps.mjs'
import { createDatabase, recordStatements, sqlite } from '../support/databases.mjs'
import { createShop, pair, vendorExists } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)

t.test('@fastify/formbody', async (t) => {
  const app = await createApp(t, { knex })
  app.register(formbody).post('/', { schema: { body: pair } }, echo)
  const submit = (payload) =>
    app.inject({
      method: 'POST',
      url: '/',
      payload,
      headers: { 'content-type': 'application/x-www-form-urlencoded' }
    })
  t.strictSame((await submit('itemVendorId=2&itemCategoryId=4')).json().body, {
    itemVendorId: 2,
    itemCategoryId: 4
  })
  t.same(faults(await submit('itemVendorId=2&itemCategoryId=1')), [
    '/itemCategoryId vendorCategoryAllowed'
  ])
  t.same(faults(await submit('itemVendorId=&itemCategoryId=4')), ['/itemVendorId type'])
})

t.test('@fastify/autoload', async (t) => {
  const app = Fastify()
  for (const folder of ['plugins', 'routes']) {
    app.register(autoload, {
      dir: fileURLToPath(new URL(`../support/autoloaded/${folder}`, import.meta.url)),
      options: { knex }
    })
  }
  t.same((await app.inject('/vendors/1')).json(), [8, 14])
  t.same(faults(await app.inject('/vendors/9')), ['/id exists'])
})

t.test('@fastify/jwt with a tenant filter', async (t) => {
  const app = await createApp(t, { knex })
  await app.register(jwt, { secret: 'a secret for this test' })
  const body = object({
    id: { exists: { ...vendorExists, where: { tenantId: { $request: '/user/tenantId' } } } }
  })
  app.post(
    '/',
    {
      schema: { body },
      preHandler: async (request) => {
        await request.jwtVerify()
      }
    },
    echo
  )
  await app.ready()
  const statements = recordStatements(knex)
  const as = (claims) => ({ authorization: `Bearer ${app.jwt.sign(claims)}` })
  t.same(faults(await post(app, '/', { id: 1 })), [401])
  t.same(faults(await post(app, '/', { id: 1 }, as({}))), [500])
  t.equal(statements.length, 0)
  t.same(faults(await post(app, '/', { id: 1 }, as({ tenantId: 1 }))), [])
  t.same(faults(await post(app, '/', { id: 1 }, as({ tenantId: 2 }))), ['/id exists'])
})

t.test('TypeBox', async (t) => {
  const app = await createApp(t, { knex })
  const body = Type.Object(
    {
      name: Type.String({ notBlank: true }),
      itemVendorId: Type.Union([Type.Integer(), Type.Null()]),
      itemCategoryId: Type.Optional(Type.Integer())
    },
    { vendorCategoryAllowed: true }
  )
  app.post('/', { schema: { body } }, echo)
  t.same(faults(await post(app, '/', { name: ' ', itemVendorId: 2 })), ['/name notBlank'])
  t.same(faults(await post(app, '/', { name: 'a', itemVendorId: 2, itemCategoryId: 1 })), [
    '/itemCategoryId vendorCategoryAllowed'
  ])
  t.strictSame(
    (await post(app, '/', { name: 'a', itemVendorId: null, itemCategoryId: 1 })).json().body
      .itemVendorId,
    null
  )
})
