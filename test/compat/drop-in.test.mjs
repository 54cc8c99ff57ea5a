import ajvErrors from 'ajv-errors'
import fc from 'fast-check'
import Fastify from 'fastify'
import schemaRules from 'fastify-schema-rules'
import t from 'tap'
import { createApp, echo, faults, list, messages, object, post, route } from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { anyData, schemasOf } from '../support/generated.mjs'
import { createShop, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)
const body = object({ id: vendorId }, { required: ['id'] })

for (const customOptions of [
  {},
  { removeAdditional: 'all', coerceTypes: false },
  { removeAdditional: false, allErrors: true }
]) {
  t.test(
    `with no rules, verdict and data are plain Fastify's under ${JSON.stringify(customOptions)}`,
    async (t) => {
      const serverOptions = { ajv: { customOptions: { ...customOptions, strict: false } } }
      const apps = [Fastify({ ...serverOptions }), await createApp(t, {}, serverOptions)]
      const schemas = fc.sample(schemasOf([]), { numRuns: 120, seed: 1 })
      for (const app of apps) {
        schemas.forEach((schema, index) =>
          app.post(
            `/${index}`,
            { schema: { body: schema }, attachValidation: true },
            async (request) => ({ body: request.body, valid: !request.validationError })
          )
        )
      }
      const differences = []
      const verdicts = new Set()
      for (const [index, schema] of schemas.entries()) {
        for (const data of fc.sample(anyData, { numRuns: 10, seed: index })) {
          const [plain, ours] = await Promise.all(apps.map((app) => post(app, `/${index}`, data)))
          verdicts.add(plain.json().valid)
          if (plain.body !== ours.body) {
            differences.push({ schema, data, plain: plain.body, ours: ours.body })
          }
        }
      }
      t.same(differences.slice(0, 1), [])
      t.equal(verdicts.size, 2)
    }
  )
}

t.test("the app's Ajv plugins keep working", async (t) => {
  const plugin = (ajv, { factor }) => {
    ajv.addKeyword({
      keyword: 'divisible',
      validate(_schema, data) {
        return this === ajv && data % factor === 0
      },
      error: { message: 'is not divisible' }
    })
    ajv.addKeyword({
      keyword: 'toDate',
      modifying: true,
      validate: (_schema, data, _parent, { parentData, parentDataProperty }) =>
        Boolean((parentData[parentDataProperty] = new Date(data)))
    })
    ajv.addKeyword({
      keyword: 'slowlyOdd',
      async: true,
      validate: async (_schema, data) => data % 2 === 1
    })
  }
  const app = await createApp(t, { knex }, { ajv: { plugins: [[plugin, { factor: 3 }]] } })
  app.post(
    '/sync',
    { schema: { body: object({ at: { type: 'string', toDate: true }, n: { divisible: true } }) } },
    echo
  )
  app.post(
    '/async',
    { schema: { body: { $async: true, ...object({ n: { slowlyOdd: true }, id: vendorId }) } } },
    echo
  )
  t.same(
    messages(await post(app, '/sync', { at: '2020-01-01', n: 4 })),
    ['is not divisible'],
    'a value is not converted twice'
  )
  t.same((await post(app, '/sync', { at: '2020-01-01', n: 3 })).json().body, {
    at: '2020-01-01T00:00:00.000Z',
    n: 3
  })
  t.same(faults(await post(app, '/async', { n: 2, id: 'x' })), ['/n slowlyOdd', '/id type'])
  t.same(faults(await post(app, '/async', { n: 1, id: 9 })), ['/id exists'])
  t.same(faults(await post(app, '/async', { n: 1, id: 1 })), [])
})

t.test('an app that already has ajv-errors', async (t) => {
  const send = await route(
    t,
    object({ a: { type: 'integer', errorMessage: 'Use {digits}' } }),
    {},
    { ajv: { customOptions: { allErrors: true }, plugins: [ajvErrors] } }
  )
  t.same(messages(await send({ a: 'x' })), ['Use {digits}'])
  t.match(send.app.logs, [{ msg: /placeholder \{digits\}/ }])
})

