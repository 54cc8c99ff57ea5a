import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import Fastify from 'fastify'
import {
  hasZodFastifySchemaValidationErrors,
  jsonSchemaTransform,
  serializerCompiler,
  validatorCompiler
} from 'fastify-type-provider-zod'
import t from 'tap'
import * as valibot from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import schemaRules, { createValidator, openApiTransform } from 'fastify-schema-rules'
import {
  checker,
  createApp,
  echo,
  faults,
  messages,
  object,
  PATIENT,
  post,
  range,
  tally
} from '../support/apps.mjs'
import {
  createDatabase,
  eachEngine,
  oneDriver,
  recordStatements,
  sqlite
} from '../support/databases.mjs'
import { run, serialKey } from '../support/tables.mjs'

const createTables = (knex, kind) =>
  run(
    knex,
    `
  create table zz_rooms (id integer primary key, seats integer); insert into zz_rooms values (1, 4), (2, 9);
  create table zz_users (id ${serialKey[kind]}, name varchar(9) not null unique, room integer, heads integer, age integer check (age > 0));
  insert into zz_users (name, room, heads) values ('ann', 2, 6)`
  )

const exists = { table: 'zz_rooms', column: 'id' }
const unique = { table: 'zz_users', column: 'name' }
const room = z.number().int().meta({ exists })
const fields = {
  name: z.string().trim().toLowerCase().min(2).meta({ unique, notBlank: true }),
  room: room.nullish(),
  heads: z.coerce
    .number()
    .meta({
      compareTo: {
        table: 'zz_rooms',
        column: 'seats',
        op: '<=',
        where: { id: { $data: '1/room' } }
      }
    })
    .optional(),
  age: z.number().optional()
}
const user = z.object(fields)
const patch = user
  .partial()
  .meta({ storedRow: { table: 'zz_users', where: { id: { $request: '/params/id' } } } })

async function zodApp(t, options, serverOptions) {
  const app = await createApp(t, { limits: PATIENT, ...options }, serverOptions)
  return app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
}

eachEngine(
  t,
  "rules run on Zod's output, as on any route",
  async (t, { knex, kind }) => {
    await createTables(knex, kind)
    const app = await zodApp(t, { knex, constraintErrors: true })
    const preHandler = async (request, reply) =>
      request.headers.anonymous && reply.code(401).send({})
    app.post(
      '/',
      { schema: { body: user }, preHandler },
      async ({ body }) => (await knex('zz_users').insert(body)) && body
    )
    app.post('/bulk', { schema: { body: z.array(user) } }, echo)
    app.patch(
      '/:id',
      { schema: { params: z.object({ id: z.coerce.number() }), body: patch } },
      echo
    )
    app.get(
      '/:room',
      {
        schema: {
          params: z.object({
            room: z.coerce.number().meta({ exists: { ...exists, status: 404 } })
          }),
          querystring: z.object({ a: z.coerce.bigint().meta({ exists }).optional() })
        }
      },
      async () => 'found'
    )
    await app.ready()
    const statements = recordStatements(knex)

    t.same(
      faults(
        await post(
          app,
          '/bulk',
          range(300, (index) => ({
            name: index === 200 ? 'N7 ' : `n${index}`,
            room: index === 9 ? 7 : 1
          }))
        )
      ),
      ['/9/room exists', '/200/name unique']
    )
    t.equal(statements.length, 2, 'one statement for each rule')
    t.equal((await post(app, '/', { name: 'ann' }, { anonymous: '1' })).statusCode, 401)
    t.match(
      (await post(app, '/', { name: 5 })).json(),
      {
        statusCode: 400,
        code: 'FST_ERR_VALIDATION',
        message: /^body\/name Invalid input/,
        errors: undefined
      },
      'Zod keeps its errors'
    )
    t.equal(statements.length, 2)

    t.same(
      messages(
        await post(app, '/', { name: ' ANN ', room: 1, heads: '5' }, { 'accept-language': 'de' })
      ),
      ['Ist bereits vergeben', 'Darf höchstens 4 sein']
    )
    t.same((await post(app, '/', { name: ' Bo ', room: null, extra: 1 })).json(), {
      name: 'bo',
      room: null
    })
    t.same(tally(await Promise.all(range(10, () => post(app, '/', { name: 'Cy' })))), {
      200: 1,
      '400 /name unique': 9
    })
    t.same(faults(await post(app, '/', { name: 'Di', age: 0 })), ['/age constraint'])
    t.same(faults(await post(app, '/1', { name: 'Ann' }, {}, 'PATCH')), [])
    t.same(faults(await post(app, '/1', { room: 1 }, {}, 'PATCH')), ['/heads compareTo'])
    t.same(faults(await post(app, '/99', {}, {}, 'PATCH')), ['storedRow'])
    t.same(
      (await Promise.all(['/1?a=2', '/7', '/1?a=7'].map((url) => app.inject(url)))).map(
        ({ statusCode }) => statusCode
      ),
      [200, 404, 400]
    )
    t.same(app.logs, [])
  },
  oneDriver
)

