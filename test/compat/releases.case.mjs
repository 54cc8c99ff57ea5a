// Run by `node test/versions.mjs lines`, which installs the releases.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import schemaRules from 'fastify-schema-rules'
import t from 'tap'
import { z } from 'zod'
import { createApp, echo, faults, post } from '../support/apps.mjs'
import { createDatabase, eachEngine, sqlite } from '../support/databases.mjs'
import { assertNeverLooser, createRooms } from '../support/never-looser.mjs'
import { FASTIFY_RELEASES, ZOD_RELEASES } from '../support/releases.mjs'

const load = createRequire(join(process.env.TEST_RELEASES, 'index.js'))
const oldestZod = load(ZOD_RELEASES[0].alias).z

const { knex } = await createDatabase(t, sqlite)
await createRooms(knex)

for (const [seed, { alias }] of FASTIFY_RELEASES.entries()) {
  t.test(`${alias} refuses with the plugin what it refuses without`, async (t) => {
    const Fastify = load(alias)
    await assertNeverLooser(t, { Fastify, z, options: { knex }, seed, routeCount: 25 })
    const options = { knex, precognition: true }
    await assertNeverLooser(t, { Fastify, z: oldestZod, options, seed: seed + 100, routeCount: 12 })
  })
}

t.test("fields named as a validator's result are treated as without the plugin", async (t) => {
  const payloads = [
    { value: { name: 'a' } },
    { value: 0 },
    { error: [{ instancePath: '', message: 'No' }] }
  ]
  const validatorCompiler =
    ({ schema }) =>
    (data) =>
      schema.parseAsync(data)
  const body = z.looseObject({ name: z.string().meta({ prefix: 'a' }).optional() })
  for (const { alias } of FASTIFY_RELEASES) {
    const [plain, ruled] = [load(alias)(), load(alias)()]
    await ruled.register(schemaRules)
    const repliesOf = (app) => {
      app.post('/', { schema: { body }, validatorCompiler }, echo)
      return Promise.all(payloads.map(async (payload) => (await post(app, '/', payload)).json()))
    }
    t.same(await repliesOf(ruled), await repliesOf(plain), alias)
  }
})

eachEngine(t, 'the oldest Fastify with the oldest Zod is never looser', async (t, { knex }) => {
  await createRooms(knex)
  const Fastify = load(FASTIFY_RELEASES[0].alias)
  const options = { knex, constraintErrors: true }
  await assertNeverLooser(t, { Fastify, z: oldestZod, options, seed: 200, routeCount: 40 })
})

for (const { alias, range } of ZOD_RELEASES) {
  const { z } = load(alias)
  const mini = load(`${alias}/mini`)
  const rule = { prefix: 'a' }
  const bodies = {
    Zod: () => z.string().meta(rule).min(1),
    'Zod Mini': () => mini.string().register(mini.globalRegistry, rule).check(mini.minLength(1))
  }
  const start = async (t, createBody, options) => {
    const app = await createApp(t, options)
    const compile =
      ({ schema }) =>
      (data) => ({ value: schema.parse(data) })
    for (const url of ['/', '/other']) {
      app.post(url, { schema: { body: createBody() }, validatorCompiler: compile }, echo)
    }
    return app.ready()
  }

  for (const [name, createBody] of Object.entries(bodies)) {
    t.test(`${name} ${range} keeps a rule before a check, or start-up warns once`, async (t) => {
      const app = await start(t, createBody)
      const keepsRule = range === '4.3.0'
      t.same(faults(await post(app, '/', 'b')), keepsRule ? ['prefix'] : [])
      const warnings = app.logs.map(
        ({ msg }) => /^Zod (\S+) can lose a rule .* 4\.3\.0/.exec(msg)?.[1]
      )
      t.same(warnings, keepsRule ? [] : [range])
      t.same((await start(t, createBody, { zod: false })).logs, [])
    })
  }

  t.test(`a schema of Zod ${range} that has no end starts`, async (t) => {
    const node = () =>
      z.object({
        get left() {
          return node().optional()
        },
        get right() {
          return node().optional()
        }
      })
    const app = await start(t, node, { precognition: true })
    t.same(faults(await post(app, '/', { left: { right: {} } })), [])
  })
}
