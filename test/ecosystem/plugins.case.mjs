import 'reflect-metadata'
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { runInThisContext } from 'node:vm'
import multipart, { ajvFilePlugin } from '@fastify/multipart'
import FastifyOtelInstrumentation from '@fastify/otel'
import { Body, Controller, HttpException, Module, Post, UseGuards } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter, RouteSchema } from '@nestjs/platform-fastify'
import ajvKeywords from 'ajv-keywords'
import { type } from 'arktype'
import { buildSync } from 'esbuild'
import t from 'tap'
import schemaRules from '../../dist/plugins/index.mjs'
import { createApp, echo, faults, object, post, route } from '../support/apps.mjs'
import { createDatabase, recordStatements, sqlite } from '../support/databases.mjs'
import { createShop, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)
const body = object({ id: vendorId })

t.test('@fastify/otel after the plugin, and authentication that is added in onRoute', async (t) => {
  const app = await createApp(t, { knex })
  await app.register(new FastifyOtelInstrumentation().plugin())
  const authenticate = async (request, reply) =>
    request.headers.authorization ? undefined : reply.code(401).send({})
  app.addHook('onRoute', (options) => {
    options.preHandler = [options.preHandler ?? [], authenticate].flat()
  })
  await app.post('/', { schema: { body }, preHandler: async () => {} }, echo).ready()
  const statements = recordStatements(knex)
  t.same([(await post(app, '/', { id: 99 })).statusCode, statements.length], [401, 0])
  t.same(
    [faults(await post(app, '/', { id: 1 }, { authorization: 'yes' })), statements.length],
    [[], 1]
  )
})

t.test('@fastify/multipart blames only the bad field', async (t) => {
  const app = await createApp(t, { knex }, { ajv: { plugins: [ajvFilePlugin] } })
  await app.register(multipart, { attachFieldsToBody: true })
  app.post(
    '/',
    { schema: { body: object({ file: { isFile: true }, id: object({ value: vendorId }) }) } },
    async () => ({})
  )
  for (const [id, expected] of [
    ['x', ['/id/value type']],
    ['99', ['/id/value exists']],
    ['1', []]
  ]) {
    const payload = new FormData()
    payload.set('file', new Blob(['text']), 'a.txt')
    payload.set('id', id)
    t.same(faults(await app.inject({ method: 'POST', url: '/', payload })), expected)
  }
})

t.test('ajv-keywords, which here has a copy of Ajv of its own', async (t) => {
  for (const schema of [{ regexp: '/a/' }, { transform: ['trim'] }]) {
    await t.rejects(
      route(
        t,
        object({ a: { type: 'string', ...schema } }),
        {},
        { ajv: { plugins: [ajvKeywords] } }
      ),
      /another copy of Ajv/
    )
  }
})

t.test("a rule in ArkType's metadata", async (t) => {
  const app = await createApp(t, { knex })
  app.post(
    '/',
    {
      schema: { body: type({ id: type('number').configure({ exists: vendorId.exists }) }) },
      validatorCompiler: () => () => true
    },
    echo
  )
  await t.rejects(
    app.ready(),
    /"exists" in the metadata of a schema of "arktype" cannot be enforced/
  )
})

t.test('NestJS 11, which brings a Fastify of its own', async (t) => {
  class Empty {}
  Module({})(Empty)
  const nest = await NestFactory.create(Empty, new FastifyAdapter(), { logger: false })
  t.teardown(() => nest.close())
  await nest.register(schemaRules, { knex })
  const app = nest.getHttpAdapter().getInstance()
  app.post('/', { schema: { body } }, echo)
  await nest.init()
  t.match(app.version, /^5\.11\./)
  t.match(
    (await post(app, '/', { id: 99 })).json(),
    { statusCode: 400, message: 'id: Does not exist' },
    "through Nest's own error handler"
  )
  t.same(faults(await post(app, '/', { id: 1 })), [])
})

t.test('NestJS: the pipe of the manual validates after the guards', async (t) => {
  const adapter = new FastifyAdapter()
  const app = adapter.getInstance()
  const manual = readFileSync(new URL('../../docs/existing-apps.md', import.meta.url), 'utf8')
  const [source] = /^const rulesPipe = [^]*?^}\)$/m.exec(manual)
  const rulesPipe = runInThisContext(`(adapter, HttpException) => { ${source}; return rulesPipe }`)(
    adapter,
    HttpException
  )
  const guard = {
    canActivate: (context) => context.switchToHttp().getRequest().headers.authorization === 'yes'
  }

  class Items {
    piped(item) {
      return item
    }
    routed(item) {
      return item
    }
  }
  const decorate = (name, ...decorators) =>
    Reflect.decorate(
      decorators,
      Items.prototype,
      name,
      Object.getOwnPropertyDescriptor(Items.prototype, name)
    )
  Body(rulesPipe(body))(Items.prototype, 'piped', 0)
  decorate('piped', Post('piped'), UseGuards(guard))
  decorate('routed', Post('routed'), UseGuards(guard), RouteSchema({ body }))
  Controller()(Items)
  class Root {}
  Module({ controllers: [Items] })(Root)
  const nest = await NestFactory.create(Root, adapter, { logger: false })
  t.teardown(() => nest.close())
  await nest.register(schemaRules, { knex })
  await nest.init()
  await app.ready()
  await post(app, '/piped', { id: 1 }, { authorization: 'yes' })
  const statements = recordStatements(knex)

  const asStranger = async (url) => [
    (await post(app, url, { id: 1 })).statusCode,
    (await post(app, url, { id: 99 })).statusCode
  ]
  t.same([await asStranger('/piped'), statements.length], [[403, 403], 0])
  t.same(
    await asStranger('/routed'),
    [403, 400],
    "a route's schema tells a stranger which ids exist"
  )
  t.same((await post(app, '/piped', { id: '1' }, { authorization: 'yes' })).json(), { id: 1 })
  const refused = await post(app, '/piped', { id: 99 }, { authorization: 'yes' })
  t.same([refused.statusCode, faults(refused)], [400, ['/id exists']])
})

t.test('a minified bundle gives the same replies', async (t) => {
  const contents = `
    const app = require('fastify')()
    app.register(require('./dist/plugins/index.js')).then(async () => {
      app.post('/', { schema: { body: { type: 'object', required: ['a'], properties: { b: { notBlank: true }, c: { type: 'string', format: 'date', errorMessage: 'A day' } } } } }, async () => '')
      console.log((await app.inject({ method: 'POST', url: '/', payload: { b: ' ', c: 'x' } })).body)
    })`
  const root = fileURLToPath(new URL('../..', import.meta.url))
  const outfile = join(t.testdir(), 'bundle.cjs')
  buildSync({
    stdin: { contents, resolveDir: root },
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    external: ['knex']
  })
  const [bundled, plain] = [[outfile], ['-e', contents]].map((args) =>
    execFileSync(process.execPath, args, { cwd: root, env: {}, encoding: 'utf8' })
  )
  t.equal(bundled, plain)
  t.match(plain, /a: This field is required; b: Must not be blank; c: A day/)
})