const { knex } = await createDatabase(t, sqlite)
await createTables(knex, 'sqlite')

t.test('every kind of schema leads to its rules', async (t) => {
  const check = await checker({ knex })
  const tree = z.object({
    room,
    get children() {
      return z.array(tree).optional()
    }
  })
  const lazy = z.lazy(() => z.object({ room, next: lazy.nullable() }))
  const tagged = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('room'), id: room }),
    z.object({ kind: z.enum(['a', 'b']), id: z.number() }),
    z.object({ kind: z.undefined().optional(), id: room })
  ])
  const cases = [
    [room.default(7), undefined, 'exists'],
    [room.catch(7).readonly(), 'x', 'exists'],
    [z.number().nullable().meta({ exists }), null],
    [z.string().transform(Number).meta({ exists }), '7', 'exists'],
    [z.string().transform(Number).pipe(room), '1'],
    [z.preprocess(Number, room), '7', 'exists'],
    [
      room
        .meta({ oneOfIntegers: [2] })
        .optional()
        .meta({ oneOfIntegers: [1, 2] }),
      1,
      'oneOfIntegers'
    ],
    [z.object({ a: z.number().meta({ 'x-exists': exists }) }), { a: 7 }, '/a exists'],
    [z.object({}).catchall(room), { a: 7 }, '/a exists'],
    [z.record(z.string().meta({ prefix: 'a' }), room), { a: 7 }, '/a exists'],
    [z.tuple([z.number(), room], room), [7, 7, 7], '/2 exists', '/1 exists'],
    [z.object({ a: room }).and(z.object({ b: room })), { a: 7, b: 7 }, '/a exists', '/b exists'],
    [tagged, { kind: 'room', id: 7 }, '/id exists'],
    [tagged, { kind: 'a', id: 7 }],
    [tagged, { id: 7 }, '/id exists'],
    [
      z.union([
        z.object({ kind: z.literal(1), id: room }),
        z.object({ kind: z.literal(2), id: z.number() })
      ]),
      { kind: 2, id: 7 }
    ],
    [z.union([room, z.null()]), 7, 'exists'],
    [z.union([z.literal(''), z.string().meta({ exists })]), ''],
    [z.union([z.literal(''), z.string().meta({ exists })]), '7', 'exists'],
    [z.union([z.string(), room]), '7'],
    [z.union([z.string(), room]), 7, 'exists'],
    [
      tree,
      { room: 1, children: [{ room: 1, children: [{ room: 7 }] }] },
      '/children/0/children/0/room exists'
    ],
    [lazy, { room: 1, next: { room: 7, next: null } }, '/next/room exists'],
    [
      z.object({
        from: z.coerce.date().meta({ future: true }),
        to: z.coerce.date().meta({ compareField: { op: '>', to: 'from' } })
      }),
      { from: '2999-01-02', to: '2999-01-01' },
      '/to compareField'
    ],
    [z.coerce.date().meta({ past: true }), '2999-01-01', 'past'],
    [
      z.array(z.object({ a: z.string() })).meta({ distinctBy: 'a' }),
      [{ a: 'x' }, { a: 'x' }],
      '/1/a distinctBy'
    ],
    [
      z.object({
        a: z.string().default(null),
        b: z.any(),
        c: z.date(),
        d: z.array(z.string().optional())
      }),
      { b: undefined, c: new Date(), d: [undefined] }
    ],
    [
      mini.object({ a: mini.number().register(mini.globalRegistry, { exists }) }),
      { a: 7 },
      '/a exists'
    ],
    [user, { name: 'a', room: 7 }, '/name too_small']
  ]
  for (const [index, [schema, value, ...expected]] of cases.entries()) {
    t.same(await check(schema, value), expected, `${index}: ${JSON.stringify(value)}`)
  }

  const { validate, validated, repository } = check.validator
  t.same(await validate(user, { name: ' Xy' }), { valid: true, value: { name: 'xy' } })
  t.same(
    await check(
      z.object({ a: z.string().optional() }).meta({ groups: { create: { required: ['a'] } } }),
      {},
      { groups: ['create'] }
    ),
    ['/a required']
  )
  t.equal(
    (
      await validate(z.object({ a: room.meta({ title: 'Hall', errorMessage: 'No {label}' }) }), {
        a: 7
      })
    ).violations[0].message,
    'No Hall'
  )
  await t.rejects(validated({ args: [room] }, (id) => id)(7), /Does not exist/)
  const users = repository.table('zz_users', {
    schema: user.extend({ age: z.number().default(30) })
  })
  const { id } = await users.insert({ name: 'Tab', age: 5 })
  t.match(await users.update(id, { room: 1 }), { name: 'tab', room: 1, age: 5 })
  await t.rejects(users.update(id, { name: 'ANN' }), /name: Is already taken/)
})