t.test('rarer uses of Ajv', async (t) => {
  const plugin = (ajv) =>
    ajv.addKeyword({
      keyword: 'forbidden',
      async: true,
      validate: () => Promise.reject(Object.assign(new Error('No'), { statusCode: 403 }))
    })
  const app = await createApp(
    t,
    {},
    { ajv: { customOptions: { unicodeRegExp: false }, plugins: [plugin] } }
  )
  app.addHook('onRoute', (options) => {
    options.config = { replaced: true }
  })
  app.post(
    '/meta',
    { schema: { body: object({ s: { $ref: 'http://json-schema.org/draft-07/schema#' } }) } },
    echo
  )
  app.post(
    '/pattern',
    { schema: { body: { type: 'object', patternProperties: { '^\\_x': { type: 'integer' } } } } },
    echo
  )
  app.post('/throws', { schema: { body: { $async: true, forbidden: true } } }, echo)
  app.post('/filter', async (request) =>
    ['a', 'b'].filter(request.compileValidationSchema({ const: 'a' }))
  )
  t.equal((await post(app, '/meta', { s: { type: 5 } })).statusCode, 400)
  t.same(faults(await post(app, '/pattern', { _x: 'a' })), ['/_x type'])
  t.equal((await post(app, '/throws', {})).statusCode, 403)
  t.same((await post(app, '/filter', {})).json(), ['a'])
})

t.test('encapsulation', async (t) => {
  const app = Fastify()
  app.register(async (outer) => {
    await outer.register(schemaRules, { knex })
    for (const [prefix, values] of [
      ['/a', [1]],
      ['/b', [2]]
    ]) {
      outer.register(
        async (scope) => {
          scope.addSchema({ $id: 'n', oneOfIntegers: values })
          scope.post('/', { schema: { body: object({ n: { $ref: 'n' }, id: vendorId }) } }, () =>
            scope.rules.validate({ $ref: 'n' }, 1)
          )
        },
        { prefix }
      )
    }
    outer.register(async (inner) => {
      await inner.register(schemaRules, { defaultLocale: 'de' })
      inner.post('/inner', { schema: { body: { notBlank: true } } }, echo)
    })
  })
  app.post('/outside', { schema: { body: object({}, { required: ['a'] }) } }, echo)
  t.equal((await post(app, '/a', { n: 1 })).json().valid, true)
  t.equal((await post(app, '/b/', { n: 2 })).json().valid, false)
  t.same(faults(await post(app, '/b', { n: 1 })), ['/n oneOfIntegers'])
  t.same(faults(await post(app, '/b/', { id: 9 })), ['/id exists'])
  t.same(messages(await post(app, '/inner', ' ')), ['Darf nicht leer sein'])
  t.same(faults(await post(app, '/outside', {})), [400])
})

t.test('header case and bodies by content type', async (t) => {
  const app = await createApp(t, { knex })
  const headers = {
    type: 'object',
    required: ['X-One'],
    groups: { g: { required: ['X-Two'] } },
    errorMessage: { required: { 'X-One': 'One!' } }
  }
  app.get('/', { schema: { headers }, config: { groups: ['g'] } }, echo)
  app.post(
    '/',
    {
      schema: {
        body: {
          content: {
            'application/json': { schema: body },
            'text/plain': { schema: { type: 'string', prefix: 'a' } }
          }
        }
      }
    },
    echo
  )
  t.same(messages(await app.inject('/')), ['One!', 'This field is required'])
  t.same(faults(await app.inject({ url: '/', headers: { 'x-one': '1', 'X-TWO': '2' } })), [])
  t.same(faults(await post(app, '/', { id: 9 })), ['/id exists'])
  t.same(faults(await post(app, '/', 'b', { 'content-type': 'text/plain' })), ['prefix'])
  t.same(
    faults(
      await app.inject({
        method: 'POST',
        url: '/',
        payload: 'a',
        headers: { 'content-type': 'text/plain' }
      })
    ),
    []
  )
})

t.test('attachValidation', async (t) => {
  const app = await createApp(t, { knex })
  app.post(
    '/',
    { schema: { body }, attachValidation: true },
    async ({ validationError: error }) => ({ ...error })
  )
  t.match((await post(app, '/', {})).json(), {
    statusCode: 400,
    validationContext: 'body',
    violations: [{ field: 'id' }],
    validation: [
      {
        keyword: 'required',
        instancePath: '',
        schemaPath: '#/required',
        message: "must have required property 'id'"
      }
    ]
  })
  t.match((await post(app, '/', { id: 9 })).json(), {
    code: 'FST_ERR_VALIDATION',
    validation: [{ keyword: 'exists', instancePath: '/id', message: 'Does not exist' }]
  })
  t.same((await post(app, '/', { id: 1 })).json(), {})
})

t.test('schemaErrorFormatter', async (t) => {
  const formatter = (name) => (errors, part) =>
    Object.assign(new Error(`${name} ${part} ${errors[0].keyword}`), { statusCode: 422 })
  const app = await createApp(t, { knex }, { schemaErrorFormatter: formatter('server') })
  app.post('/server', { schema: { body } }, echo)
  app.post('/route', { schema: { body }, schemaErrorFormatter: formatter('route') }, echo)
  app.register(async (scope) =>
    scope.setSchemaErrorFormatter(formatter('scope')).post('/scope', { schema: { body } }, echo)
  )
  for (const name of ['server', 'route', 'scope']) {
    t.match((await post(app, `/${name}`, {})).json(), {
      statusCode: 422,
      message: `${name} body required`
    })
    t.match((await post(app, `/${name}`, { id: 9 })).json(), {
      statusCode: 422,
      message: `${name} body exists`,
      errors: [{ rule: 'exists' }]
    })
  }
})

