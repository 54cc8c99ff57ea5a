// Metadata and schemas that look as if they had a rule, and have none.
import swagger from '@fastify/swagger'
import { openApiTransform } from 'fastify-schema-rules'
import { jsonSchemaTransform, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import Type from 'typebox'
import { z } from 'zod'
import { checker, createApp, echo, faults, object, post, route } from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

const { knex } = await createDatabase(t, sqlite)
await run(
  knex,
  `
  create table stays (id integer primary key, room integer, arrives integer, leaves integer);
  create index stays_room on stays (room, leaves, arrives)`
)

/** What start-up logs for a route with each of these bodies. */
async function warningsFor(t, bodies, options) {
  const app = await createApp(t, { knex, ...options })
  for (const [index, body] of bodies.entries()) {
    app.post(`/${index}`, { schema: { body }, ...(body._zod && { validatorCompiler }) }, echo)
  }
  await app.ready()
  return app.logs.map(({ msg }) => msg)
}

const noOverlap = {
  table: 'stays',
  start: 'arrives',
  end: 'leaves',
  where: { room: { $data: '0/room' } }
}
const storedRow = { table: 'stays', where: { id: { $request: '/params/id' } } }
const lacked = (warnings) =>
  warnings.map((warning) => /lacks the "(\w+)"/.exec(warning)?.[1] ?? warning)

t.test("start-up warns of an object's rule that Zod has dropped", async (t) => {
  const base = z.object({
    room: z.number(),
    arrives: z.number(),
    leaves: z.number(),
    note: z.string()
  })
  const stay = base.meta({ noOverlap })
  const update = base.meta({ storedRow })
  const trip = z.object({ stays: z.array(base).meta({ distinctBy: 'room' }) })
  const cases = [
    [[stay, stay.partial()], 'noOverlap'],
    [[stay.partial(), stay], 'noOverlap'],
    [[stay, stay.extend({ guest: z.string() })], 'noOverlap'],
    [[stay, stay.omit({ note: true }).extend({ guest: z.string() })], 'noOverlap'],
    [[stay, z.array(stay.strict())], 'noOverlap'],
    [[stay, stay.pick({ leaves: true }).meta({ storedRow })], 'noOverlap'],
    [[z.object({ stay }), z.deepPartial(z.object({ stay }))], 'noOverlap'],
    [[trip, z.deepPartial(trip)], 'distinctBy'],
    [[update, update.partial()], 'storedRow'],
    [[stay, stay.partial().meta({ noOverlap, storedRow })]],
    [[stay, stay.partial().optional().meta({ noOverlap })]],
    [[stay, stay.pick({ note: true }), stay.optional(), stay.refine(() => true)]],
    [[base, stay]],
    [[base, update, trip, z.array(base)]],
    [[stay, z.object({ room: z.number(), arrives: z.number(), leaves: z.number() })]]
  ]
  for (const [index, [bodies, ...expected]] of cases.entries()) {
    t.same(lacked(await warningsFor(t, bodies)), expected, `case ${index}`)
  }
  t.same(await warningsFor(t, [stay, stay.partial()], { zod: false }), [])
})

t.test("start-up warns of an object's rule that TypeBox has dropped", async (t) => {
  const fields = {
    room: Type.Integer(),
    arrives: Type.Integer(),
    leaves: Type.Integer(),
    note: Type.String()
  }
  const stay = Type.Object(fields, { noOverlap })
  const cases = [
    [Type.Partial(stay), 'noOverlap'],
    [Type.Omit(stay, ['note']), 'noOverlap'],
    [Type.Array(Type.Pick(stay, ['room', 'arrives', 'leaves'])), 'noOverlap'],
    [Type.Partial(stay, { noOverlap, storedRow })],
    [Type.Pick(stay, ['note'])],
    [Type.Object({ room: Type.String(), name: Type.String() })]
  ]
  for (const [index, [body, ...expected]] of cases.entries()) {
    t.same(lacked(await warningsFor(t, [stay, body])), expected, `case ${index}`)
  }
})

t.test(
  'metadata that is almost a rule gets a warning, though the schema has no rule',
  async (t) => {
    const cases = [
      [{ unique: true }, /"unique" is not enforced.* write unique: \{ table, column \}/],
      [{ exists: 'teams' }, /"exists" is not enforced.* write exists: \{ table, column \}/],
      [{ 'x-unique': true }, /write x-unique: \{ table, column \}/],
      [{ notNull: false }, /write notNull: true/],
      [{ notblank: true }, /Did you mean "notBlank"/],
      [{ exist: 'teams' }, /Did you mean "exists"/]
    ]
    for (const [metadata, warning] of cases) {
      const field = z.string().meta(metadata)
      for (const body of [z.object({ field }), z.set(field.transform(String))]) {
        const warnings = await warningsFor(t, [body, z.array(body)])
        t.match([warnings.length, warnings[0]], [1, warning])
      }
    }
    t.same(
      await warningsFor(t, [z.string().meta({ post: true, unit: 'kg', description: 'A text' })]),
      []
    )
  }
)

t.test("metadata of the app's own starts", async (t) => {
  const own = {
    digits: 2,
    prefix: { icon: 'coin' },
    groups: { tab: 'main' },
    title: 5,
    errorMessage: () => ''
  }
  for (const metadata of [own, { groups: null }]) {
    const app = await createApp(t, { precognition: true })
    app.post('/', { schema: { body: z.string().meta(metadata) }, validatorCompiler }, echo)
    t.same(faults(await post(app, '/', 'text')), [])
  }
})

t.test("with zod: false, Zod's metadata is not read", async (t) => {
  const body = z.object({
    price: z.string().meta({ prefix: '$', unique: { table: 'none' }, digits: 2 })
  })
  const app = await createApp(t, { zod: false, precognition: true })
  await app.register(swagger, { openapi: { openapi: '3.1.0' }, transform: openApiTransform })
  app.post('/', { schema: { body }, validatorCompiler }, echo)
  app.post('/json', { schema: { body: { type: 'string', prefix: '$' } } }, echo)
  t.same(faults(await post(app, '/', { price: '5' })), [])
  t.same(faults(await post(app, '/json', '5')), ['prefix'])
  t.equal((await post(app, '/', {}, { precognition: 'true' })).statusCode, 422)
  t.notMatch(JSON.stringify(app.swagger().paths['/']), /pattern/)
  t.same(app.logs, [])

  const converted = await createApp(t, { zod: false })
  const transform = (input) => openApiTransform({ ...input, ...jsonSchemaTransform(input) })
  await converted.register(swagger, { openapi: { openapi: '3.1.0' }, transform })
  await converted.post('/', { schema: { body }, validatorCompiler }, echo).ready()
  t.notMatch(JSON.stringify(converted.swagger()), /pattern/)

  const check = await checker({ zod: false })
  t.same([await check(body, { price: '5' }), await check(body, {})], [[], ['/price invalid_type']])
  await t.rejects(checker({ zod: 'no' }), /"zod" must be of type boolean/)
})

t.test("with Ajv's strict off, an annotation may have the name of a later rule", async (t) => {
  const body = object({
    a: { type: 'string', notNull: false },
    b: { type: 'string', notNull: true, noOverlap: 'yes' }
  })
  for (const customOptions of [{ strict: false }, { strictSchema: false }]) {
    const send = await route(t, body, {}, { ajv: { customOptions } })
    t.same([faults(await send({ a: null })), faults(await send({ b: null }))], [[], ['/b type']])
    t.match(send.app.logs, [
      { msg: /"notNull" .* is not enforced/ },
      { msg: /"noOverlap" .* is not enforced/ }
    ])
  }
  await t.rejects(route(t, body), /"notNull" at/)
})