t.test('a rule that cannot be placed stops start-up', async (t) => {
  const endless = () => z.object({ room, next: z.lazy(endless).optional() })
  const cases = [
    [
      z.object({ a: room.transform(String) }),
      /"exists" in the Zod schema at "a" cannot be enforced: it stands before a transform/
    ],
    [user.transform((value) => value), /before a transform/],
    [z.union([z.object({ a: room }), z.object({ b: z.number() })]), /cannot be told apart/],
    [z.set(room), /inside a set/],
    [endless(), /makes a new one for each level/],
    [z.number().meta({ exists: { table: 'zz_rooms', colum: 'id' } }), /unknown option "colum"/],
    [z.number().meta({ exsits: exists }), /Did you mean "exists"/],
    [z.number().meta({ exists: { ...exists, table: 'zz_room' } }), /no table "zz_room"/],
    [z.array(z.number()).meta({ exists }), /Put it under "items"/],
    [
      valibot.object({
        a: valibot.lazy(() => valibot.pipe(valibot.number(), valibot.metadata({ exists })))
      }),
      /"exists" in the metadata of a schema of "valibot" cannot be enforced/
    ]
  ]
  for (const [body, problem] of cases) {
    await t.rejects(
      (await zodApp(t, { knex })).post('/', { schema: { body } }, echo).ready(),
      problem
    )
  }

  const early = Fastify().setValidatorCompiler(validatorCompiler).register(schemaRules, { knex })
  await t.rejects(
    early.post('/', { schema: { body: user } }, echo).ready(),
    /declared before the plugin had loaded/
  )
  const sibling = Fastify().register(async (scope) =>
    scope.setValidatorCompiler(validatorCompiler).post('/', { schema: { body: user } }, echo)
  )
  await t.rejects(
    sibling.register(schemaRules, { knex }).ready(),
    /declared before the plugin had loaded/
  )
  await t.rejects(
    (await createApp(t, { knex })).post('/', { schema: { body: user } }, echo).ready(),
    /needs that library's validator compiler/
  )
  await t.rejects(
    (await createValidator()).validate(valibot.string(), 'a'),
    /a schema of "valibot"/
  )

  const own = await zodApp(t, { knex, precognition: true })
  const plainEndless = () => z.object({ next: z.lazy(plainEndless).optional() })
  own.post(
    '/',
    {
      schema: {
        body: z.object({ a: z.string().meta({ unique: true }), b: plainEndless().optional() })
      }
    },
    echo
  )
  own.post(
    '/valibot',
    {
      schema: { body: valibot.object({ unique: valibot.string() }) },
      validatorCompiler: () => () => true
    },
    echo
  )
  t.same(faults(await post(own, '/', { a: 'ann' })), [], "metadata of the app's own")
  t.match(own.logs, [{ msg: /"unique" is not enforced/ }])
})