for (const order of ['before', 'after']) {
  t.test(`setErrorHandler ${order} the plugin`, async (t) => {
    const warnings = []
    process.on('warning', (warning) => warnings.push(warning))
    const app = Fastify({ allowErrorHandlerOverride: false })
    const handler = (error, request, reply) => {
      if (request.headers['pass-on']) {
        throw error
      }
      reply
        .code(418)
        .send({ rules: error.violations?.map(({ rule }) => rule), part: error.validationContext })
    }
    if (order === 'before') {
      app.setErrorHandler(handler)
    }
    await app.register(schemaRules, { knex })
    if (order === 'after') {
      app.setErrorHandler(handler)
    }
    app.post('/', { schema: { body } }, () => {
      throw new Error('Broken')
    })
    t.same((await post(app, '/', {})).json(), { rules: ['required'], part: 'body' })
    t.same((await post(app, '/', { id: 9 })).json(), { rules: ['exists'], part: 'body' })
    t.same(faults(await post(app, '/', { id: 9 }, { 'pass-on': '1' })), ['/id exists'])
    t.equal((await post(app, '/', { id: 1 })).statusCode, 418)
    t.same((await post(app, '/', { id: 1 }, { 'pass-on': '1' })).json(), {
      statusCode: 500,
      error: 'Internal Server Error',
      message: 'Broken'
    })
    t.same(warnings, [])
  })
}

t.test("a route's response schema for 400 shapes the reply", async (t) => {
  const app = await createApp(t, { knex })
  app.post(
    '/',
    {
      schema: {
        body,
        response: { 400: object({ errors: list(object({ field: { type: 'string' } })) }) }
      }
    },
    echo
  )
  const schema = object(
    { hint: { type: 'string' }, validationContext: { type: 'string' } },
    { required: ['hint'] }
  )
  const schemaErrorFormatter = () => Object.assign(new Error('No'), { hint: 'Look' })
  app.post(
    '/content',
    {
      schema: { body, response: { '4xx': { content: { 'application/json': { schema } } } } },
      schemaErrorFormatter
    },
    echo
  )
  app.post(
    '/throws',
    {
      schema: { body },
      schemaErrorFormatter() {
        throw Object.assign(new Error('No'), { statusCode: 422 })
      }
    },
    echo
  )
  app.register(async (scope) =>
    scope
      .setReplySerializer((payload) => JSON.stringify({ wrapped: payload }))
      .post('/wrapped', { schema: { body } }, echo)
  )
  t.same((await post(app, '/', { id: 9 })).json(), { errors: [{ field: 'id' }] })
  t.same((await post(app, '/content', { id: 9 })).json(), {
    hint: 'Look',
    validationContext: 'body'
  })
  for (const payload of [{}, { id: 9 }]) {
    t.equal((await post(app, '/throws', payload)).statusCode, 422)
  }
  t.same(faults(await post(app, '/wrapped', {})), ['/id required'])
})

t.test('request.validateInput checks static rules and refuses to skip the others', async (t) => {
  const app = await createApp(t, { knex })
  app.post('/static', async (request) => {
    const validate = request.compileValidationSchema({ prefix: 'a' })
    return [validate('a'), validate('b'), validate.errors[0].keyword]
  })
  app.post('/database', async (request) => request.validateInput({ id: 9 }, body))
  t.same((await post(app, '/static', {})).json(), [true, false, 'prefix'])
  t.equal((await post(app, '/database', {})).statusCode, 500)
  t.match(app.logs, [{ err: { message: /Use app.rules.validate/ } }])
})

t.test('what is no validation error is left alone', async (t) => {
  const app = await createApp(t, { knex })
  app.post('/', { schema: { body } }, () => Promise.reject({ statusCode: 409, own: true }))
  const plain = Fastify().post('/', () => Promise.reject({ statusCode: 409, own: true }))
  for (const payload of ['{"id":1}', '{', '']) {
    const [ours, theirs] = await Promise.all(
      [app, plain].map((server) =>
        server.inject({
          method: 'POST',
          url: '/',
          payload,
          headers: { 'content-type': 'application/json' }
        })
      )
    )
    t.same([ours.statusCode, ours.body], [theirs.statusCode, theirs.body])
  }
  t.same(faults(await app.inject({ method: 'POST', url: '/' })), ['type'], 'no body')
  t.equal((await app.inject('/nowhere')).statusCode, 404)
})
