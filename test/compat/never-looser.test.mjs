import Fastify from 'fastify'
import schemaRules from 'fastify-schema-rules'
import t from 'tap'
import { z } from 'zod'
import { createApp, echo, object, post } from '../support/apps.mjs'
import { eachEngine } from '../support/databases.mjs'
import { assertNeverLooser, createRooms } from '../support/never-looser.mjs'

eachEngine(
  t,
  'what an app refuses without the plugin, it refuses with it',
  async (t, { knex, name }) => {
    await createRooms(knex)
    // With these two options, the plugin also wraps the validators of Zod routes that have no rule.
    const variants = [{}, { precognition: true, constraintErrors: true }]
    for (const [index, variant] of variants.entries()) {
      const seed = name.charCodeAt(1) + index
      await assertNeverLooser(t, {
        Fastify,
        z,
        options: { knex, ...variant },
        seed,
        routeCount: 30
      })
    }
  }
)

const name = z.string().meta({ prefix: 'a' })
const rejecting =
  ({ schema }) =>
  (data) =>
    schema.parseAsync(data)

t.test('request.validateInput under an asynchronous compiler', async (t) => {
  const app = await createApp(t)
  app.post('/', { schema: { body: name }, validatorCompiler: rejecting }, async (request) => {
    const [good, bad] = [
      await request.validateInput('ab', 'body'),
      await request.validateInput('b', 'body')
    ]
    return [good, bad.error?.[0].keyword]
  })
  t.same((await post(app, '/', 'a')).json(), ['ab', 'prefix'])
})

t.test('a rejection with no reason, which Fastify takes for a pass, skips no rule', async (t) => {
  const app = await createApp(t)
  app.post('/', { schema: { body: name }, validatorCompiler: () => () => Promise.reject() }, echo)
  t.equal((await post(app, '/', 'b')).statusCode, 400)
})

t.test('a JSON Schema rule under an asynchronous Zod compiler only stops start-up', async (t) => {
  const app = await createApp(t)
  app.post(
    '/',
    { schema: { body: { type: 'string', prefix: 'a' } }, validatorCompiler: rejecting },
    echo
  )
  app.post(
    '/late',
    {
      schema: { body: { type: 'string', prefix: 'a' } },
      validatorCompiler:
        ({ schema }) =>
        async (data) =>
          schema.parse(data)
    },
    echo
  )
  await t.rejects(app.ready(), /cannot be enforced/)
})

t.test("header names are lower-cased for the compiler of an app's schema controller", async (t) => {
  const compile =
    ({ schema }) =>
    (data) => {
      const refuses = schema.properties
        ? Object.keys(schema.properties).some((key) => data[key] === 'bad')
        : false
      return refuses ? { error: new Error('Bad header') } : true
    }
  const app = Fastify().setSchemaController({ compilersFactory: { buildValidator: () => compile } })
  await app.register(schemaRules)
  app.post('/', { schema: { body: name, headers: object({ 'X-Mode': {} }) } }, echo)
  t.equal((await post(app, '/', 'a', { 'x-mode': 'bad' })).statusCode, 400)
  t.equal((await post(app, '/', 'a', { 'x-mode': 'good' })).statusCode, 200)
})
