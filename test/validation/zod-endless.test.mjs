import swagger from '@fastify/swagger'
import { openApiTransform } from 'fastify-schema-rules'
import { validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { checker, createApp, echo, faults, post, range } from '../support/apps.mjs'

const code = z.string().meta({ prefix: 'a' })

let built = 0

/** Throws long before a walk with no end would fill the memory. */
function counted(schema) {
  if (++built > 20_000) {
    throw new Error('The schema is unfolded without end')
  }
  return schema
}

function withGetters(names, build, fields = {}) {
  const shape = { ...fields }
  for (const name of names) {
    Object.defineProperty(shape, name, { enumerable: true, get: () => build(name).optional() })
  }
  return counted(z.object(shape))
}

const NAMES = range(10, (index) => `n${index}`)
const lazyFields = (build) =>
  Object.fromEntries(NAMES.map((name) => [name, z.lazy(build).optional()]))
const ENDLESS = {
  'a getter': function chain(fields) {
    return withGetters(['n0'], () => chain(fields), fields)
  },
  'ten getters': function tree(fields) {
    return withGetters(NAMES, () => tree(fields), fields)
  },
  'ten lazy schemas': function tree(fields) {
    return counted(z.object({ ...fields, ...lazyFields(() => tree(fields)) }))
  },
  'other names on each level': function level(fields, depth = 0) {
    return withGetters(['n0', `level${depth}`], () => level(fields, depth + 1), fields)
  }
}

async function start(t, body, options) {
  built = 0
  const app = await createApp(t, options)
  await app.register(swagger, { openapi: {}, transform: openApiTransform })
  return app.post('/', { schema: { body }, validatorCompiler }, echo).ready()
}

for (const [name, build] of Object.entries(ENDLESS)) {
  t.test(`a schema that builds itself anew, with ${name}`, async (t) => {
    built = 0
    const plain = await start(t, build({}))
    t.same(
      [
        faults(await post(plain, '/', { n0: { n0: {} } })),
        faults(await post(plain, '/', { n0: 5 }))
      ],
      [[], [400]]
    )
    t.ok(plain.swagger().paths['/'].post)

    const beside = await start(t, z.object({ code, tree: build({}) }), { precognition: true })
    t.same(faults(await post(beside, '/', { code: 'b', tree: { n0: {} } })), ['/code prefix'])
    await t.rejects(start(t, build({ code })), /"prefix" .* makes a new one for each level/)
  })
}

t.test('a rule is found at any depth of a schema that has an end', async (t) => {
  const check = await checker()
  const nested = (depth) => (depth === 0 ? code : z.object({ n: z.lazy(() => nested(depth - 1)) }))
  const value = range(20).reduce((n) => ({ n }), 'b')
  t.same(await check(nested(20), value), [`${'/n'.repeat(20)} prefix`])
})

t.test('objects that all refer to each other are each compiled once', async (t) => {
  const check = await checker()
  const objects = Object.fromEntries(
    NAMES.map((name) => [name, withGetters(NAMES, (other) => objects[other], { code })])
  )
  const value = { code: 'a', n9: { code: 'a', n3: { code: 'b' } }, n3: { code: 'b' } }
  t.same((await check(objects.n0, value)).sort(), ['/n3/code prefix', '/n9/n3/code prefix'])
})
