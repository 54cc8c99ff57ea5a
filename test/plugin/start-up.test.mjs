import { Ajv } from 'ajv'
import Fastify from 'fastify'
import schemaRules, { defineRule } from 'fastify-schema-rules'
import t from 'tap'
import { createApp, echo, faults, list, object, post, route } from '../support/apps.mjs'
import { createDatabase, eachEngine, oneDriver, sqlite } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, username, vendorExists, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)

t.test('a malformed keyword names the route and the place', async (t) => {
  for (const [schema, problem] of [
    [{ oneOfIntegers: ['2'] }, /values.0 must be integer/],
    [{ oneOfIntegers: [] }, /must NOT have fewer than 1/],
    [{ notBlank: false }, /got false/],
    [{ digits: { integer: 2 } }, /required property 'fraction'/],
    [{ exists: { table: 'vendors', colum: 'x' } }, /unknown option "colum". Did you mean "column"/],
    [
      { exists: { ...vendorExists, where: { tenantId: { $reqest: '/a' } } } },
      /where.tenantId must be a value/
    ],
    [
      { exists: { ...vendorExists, where: { tenantId: undefined } } },
      /where.tenantId must be a value/
    ],
    [{ exists: { ...vendorExists, where: { tenantId: { $request: 'user' } } } }, /a JSON pointer/],
    [{ exists: { ...vendorExists, where: { tenantId: { $data: '2/a' } } } }, /climbs 2 levels/],
    [{ type: 'array', exists: vendorExists }, /Put it under "items"/],
    [{ type: 'integer', prefix: 'a' }, /checks a value of type string/],
    [{ unique: { ...vendorExists, cacheMs: 5 } }, /unknown option "cacheMs"/],
    [{ compareTo: { ...fitsRoom, op: '==' } }, /op must be equal to one of/],
    [{ notBlank: { status: 200 } }, /status must be an integer from 400/],
    [{ notBlank: { message: 5 } }, /message must be a string/],
    [{ vendorCategoryAllowed: { message: { notAlowed: 'x' } } }, /Did you mean "notAllowed"/],
    [{ errorMessage: 5 }, /must be a string/],
    [{ groups: { a: { type: 'nope' } } }, /a\/type must be/]
  ]) {
    const error = await route(t, object({ a: schema }), { knex }).catch((cause) => cause)
    t.match(error.message, problem, JSON.stringify(schema))
    t.match(error.message, new RegExp(`POST: /.* at #/properties/a/${Object.keys(schema).at(-1)}`))
  }
  await t.rejects(
    route(t, list(vendorId)),
    /POST: \/.*"exists" at #\/items\/exists needs a database/
  )
  await t.rejects(
    route(
      t,
      { definitions: { a: {} }, $ref: '#/definitions/a', notBlank: true },
      {},
      { ajv: { customOptions: { ignoreKeywordsWithRef: true, logger: false } } }
    ),
    /would skip it/
  )
  const conditional = object(
    { heads: { anyOf: [{ compareTo: fitsRoom }] } },
    { storedRow: { table: 'rooms', where: { id: 1 } } }
  )
  await t.rejects(
    route(t, conditional, { knex }),
    /under storedRow it must also run when "heads" is left out/
  )
})

