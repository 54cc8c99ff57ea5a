// An app that was there first is left as it was, and none of its set-ups makes a rule be skipped.
import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import swagger from '@fastify/swagger'
import Ajv from 'ajv'
import Fastify from 'fastify'
import t from 'tap'
import schemaRules, { openApiTransform } from 'fastify-schema-rules'
import { createApp, echo, faults, list, messages, object, post, route } from '../support/apps.mjs'
import { createDatabase, recordStatements, sqlite } from '../support/databases.mjs'
import { createShop, username, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)
const { exists } = vendorId
const body = object({ id: vendorId })
const LAX = { ajv: { customOptions: { strict: false } } }

t.test("a compiler from the app's setSchemaController stays", async (t) => {
  const start = async (schema) => {
    const app = Fastify().setSchemaController({
      compilersFactory: {
        buildValidator: () => (part) => new Ajv({ strict: false }).compile(part.schema)
      }
    })
    await app.register(schemaRules, { knex })
    return app.post('/', { schema: { body: schema } }, echo).ready()
  }
  t.equal(
    (await post(await start({ type: 'integer' }), '/', '2')).statusCode,
    400,
    'it does not coerce'
  )
  await t.rejects(start(body), /"exists" at .* cannot be enforced/)
  await t.rejects(start({ 'x-exists': exists }), /"x-exists" at .* cannot be enforced/)
})

t.test('a scope that has inherited a compiler compiles as in plain Fastify', async (t) => {
  const statuses = await Promise.all(
    [false, true].map(async (withPlugin) => {
      const app = Fastify().setValidatorCompiler(() => () => true)
      app.register(async (scope) =>
        scope
          .addSchema({ $id: 'n' })
          .post('/shared', { schema: { body: { type: 'integer' } } }, echo)
      )
      app.register(async (scope) =>
        scope.post('/', { schema: { body: { type: 'integer' } } }, echo)
      )
      if (withPlugin) {
        app.register(schemaRules)
      }
      return Promise.all(
        ['/shared', '/'].map(async (url) => (await post(app, url, 'x')).statusCode)
      )
    })
  )
  t.same(statuses[1], statuses[0])
})

