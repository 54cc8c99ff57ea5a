import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { defineRule, openApiTransform, openApiTransformObject } from 'fastify-schema-rules'
import t from 'tap'
import { buildBookstore } from '../../dist/example/app.js'
import { createApp, echo, list, object } from '../support/apps.mjs'
import { createDatabase, recordStatements, sqlite } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, username, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)
const LEAK =
  /"(\$async|errorMessage|groups|oneOfIntegers|supportedValues|prefix|notBlank|digits|past|future|exists|unique|compareTo|vendorCategoryAllowed|storedRow|isbn|table|column)":/
const rules = [
  defineRule({
    keyword: 'isbn',
    message: 'No',
    check: () => true,
    openApi: () => ({ description: 'An ISBN.' })
  })
]

async function documentOf(t, swaggerOptions, options) {
  const app = await createApp(t, { knex, rules, ...options })
  await app.register(swagger, {
    transform: openApiTransform,
    transformObject: openApiTransformObject,
    ...swaggerOptions
  })
  app.addSchema({ $id: 'code', $async: true, type: 'string', isbn: true, errorMessage: 'No' })
  app.addSchema({
    $id: 'user',
    ...object({ username, code: { $ref: 'code#' } }),
    groups: {
      create: { required: ['username'] },
      update: {
        storedRow: { table: 'users', where: { id: 1 } },
        properties: { username: { minLength: 3 } }
      }
    }
  })
  const body = object(
    {
      vendor: { ...vendorId, description: 'The seller' },
      status: { type: 'integer', nullable: true, oneOfIntegers: [0, 1] },
      kind: { type: 'string', supportedValues: { values: ['a.b', 'É'], ignoreCase: true } },
      sku: { type: 'string', prefix: 'a.b', notBlank: true },
      price: {
        type: 'number',
        minimum: 5,
        exclusiveMinimum: 0,
        digits: { integer: 6, fraction: 2 }
      },
      heads: { type: 'integer', compareTo: fitsRoom },
      lines: list(pair),
      free: { type: 'integer', not: vendorId },
      code: { $ref: 'code#', type: 'string', prefix: '978' },
      unique: { type: 'boolean' }
    },
    { $async: true, errorMessage: 'No' }
  )
  app.post(
    '/all',
    {
      schema: {
        body,
        querystring: object(
          { at: { type: 'string', past: true } },
          { groups: { g: { required: ['at'] } } }
        ),
        response: { 201: object({ id: vendorId }) }
      },
      config: { groups: ['g'] }
    },
    echo
  )
  app.post('/users', { schema: { body: { $ref: 'user#' } }, config: { groups: ['create'] } }, echo)
  app.put(
    '/users',
    { schema: { body: list({ $ref: 'user#' }) }, config: { groups: ['update'] } },
    echo
  )
  app.get('/plain', echo)
  const response = {
    200: { ...list([vendorId], { minItems: 1, maxItems: 1 }), headers: { 'x-vendor': vendorId } }
  }
  app.get(
    '/shared',
    {
      schema: {
        querystring: { $ref: 'user#', type: 'object', groups: { g: { required: ['code'] } } },
        response
      },
      config: { groups: ['g'] }
    },
    echo
  )
  await app.ready()
  return JSON.parse(JSON.stringify(app.swagger()))
}

const info = { title: 'Test', version: '1' }