t.test('bad options', async (t) => {
  const check = () => true
  for (const [options, problem] of [
    [{ knx: knex }, /no option "knx". Did you mean "knex"/],
    [{ knex: 'postgres://' }, /must be a knex instance or a knex config/],
    ...['mysql', 'sqlite3', 'mssql', 'cockroachdb'].map((client) => [
      { knex: { client } },
      new RegExp(`client "${client}" is not supported`)
    ]),
    [{ limits: { lookups: 0 } }, /limits.lookups" must be an integer/],
    [{ limits: { timeout: 5 } }, /limits.timeout" is not one of/],
    [{ precognition: 'yes' }, /must be of type boolean/],
    [{ defaultLocale: 'not a locale' }, /language tag/],
    [{ rules: [{ keyword: 'exists', message: 'x', check }] }, /already a rule "exists"/]
  ]) {
    await t.rejects(createApp(t, options), problem)
  }
  await t.rejects(
    route(t, {}, { rules: [{ keyword: 'pattern', message: 'x', check }] }),
    /name of a keyword that Ajv/
  )
  t.throws(() => defineRule({ keyword: 'a', message: 'x' }), /needs one function/)
  t.throws(
    () => defineRule({ keyword: 'a', message: 'x', check: async () => true }),
    /async "check"/
  )
  t.throws(() => defineRule({ keyword: 'a', check }), /needs a "message"/)
})

t.test('after a register that is not awaited', async (t) => {
  const start = (body, options) =>
    Fastify()
      .register(schemaRules, { knex, ...options })
      .post('/', { schema: { body } }, echo)
  await t.rejects(start(object({ id: vendorId })).ready(), /POST: \/.*await app.register/)
  t.same(faults(await post(start(object({ a: { notBlank: true } })), '/', { a: ' ' })), [
    '/a notBlank'
  ])
  t.equal(
    (await post(start({}, { precognition: true }), '/', {}, { precognition: 'true' })).statusCode,
    400,
    'live validation does not run the handler'
  )
})

t.test("an app's own validator compiler stays, and cannot skip a rule", async (t) => {
  const ajv = new Ajv({ strict: false })
  const validatorCompiler = ({ schema }) => ajv.compile(schema)
  const forRoute = await createApp(t, { knex })
  forRoute
    .addSchema({ $id: 'id', ...vendorId })
    .post(
      '/',
      { schema: { body: object({ id: { $ref: 'id' } }) }, validatorCompiler: () => () => true },
      echo
    )
  await t.rejects(forRoute.ready(), /POST \/: "exists" at id#\/exists cannot be enforced/)

  const later = await createApp(t, { knex })
  await t.rejects(
    later
      .setValidatorCompiler(validatorCompiler)
      .post('/', { schema: { body: pair } }, echo)
      .ready(),
    /cannot be enforced/
  )

  const versioned = await createApp(t, { knex })
  versioned.post('/', { schema: { body: pair }, constraints: { version: '1.0.0' } }, echo)
  versioned.register(async (scope) =>
    scope
      .setValidatorCompiler(validatorCompiler)
      .post('/', { schema: { body: pair }, constraints: { version: '2.0.0' } }, echo)
  )
  await t.rejects(versioned.ready(), /cannot be enforced/)

  const earlier = Fastify().setValidatorCompiler(validatorCompiler)
  await earlier.register(schemaRules, { knex })
  earlier.addSchema({ $id: 'unused' }).post('/', { schema: { body: { type: 'integer' } } }, echo)
  t.equal((await post(earlier, '/', '2')).statusCode, 400, 'it does not coerce')
})

t.test('a rule on a header that a shared schema names with a capital', async (t) => {
  const app = await createApp(t, { knex })
  app
    .addSchema({ $id: 'headers', ...object({ 'X-Vendor': vendorId }) })
    .get('/', { schema: { headers: { $ref: 'headers' } } }, echo)
  await t.rejects(app.ready(), /"X-Vendor" must be named in lower case/)
})

t.test('a group that no schema has is a warning', async (t) => {
  const app = await createApp(t)
  app.post(
    '/',
    { schema: { body: { groups: { create: {} } } }, config: { groups: ['craete'] } },
    echo
  )
  app.post('/other', { schema: { body: {} }, config: { groups: 'admins' } }, echo)
  t.same(faults(await post(app, '/other', {})), [])
  t.match(app.logs, [{ msg: /"craete". Did you mean "create"/ }])
})

eachEngine(t, 'the catalog', async (t, { knex, kind, config, connect }) => {
  await createShop(knex)

  await t.test('unknown names stop start-up', async (t) => {
    for (const [schema, problem] of [
      [
        { exists: { table: 'vendor', column: 'vendorId' } },
        /no table "vendor". Did you mean "vendors"/
      ],
      [
        { exists: { table: 'vendors', column: 'vendor_id' } },
        /no column "vendor_id". Did you mean "vendorId"/
      ],
      [{ exists: { ...vendorExists, where: { tenant: 1 } } }, /Did you mean "tenantId"/],
      [{ exists: { ...vendorExists, where: { tenantId: 'x' } } }, /cannot hold 'x'/],
      [{ unique: { ...vendorExists, except: { vendor: 1 } } }, /no column "vendor"/],
      [{ compareTo: { ...fitsRoom, column: 'capacty' } }, /Did you mean "capacity"/],
      [
        { ...pair, storedRow: { table: 'rooms', where: { id: 1 } } },
        /"rooms" has no column "itemVendorId"/
      ]
    ]) {
      const error = await route(t, object({ a: schema }), { knex }).catch((cause) => cause)
      t.match(error.message, problem)
      t.match(error.message, /^POST \/ body: "\w+" at #\/properties\/a\//)
    }
  })

  await t.test('a missing index is one warning, whose statement mends it', async (t) => {
    await knex.raw(
      'create table tags (name varchar(20), owner integer, code varchar(20), gone integer)'
    )
    const body = object({
      served: vendorId,
      pair,
      username,
      a: { exists: { table: 'tags', column: 'owner', where: { gone: null } } },
      again: { exists: { table: 'tags', column: 'owner' } },
      b: { unique: { table: 'tags', column: 'name', where: { owner: { $data: '1/a' } } } },
      c: { unique: { table: 'tags', column: 'code', ignoreCase: true, where: { gone: null } } }
    })
    const warnings = (await route(t, body, { knex })).app.logs.map(({ msg }) => msg)
    t.match(warnings, [
      /properties\/a\/exists: no index serves/,
      /properties\/b\/unique: no unique index/,
      /properties\/c\/unique: no unique index/
    ])
    t.equal(warnings.length, 3)
    for (const warning of warnings) {
      await knex.raw(warning.slice(warning.indexOf('CREATE')))
    }
    t.same((await route(t, body, { knex })).app.logs, [])
  })

  await t.test('views and schema-qualified tables', async (t) => {
    await knex.raw('create view live as select ?? from vendors where ?? is null', [
      'vendorId',
      'deletedAt'
    ])
    const schema = { sqlite: 'main', mariadb: config.connection.database, postgres: 'other' }[kind]
    if (kind === 'postgres') {
      await knex.raw('create schema other')
    }
    await knex.raw('create table ?? (id integer primary key)', [`${schema}.far`])
    await knex(`${schema}.far`).insert({ id: 1 })
    const send = await route(
      t,
      object({
        a: { exists: { table: 'live', column: 'vendorId' } },
        b: { exists: { table: `${schema}.far`, column: 'id' } }
      }),
      { knex }
    )
    t.same(faults(await send({ a: 1, b: 1 })), [])
    t.same(faults(await send({ a: 3, b: 2 })), ['/a exists', '/b exists'])
    t.same(send.app.logs, [])
  })

  await t.test('wrapIdentifier and postProcessResponse', async (t) => {
    await knex.raw(
      'create table room_bookings (booking_id integer primary key, room_id integer, head_count integer, guest_name varchar(9) unique)'
    )
    const camel = (row) =>
      row?.constructor === Object
        ? Object.fromEntries(
            Object.entries(row).map(([key, value]) => [
              key.replace(/_(.)/g, (_, letter) => letter.toUpperCase()),
              value
            ])
          )
        : row
    const mapped = connect({
      wrapIdentifier: (name, wrap) =>
        wrap(name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)),
      postProcessResponse: (result) => (Array.isArray(result) ? result.map(camel) : camel(result))
    })
    const app = await createApp(t, { knex: mapped })
    const schema = object({
      headCount: { compareTo: fitsRoom },
      guestName: { unique: { table: 'roomBookings', column: 'guestName' } }
    })
    const bookings = app.repository.table('roomBookings', { key: 'bookingId', schema })
    await app.ready()
    const row = { bookingId: 1, roomId: 2, headCount: 8, guestName: 'Ada' }
    t.same(await bookings.insert(row), row)
    await t.rejects(bookings.insert({ ...row, bookingId: 2 }), {
      violations: [{ field: 'guestName' }]
    })
    await t.rejects(bookings.update(1, { roomId: 1, guestName: 'Ada' }), {
      message: 'headCount: Must be at most 4'
    })
  })

  await t.test('an app that migrates late', async (t) => {
    const migrate = (table) => () => knex.raw(`create table ${table} (id integer primary key)`)
    const serve = (app, table) =>
      app.post('/', { schema: { body: { exists: { table, column: 'id' } } } }, echo)
    const inPlugin = serve(await createApp(t, { knex }), 'one').register(async () => {
      await migrate('one')()
    })
    t.same(faults(await post(inPlugin, '/', 1)), ['exists'])

    const inHook = serve(await createApp(t, { knex, verify: false }), 'two').addHook(
      'onReady',
      async function () {
        await migrate('two')()
        await this.rules.verify()
      }
    )
    t.same(faults(await post(inHook, '/', 1)), ['exists'])

    const never = serve(await createApp(t, { knex, verify: false }), 'three')
    const response = await post(never, '/', 1)
    t.equal(response.statusCode, 500)
    t.notMatch(response.body, /three/)
    t.match(never.logs, [{ err: { message: /no table "three"/ } }])
    await migrate('three')()
    t.same(faults(await post(never, '/', 1)), ['exists'], 'until the table is there')
  })

  await t.test("a config's pool is closed, and an instance is left open", async (t) => {
    const [owning, borrowing] = [
      await route(t, vendorId, { knex: config }),
      await route(t, vendorId, { knex })
    ]
    t.same(faults(await owning(9)), ['exists'])
    for (const { app } of [owning, borrowing]) {
      await app.close()
    }
    t.equal(owning.app.repository.knex.client.pool, undefined)
    t.ok(await knex('vendors').first())
  })
})

eachEngine(
  t,
  'a field that a database rule reads, and that the schema does not declare, is warned of',
  async (t, { knex }) => {
    await createShop(knex)
    const warningsFor = async (schema) =>
      (await route(t, schema, { knex })).app.logs
        .map(({ msg }) => msg)
        .filter((text) => text.includes('does not declare'))
    const scopedBy = (name) =>
      object({
        tenantId: {},
        vendorId: {
          exists: { ...vendorExists, where: { tenantId: { $data: `1/${name}`, optional: true } } }
        }
      })
    t.match(await warningsFor({ ...pair, vendorCategoryAllowed: { vendorField: 'vendor' } }), {
      length: 1,
      0: /reads "vendor".*Did you mean "itemVendorId"/
    })
    t.match(await warningsFor(scopedBy('tennantId')), {
      length: 1,
      0: /reads "tennantId".*Did you mean "tenantId"/
    })
    for (const schema of [
      pair,
      { vendorCategoryAllowed: true },
      scopedBy('tenantId'),
      scopedBy('id')
    ]) {
      t.same(await warningsFor(schema), [])
    }
  },
  oneDriver
)