t.test('Zod and JSON Schema routes in one app', async (t) => {
  const json = object({ room: { type: 'integer', exists } })
  const scoped = await createApp(t, { knex })
  scoped.post('/json', { schema: { body: json } }, echo)
  scoped.post(
    '/converted',
    { schema: { body: z.toJSONSchema(z.object({ room }), { target: 'draft-07' }) } },
    echo
  )
  scoped.post('/route', { schema: { body: user }, validatorCompiler }, echo)
  scoped.post(
    '/async',
    {
      schema: { body: user },
      validatorCompiler:
        ({ schema }) =>
        (data) =>
          schema.parseAsync(data)
    },
    echo
  )
  scoped.register(async (scope) =>
    scope.setValidatorCompiler(validatorCompiler).post('/zod', { schema: { body: user } }, echo)
  )
  const everywhere = Fastify().setValidatorCompiler(validatorCompiler)
  await everywhere.register(schemaRules, { knex })
  everywhere.setErrorHandler((error, _request, reply) =>
    hasZodFastifySchemaValidationErrors(error) ? reply.code(422).send({}) : Promise.reject(error)
  )
  everywhere
    .post('/json', { schema: { body: json, querystring: object({}) } }, echo)
    .post('/zod', { schema: { body: user } }, echo)
  everywhere.register(async (scope) => scope.post('/child', { schema: { body: user } }, echo))
  const later = await zodApp(t, { knex })
  later.register(async (scope) =>
    scope
      .post('/zod', { schema: { body: user } }, echo)
      .post('/json', { schema: { body: json } }, echo)
  )
  everywhere.post('/late', async (request) => request.validateInput(7, room))
  everywhere.post(
    '/again',
    { schema: { body: z.string().meta({ prefix: 'a' }) } },
    async (request) => [
      request.validateInput('a', 'body'),
      request.validateInput('b', 'body').error[0].keyword
    ]
  )

  for (const [app, paths] of [
    [scoped, ['/json', '/converted', '/route', '/async', '/zod']],
    [everywhere, ['/json', '/zod', '/child']],
    [later, ['/json', '/zod']]
  ]) {
    for (const path of paths) {
      t.same(
        [
          faults(await post(app, path, { name: 'new', room: 7 })),
          faults(await post(app, path, { name: 'new', room: 1 }))
        ],
        [['/room exists'], []],
        path
      )
    }
  }
  t.equal((await post(everywhere, '/zod', {})).statusCode, 422)
  t.equal(
    (await post(everywhere, '/late', {})).statusCode,
    500,
    'a schema that is compiled in a request'
  )
  t.same((await post(everywhere, '/again', 'a')).json(), [{ value: 'a' }, 'prefix'])
})

t.test('live validation', async (t) => {
  const app = await zodApp(t, { knex, precognition: true })
  const tagged = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('a'), room, n: z.number() }),
    z.object({ kind: z.literal('b') })
  ])
  const body = user.extend({
    lines: z.array(user).optional(),
    tagged: z.preprocess((value) => value, tagged).optional(),
    more: z.record(z.string(), room).and(z.object({})).optional()
  })
  app.post('/', { schema: { body } }, () => t.fail('The handler ran'))
  app.post('/plain', { schema: { body: z.object({ a: z.string(), b: z.string() }) } }, () =>
    t.fail('The handler ran')
  )
  const live = async (only, payload, path = '/') => {
    const response = await post(app, path, payload, {
      precognition: 'true',
      ...(only && { 'precognition-validate-only': only })
    })
    return response.statusCode === 422
      ? Object.entries(response.json().errors).map(
          ([field, texts]) => `${field}: ${texts.join('|').slice(0, 16)}`
        )
      : response.statusCode
  }
  t.equal(await live('', { name: 'new' }), 204)
  t.same(await live('name', { name: ' Ann', age: 'x' }), ['name: Is already taken'])
  t.equal(await live('room', { room: 1 }), 204)
  t.same(await live('name,room', { room: 7 }), ['name: Invalid input: e', 'room: Does not exist'])
  t.same(await live('', { name: 'a', room: 'x', heads: 99 }), [
    'name: Too small: expec',
    'room: Invalid input: e'
  ])
  t.same(await live('lines.*.room', { lines: [{ room: 7 }, 5] }), [
    'lines.1: Invalid input: e',
    'lines.0.room: Does not exist'
  ])
  t.same(
    await live('tagged.room,more.a', { tagged: { kind: 'a', room: 7 }, more: { a: 7, b: 'x' } }),
    ['tagged.room: Does not exist', 'more.a: Does not exist']
  )
  t.same(await live('name', 5), [': Invalid input: e'])
  t.equal(await live('a', { a: 'x' }, '/plain'), 204)
  t.same(await live('b', { a: 'x' }, '/plain'), ['b: Invalid input: e'])
})

const TRANSFORMS = {
  "Zod's": jsonSchemaTransform,
  ours: openApiTransform,
  both: (input) => openApiTransform({ ...input, ...jsonSchemaTransform(input) })
}

for (const [name, transform] of Object.entries(TRANSFORMS)) {
  t.test(`the OpenAPI document under ${name} transform names no table`, async (t) => {
    const app = await zodApp(t, { knex })
    await app.register(swagger, {
      openapi: { openapi: '3.1.0', info: { title: 'Test', version: '1' } },
      transform
    })
    app.patch(
      '/:id',
      {
        schema: {
          params: z.object({ id: z.coerce.number().meta({ exists }) }),
          body: patch,
          response: { 200: user }
        }
      },
      echo
    )
    await app.ready()
    const document = JSON.stringify(app.swagger())
    t.notMatch(document + app.swagger({ yaml: true }), /zz_|seats/)
    t.match(document, name === "Zod's" ? /"minLength":2/ : /Must not be in use already/)
    t.same(await new Validator().validate(JSON.parse(document)), { valid: true })
  })
}
