import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import schemaRules from 'fastify-schema-rules'
import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { createApp, echo, object } from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

const { knex } = await createDatabase(t, sqlite)
await run(knex, 'create table secret_rooms (id integer primary key)')
const exists = { table: 'secret_rooms', column: 'id' }
const body = object({ room: { type: 'integer', exists } })

/** Has Fastify use the value that a route's option had in `onRoute`, as a later version might. */
function readEarly(app, option, restorers) {
  app.addHook('onRoute', (options) => {
    const value = options[option]
    let late
    app.after(() => {
      late = Object.getOwnPropertyDescriptor(options, option)
      Object.defineProperty(options, option, { value, configurable: true })
    })
    restorers.push(() => Object.defineProperty(options, option, late))
  })
}

async function start(t, option, route) {
  const restorers = []
  const app = Fastify()
  t.teardown(() => app.close())
  // This comes after Fastify has read the options, and before the plugin's own check.
  app.addHook('onReady', async () => restorers.forEach((restore) => restore()))
  await app.register(schemaRules, { knex })
  readEarly(app, option, restorers)
  return app.post('/', route, echo).ready()
}

t.test('start-up stops if Fastify has not taken the hook or the compiler', async (t) => {
  await t.rejects(
    start(t, 'preHandler', { schema: { body } }),
    /Fastify is not supported: it read the preHandler of POST \//
  )
  const zodRoute = { schema: { body: z.number().meta({ exists }) }, validatorCompiler }
  await t.rejects(
    start(t, 'validatorCompiler', zodRoute),
    /Fastify is not supported: it did not use the plugin's validator compiler/
  )
  await t.resolves(
    start(t, 'preHandler', { schema: { body: object({}) } }),
    'a route that needs neither'
  )
})

t.test('routes that an onRoute hook moves, and the twins that Fastify adds, start', async (t) => {
  const app = await createApp(t, { precognition: true })
  app.addHook('onRoute', (options) => {
    options.url = options.url.replace('old', 'new')
  })
  const json = { schema: { query: object({ a: { type: 'string', prefix: 'a' } }) } }
  const zod = {
    schema: { query: z.object({ a: z.string().meta({ prefix: 'a' }) }) },
    validatorCompiler
  }
  for (const [prefix, route] of Object.entries({ '/json': json, '/zod': zod })) {
    app.register(
      async (scope) =>
        scope.get('/', route, echo).get('/old', route, echo).all('/all', route, echo),
      { prefix }
    )
  }
  for (const url of [
    '/json',
    '/json/',
    '/json/new',
    '/json/all',
    '/zod',
    '/zod/',
    '/zod/new',
    '/zod/all'
  ]) {
    for (const method of ['GET', 'HEAD']) {
      t.equal((await app.inject({ method, url: `${url}?a=b` })).statusCode, 400, url)
    }
  }
})

t.test('no table is published by a @fastify/swagger of another name', async (t) => {
  const renamed = (...args) => swagger(...args)
  Object.defineProperty(renamed, 'length', { value: swagger.length })
  renamed[Symbol.for('skip-override')] = true
  const app = await createApp(t, { knex })
  await app.register(renamed, { openapi: {} })
  await app.post('/', { schema: { body } }, echo).ready()
  t.notOk(app.hasPlugin('@fastify/swagger'))
  t.match(JSON.stringify(app.swagger()), /"room"/)
  t.notMatch(JSON.stringify(app.swagger()) + app.swagger({ yaml: true }), /secret_rooms/)
})

t.test(
  'nor by one that is registered after the routes, and lists the shared schemas',
  async (t) => {
    const app = await createApp(t, { knex })
    app.addSchema({ $id: 'booking', ...body })
    let documented
    app.register(async (scope) => {
      documented = scope
      await scope.register(swagger, { openapi: {} })
    })
    await app.ready()
    t.match(JSON.stringify(documented.swagger()), /"room"/)
    t.notMatch(JSON.stringify(documented.swagger()), /secret_rooms/)
  }
)

t.test("a decorator of the app's own with that name works as before", async (t) => {
  const app = await createApp(t, { knex })
  app.decorate('swagger', (a, b) => a + b)
  await app.post('/', { schema: { body } }, echo).ready()
  t.equal(app.swagger(1, 2), 3)
})