t.test('a rule that Ajv would pass over stops start-up', async (t) => {
  const cases = [
    [
      { prefixItems: [vendorId] },
      /"prefixItems" at #\/prefixItems: .*"exists" under it cannot be enforced. Write "items"/
    ],
    [object({ a: { dependentSchemas: { a: { notBlank: true } } } }), /"notBlank" under it/],
    [{ unevaluatedProperties: { prefix: 'a' } }, /"prefix" under it/],
    [{ propertes: { a: { type: 'string', notBlank: true } } }, /"propertes" .*"notBlank" under it/],
    [{ 'x-variants': [{ exists }] }, /"exists" under it/],
    [{ exsits: exists }, /no such rule. Did you mean "exists"/],
    [{ then: vendorId }, /no "if" beside it/],
    [{ items: {}, additionalItems: vendorId }, /no list of "items"/],
    [object({ exists }), /stands where a field's name belongs/]
  ]
  for (const [schema, problem] of cases) {
    await t.rejects(route(t, schema, { knex }, LAX), problem)
  }

  const annotated = {
    xml: { prefix: 'a' },
    example: { type: 'x', prefix: 'a' },
    'x-groups': ['admins'],
    'x-unique': true,
    parts: { a: vendorId, b: username },
    $ref: '#/parts/a'
  }
  const send = await route(t, annotated, { knex }, LAX)
  t.same(faults(await send(99)), ['exists'], 'annotations, and schemas that are only referred to')
  t.match(send.app.logs, [{ msg: /"x-unique" at #\/x-unique is not enforced/ }])
})

t.test('each keyword can have x- in front', async (t) => {
  const app = await createApp(t, { knex })
  await app.register(swagger, { openapi: {}, transform: openApiTransform })
  app.addSchema({
    $id: 'name',
    type: 'string',
    'x-notBlank': true,
    'x-errorMessage': { 'x-notBlank': 'Say something' }
  })
  const schema = object(
    {
      id: { type: 'integer', 'x-exists': exists, 'x-notNull': true },
      name: { $ref: 'name' },
      username: { type: 'string', 'x-unique': username.unique }
    },
    {
      groups: { other: {} },
      'x-groups': {
        update: {
          required: ['id'],
          'x-storedRow': { table: 'vendors', where: { vendorId: { $request: '/params/id' } } }
        }
      }
    }
  )
  app.post('/:id', { schema: { body: schema }, config: { groups: ['update'] } }, echo)
  t.same(faults(await post(app, '/1', { id: 99 })), ['/id exists'])
  t.same(faults(await post(app, '/99', { id: 1 })), ['storedRow'])
  t.same(messages(await post(app, '/1', { name: ' ' })), [
    'This field is required',
    'Say something'
  ])
  t.notMatch(JSON.stringify(app.swagger()), /"x-|vendors/)
  await t.rejects(
    route(t, { 'x-exists': { table: 'vendors' } }, { knex }),
    /"x-exists" at #\/x-exists: .*'column'/
  )
})

t.test("the app's own keyword and decorators stay", async (t) => {
  const keywords = ['notBlank', 'unique', 'storedRow'].map((keyword) => ({
    keyword,
    error: { message: 'Ours' },
    validate: (_schema, value) => value !== 'no'
  }))
  const app = Fastify({
    ajv: { customOptions: { keywords } },
    logger: { level: 'warn', stream: { write: (line) => logs.push(JSON.parse(line).msg) } }
  }).decorate('repository', 'ours')
  const logs = []
  await app.register(schemaRules, { knex, decorators: { repository: 'tables', rules: 'checks' } })
  app.post(
    '/',
    { schema: { body: object({ a: { notBlank: true }, b: { 'x-notBlank': true } }) } },
    echo
  )
  t.same(messages(await post(app, '/', { a: 'no', b: ' ' })), ['Ours', 'Must not be blank'])
  t.same(faults(await post(app, '/', { a: ' ' })), [])
  t.match(logs, [
    /keyword "storedRow", which stays/,
    /"notBlank", which stays. .* write "x-notBlank"/
  ])
  t.same([app.repository, app.rules], ['ours', undefined])

  const schema = await app.checks.fromTable('users', { for: 'update' })
  t.ok(
    schema['x-storedRow'] && !JSON.stringify(schema).includes('"unique"'),
    'a derived schema keeps clear of them'
  )
  await t.rejects(app.tables.table('users', { schema: {} }).update(999, {}), /not found/)
  await t.rejects(
    Fastify().decorate('rules', 1).register(schemaRules).ready(),
    /decorator "rules" already.*decorators: \{ rules/
  )
  await t.rejects(createApp(t, { decorators: { rule: 'a' } }), /Did you mean "rules"/)
  await t.rejects(createApp(t, { decorators: { rules: 'repository' } }), /same name/)
})

t.test('look-ups come last and once, whatever later plugins do to the hooks', async (t) => {
  const app = await createApp(t, { knex })
  const wrapped = (hook) =>
    function (request, reply, done) {
      return hook.call(this, request, reply, done)
    }
  const refuses = (name) => (request, reply, done) =>
    request.headers.refuse === name ? reply.code(401).send({}) : done()
  let declared
  app.addHook('onRoute', (options) => {
    options.preHandler = [options.preHandler ?? []].flat().map(wrapped)
  })
  app.addHook('onRoute', (options) => {
    ;(declared = options).preHandler.push(refuses('onRoute'))
  })
  app.post('/', { schema: { body }, preHandler: refuses('route') }, echo)
  await app.after()
  declared.preHandler.push(refuses('later'))
  declared.preHandler = [...declared.preHandler, refuses('last')]
  await app.ready()
  const statements = recordStatements(knex)
  for (const refuse of ['route', 'onRoute', 'later', 'last']) {
    t.equal((await post(app, '/', { id: 99 }, { refuse })).statusCode, 401, refuse)
  }
  t.same([faults(await post(app, '/', { id: 1 })), statements.length], [[], 1])
})

t.test("a compiler that is put into a route's options later is the route's", async (t) => {
  const app = await createApp(t, { knex })
  let declared
  await app
    .addHook('onRoute', (options) => {
      declared = options
    })
    .post('/', { schema: { body } }, echo)
    .after()
  declared.validatorCompiler = () => () => true
  await t.rejects(app.ready(), /cannot be enforced/)
})

t.test('a Fastify that hands its validators no request', async (t) => {
  const app = Fastify()
  Object.defineProperty(app, 'version', { value: '5.11.3' })
  await app.register(schemaRules, { knex })
  // It tells a validator that wants the request by this mark.
  app.addHook('onRequest', async (request) => {
    delete request.getValidationFunction('body').schemaEnv
  })
  app.addHook('preValidation', () => new Promise(setImmediate))
  app.post('/', { schema: { body } }, async (request) =>
    request.validateInput('b', { type: 'string', prefix: 'a' })
  )
  const replies = await Promise.all([1, 99, 2, 'x'].map((id) => post(app, '/', { id })))
  t.same(replies.map(faults), [[], ['/id exists'], [], ['/id type']])
  t.equal(replies[0].body, 'false', "a handler's own validation is not taken for the request's")
})

t.test('@fastify/swagger shows no table without our transform', async (t) => {
  const app = await createApp(t, { knex })
  await app.register(swagger, { openapi: {} })
  app.addSchema({ $id: 'user', ...object({ username }) })
  app.post(
    '/',
    {
      schema: {
        body: object({ user: { $ref: 'user' }, exists: list(vendorId) }),
        querystring: object({ id: { type: 'integer', 'x-exists': exists } })
      }
    },
    echo
  )
  t.same(faults(await post(app, '/', { exists: [99] })), ['/exists/0 exists'])
  t.notMatch(app.swagger({ yaml: true }) + JSON.stringify(app.swagger()), /vendors|users/)
  t.ok(
    app.swagger().paths['/'].post.requestBody.content['application/json'].schema.properties.exists,
    'a field of that name stays'
  )

  const renamed = await createApp(t, { knex })
  await renamed.register(swagger, { decorator: 'document' })
  await renamed.post('/', { schema: { body } }, echo).ready()
  t.match(renamed.logs, [{ msg: /Give it openApiTransform/ }])
})

t.test(
  'a response schema with an `errors` of its own gives the reply that it gave before',
  async (t) => {
    const text = { type: 'string' }
    const own = [
      list(text),
      text,
      object({ name: list(text) }),
      list(object({ code: text }, { required: ['code'] })),
      list(object({ detail: text })),
      list(object({ params: text }))
    ]
    const replies = await Promise.all(
      [Fastify(), await createApp(t)].map(async (app) => {
        for (const [index, errors] of own.entries()) {
          app.post(
            `/${index}`,
            {
              schema: {
                body: object({}, { required: ['a'] }),
                response: { '4xx': object({ statusCode: { type: 'integer' }, errors }) }
              }
            },
            echo
          )
        }
        const schemaErrorFormatter = () =>
          Object.assign(new Error('No'), { errors: [{ field: 'ours' }] })
        app.post(
          `/${own.length}`,
          {
            schema: {
              body: { type: 'array' },
              response: { 400: object({ errors: list(object({ field: text })) }) }
            },
            schemaErrorFormatter
          },
          echo
        )
        return Promise.all(
          [...own, 0].map(async (_errors, index) => (await post(app, `/${index}`, {})).body)
        )
      })
    )
    t.same(replies[1], replies[0])
  }
)

t.test('a keyword that rewrites its schema', async (t) => {
  function compile(_value, schema) {
    Object.assign(schema, { type: 'string' })
    delete schema.isFile
    return (field) => field.file === true
  }
  const send = await route(
    t,
    object({ upload: { isFile: true }, n: { type: 'integer' } }),
    {},
    { ajv: { plugins: [(ajv) => ajv.addKeyword({ keyword: 'isFile', compile })] } }
  )
  t.same(faults(await send({ upload: { file: true }, n: 'x' })), ['/n type'])
  t.same(faults(await send({ upload: {}, n: 'x' })), ['/upload isFile', '/n type'])
})

t.test('a keyword from a second copy of Ajv stops start-up', async (t) => {
  const withOwnCopy = (module) => `
    const other = require('${module}')
    for (const id of Object.keys(require.cache)) if (/node_modules.ajv.dist/.test(id)) delete require.cache[id]`
  const start = (options, schema) => `
    const app = require('fastify')(${options})
    app.register(require('fastify-schema-rules')).then(() => app.post('/', { schema: { body: ${schema} } }, async () => '').ready()).catch((error) => console.log(error.message))`
  const keyword = "{ keyword: 'even', code: (cxt) => cxt.pass(other._`${cxt.data} % 2 === 0`) }"
  for (const script of [
    withOwnCopy('ajv') +
      start(`{ ajv: { customOptions: { keywords: [${keyword}] } } }`, '{ even: true }'),
    withOwnCopy('ajv-errors') + start('', "{ type: 'string', errorMessage: 'No' }")
  ]) {
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], { env: {} })
    t.match(stdout, /another copy of Ajv.*npm dedupe/)
  }
})