for (const [version, swaggerOptions] of [
  ['3.0', { openapi: { info } }],
  ['3.1', { openapi: { openapi: '3.1.0', info } }],
  ['3.0 with no transformObject', { openapi: { info }, transformObject: undefined }]
]) {
  t.test(`OpenAPI ${version}`, async (t) => {
    const document = await documentOf(t, swaggerOptions)
    const validator = new Validator()
    t.same(await validator.validate(structuredClone(document)), { valid: true })
    t.ok(validator.resolveRefs())
    const bodyOf = (operation) => operation.requestBody.content['application/json'].schema
    const { post } = document.paths['/all']
    const { unique, ...properties } = bodyOf(post).properties
    t.same(unique, { type: 'boolean' }, "a field with a keyword's name stays")
    delete bodyOf(post).properties.unique
    t.notMatch(JSON.stringify(document), LEAK)
    t.notMatch(JSON.stringify(document), /vendors|vendorcategories|rooms|capacity/)

    t.same(properties.vendor, {
      type: 'integer',
      description: 'The seller. Must refer to an existing record.'
    })
    t.strictSame(properties.status.enum, [0, 1, null])
    t.same(
      ['A.B', 'é', 'axb'].map((text) => new RegExp(properties.kind.pattern, 'u').test(text)),
      [true, true, false]
    )
    t.match(properties.sku, { pattern: /\\s/, allOf: [{ pattern: '^a\\.b' }] })
    t.match(properties.lines.items.description, /`itemCategoryId` must be allowed/)
    t.equal(properties.free.not, undefined, 'it would refuse everything')
    t.match(properties.code, { pattern: '^978', allOf: [{ $ref: /components/ }] })
    t.match(Object.values(document.components.schemas)[0], { description: 'An ISBN.' })
    t.match(post.parameters, [{ name: 'at', required: true, description: 'Must be in the past.' }])
    t.same(Object.keys(post.responses), ['201', '400'])
    t.ok(
      post.responses[400].content['application/json'].schema.properties.errors.items.properties
        .pointer
    )

    t.equal(properties.price.minimum, 5)
    t.match(document.paths['/shared'].get.parameters, [
      { name: 'username', required: false },
      { name: 'code', required: true }
    ])

    const users = document.paths['/users']
    t.match(bodyOf(users.post), {
      required: ['username'],
      properties: { code: { $ref: /components/ } }
    })
    t.match(bodyOf(users.put).items, {
      required: undefined,
      properties: { username: { type: 'string', minLength: 3 } }
    })
    t.same(Object.keys(users.post.responses), ['200', '400'])
    t.same(Object.keys(document.paths['/plain'].get.responses), ['200'])
  })
}

t.test('without the transform, the validator refuses the document', async (t) => {
  t.equal(
    (
      await new Validator().validate(
        await documentOf(t, { openapi: { info }, transform: undefined, transformObject: undefined })
      )
    ).valid,
    false
  )
})

t.test('problemDetails', async (t) => {
  const document = await documentOf(t, { openapi: { info } }, { problemDetails: true })
  t.same(Object.keys(document.paths['/all'].post.responses[400].content), [
    'application/problem+json'
  ])
})

t.test('a schema with rules serializes a response, and queries nothing', async (t) => {
  const app = await createApp(t, { knex })
  app.addSchema({ $id: 'id', $async: true, ...vendorId })
  const schema = {
    $async: true,
    ...pair,
    properties: {
      ...pair.properties,
      any: { anyOf: [{ $ref: 'id#' }, username] },
      all: { allOf: [vendorId, { ...vendorId, oneOfIntegers: [1] }] }
    },
    errorMessage: 'No'
  }
  const row = { itemVendorId: 99, itemCategoryId: 1, any: 'ada', all: 99 }
  app.get('/', { schema: { response: { 200: schema } } }, async () => ({ ...row, hidden: 1 }))
  await app.ready()
  const statements = recordStatements(knex)
  t.strictSame((await app.inject('/')).json(), row)
  t.equal(statements.length, 0)
})

t.test("the bookstore's /docs", async (t) => {
  const app = await buildBookstore((await createDatabase(t, sqlite)).config)
  t.teardown(() => app.close())
  t.match((await app.inject('/docs')).body, /swagger-ui/)
  const document = (await app.inject('/docs/json')).json()
  t.notMatch(JSON.stringify(document), LEAK)
  t.same(
    document.paths['/api/users'].post.requestBody.content['application/json'].schema.required,
    ['name', 'username', 'email']
  )
  t.equal(
    document.paths['/api/users/{id}'].patch.requestBody.content['application/json'].schema.required,
    undefined
  )
  t.same(await new Validator().validate(document), { valid: true })
})
