import { createValidator, defineRule } from 'fastify-schema-rules'
import t from 'tap'
import {
  createApp,
  echo,
  faults,
  list,
  messages,
  object,
  post,
  range,
  route
} from '../support/apps.mjs'
import { createDatabase, sqlite } from '../support/databases.mjs'
import { createShop, fitsRoom, pair, username, vendorId } from '../support/shop.mjs'

const { knex } = await createDatabase(t, sqlite)
await createShop(knex)
const LOCALES = ['en', 'de', 'es', 'fr', 'it', 'ja', 'pt', 'zh']

async function textsOf(schema, value, bundle, options) {
  const { validate } = await createValidator({ knex, messages: { en: bundle ?? {} }, ...options })
  return (await validate(schema, value)).violations.map(({ message }) => message)
}

t.test('precedence', async (t) => {
  const rules = [
    defineRule({
      keyword: 'own',
      message: 'Its own',
      lookup: async (values) => values.map(() => false)
    })
  ]
  for (const [rule, options, builtIn] of [
    ['unique', username.unique, 'Is already taken'],
    ['prefix', { value: 'x' }, 'Must start with x'],
    ['own', {}, 'Its own'],
    ['maxLength', 1, 'Must have at most 1 character']
  ]) {
    const sources = [
      'errorMessage',
      ...(rule === 'maxLength' ? [] : ['message']),
      `${rule}.team.members.name`,
      `${rule}.members.name`,
      rule
    ]
    while (true) {
      const name = {
        type: 'string',
        [rule]: sources.includes('message') ? { ...options, message: 'message' } : options,
        ...(sources.includes('errorMessage') && { errorMessage: 'errorMessage' })
      }
      const bundle = Object.fromEntries(sources.map((key) => [key, key]))
      t.same(
        await textsOf(
          { $id: 'team', ...object({ members: list(object({ name })) }) },
          { members: [{ name: 'ada' }] },
          bundle,
          { rules }
        ),
        [sources[0] ?? builtIn]
      )
      if (sources.shift() === undefined) {
        break
      }
    }
  }
  const schemas = [
    {
      $id: 'user',
      ...object({
        phone: { type: 'string', pattern: '^1' },
        fax: { type: 'string', pattern: '^1' }
      })
    }
  ]
  t.same(
    await textsOf(
      object({ owner: { $ref: 'user#' } }),
      { owner: { phone: '2', fax: '2' } },
      { pattern: { user: { phone: 'Phone!' } } },
      { schemas }
    ),
    ['Phone!', 'Is not in the expected format']
  )
  t.same(
    await textsOf(
      list(pair),
      [
        { itemVendorId: 9, itemCategoryId: 1 },
        { itemVendorId: 2, itemCategoryId: 1 }
      ],
      { 'vendorCategoryAllowed.notAllowed': 'No' }
    ),
    ['This vendor does not exist', 'No']
  )
})

t.test('errorMessage', async (t) => {
  const integer = { type: 'integer' }
  const definitions = {
    inlined: { type: 'integer', minimum: 5 },
    called: object({ n: { $ref: '#/definitions/inlined' } }, { required: ['m'] }),
    id: vendorId
  }
  for (const [schema, value, expected] of [
    [
      object(
        { a: integer },
        { required: ['b', 'c'], errorMessage: { required: { b: 'B' }, properties: { a: 'A' } } }
      ),
      { a: 'x' },
      ['/b required B', '/c required This field is required', '/a type A']
    ],
    [
      object({ a: integer }, { required: ['b'], errorMessage: { required: 'R', _: 'Rest' } }),
      { a: 'x' },
      ['/b required R', '/a type Rest']
    ],
    [
      object({ a: { ...integer, errorMessage: 'Inner' }, b: integer }, { errorMessage: 'Outer' }),
      { a: 'x', b: 'x' },
      ['/a type Inner', '/b type Outer']
    ],
    [
      { allOf: [{ minimum: 5 }, { minimum: 6, errorMessage: 'Six' }], type: 'integer' },
      1,
      [' minimum Must be at least 5', ' minimum Six']
    ],
    [{ $ref: '#/definitions/inlined', errorMessage: { minimum: 'Small' } }, 1, [' minimum Small']],
    [
      { $ref: '#/definitions/called', errorMessage: 'Called' },
      { n: 1 },
      ['/m required Called', '/n minimum Called']
    ],
    [
      object({ id: { $ref: '#/definitions/id', errorMessage: { exists: 'Who?' } } }),
      { id: 9 },
      ['/id exists Who?']
    ],
    [
      object({ id: vendorId }, { errorMessage: { properties: { id: 'Parent' } } }),
      { id: 9 },
      ['/id exists Parent']
    ],
    [
      { ...pair, errorMessage: { vendorCategoryAllowed: 'Pair' } },
      { itemVendorId: 2, itemCategoryId: 1 },
      ['/itemCategoryId vendorCategoryAllowed Pair']
    ],
    [
      { ...pair, errorMessage: { properties: { itemCategoryId: 'Field' } } },
      { itemVendorId: 2, itemCategoryId: 1 },
      ['/itemCategoryId vendorCategoryAllowed Field']
    ],
    [
      object({ a: { ...integer, errorMessage: 'Got ${0} and ${/b} and ${1/b} in ${0#}' } }),
      { a: '{field}', b: 2 },
      ['/a type Got "{field}" and 2 and 2 in "a"']
    ],
    [
      {
        type: 'object',
        additionalProperties: integer,
        errorMessage: { properties: { a: 'A' }, _: 'Any' }
      },
      { constructor: 'x' },
      ['/constructor type Any']
    ]
  ]) {
    const { validate } = await createValidator({ knex, ajv: { customOptions: { strict: false } } })
    const { violations } = await validate({ ...schema, definitions }, value, {
      locale: expected.join().match(/Must|This/) ? 'en' : 'ja'
    })
    t.same(
      violations.map(({ pointer, rule, message }) => `${pointer} ${rule} ${message}`),
      expected
    )
  }
})

t.test('placeholders', async (t) => {
  const refused = (message, rest) => object({ a: { prefix: { value: 'x', message }, ...rest } })
  const hostile = '${1+1} {limit} {field} $& <b>'
  t.same(
    await textsOf(
      refused("It's '{value}' in {field}, not {prefix} or {{field}} or x{3}"),
      { a: hostile },
      { limit: 'no' }
    ),
    [`It's '${hostile}' in a, not x or {field} or x{3}`]
  )
  t.same(
    await textsOf(
      refused('{user.taken}!'),
      { a: 'b' },
      { user: { taken: '{value} is {gone}' }, gone: () => '{field}' }
    ),
    ['b is {field}!']
  )
  t.same(await textsOf(refused('{value}'), { a: 'a' + '🍟'.repeat(5000) }), [
    'a' + '🍟'.repeat(49) + '…'
  ])
  t.same(
    await textsOf(
      object({
        heads: {
          compareTo: {
            ...fitsRoom,
            message: ({ limit, op }) => `${op} ${limit} ${limit === 1 ? 'seat' : 'seats'}`
          }
        }
      }),
      { heads: 5, roomId: 1 }
    ),
    ['<= 4 seats']
  )
  t.same(await textsOf({ oneOfIntegers: { values: [2, 17], message: '{values}' } }, 1), ['2, 17'])

  const rules = [
    defineRule({
      keyword: 'pasted',
      message: 'No',
      check: (value) => ({ message: `${value} in {field}`, params: { got: value } })
    })
  ]
  t.same(
    await textsOf(
      object({ a: { pasted: true } }),
      { a: '{secret}' },
      { secret: 'Hidden' },
      { rules }
    ),
    ['{secret} in a']
  )

  const echoing = defineRule({
    keyword: 'echoing',
    message: '{got} {value}',
    check: (value) => ({ params: { got: value } })
  })
  const secret = { writeOnly: true }
  const send = await route(
    t,
    object(
      {
        a: refused('{value}', secret).properties.a,
        b: { $ref: '#/definitions/secret', echoing: true },
        c: { ...secret, ...refused(({ value }) => value) },
        d: { type: 'integer', errorMessage: '${/a} ${/c}' },
        e: { const: { $data: '1/a' } },
        pin: { ...secret, echoing: true },
        f: { type: 'integer', minimum: { $data: '1/pin' } },
        stored: {
          ...secret,
          compareTo: { table: 'users', column: 'email', op: '=', where: { id: 1 } }
        }
      },
      { definitions: { secret } }
    ),
    { knex, rules: [echoing] },
    { ajv: { customOptions: { $data: true } } }
  )
  const response = await send({
    a: 'hunter2',
    b: 'hunter2',
    c: { a: 'hunter2' },
    d: 'x',
    e: 'y',
    pin: 4711,
    f: 1
  })
  t.equal(response.json().errors.length, 7)
  t.notMatch(response.body, /hunter2|4711/)
  t.match((await send({ stored: 'guess' })).json().errors, [
    { message: 'Must be ***', params: { limit: '***' } }
  ])
})

t.test('an unknown placeholder or a cycle stops start-up', async (t) => {
  await t.rejects(
    route(t, { oneOfIntegers: { values: [1], message: '{vallues}' } }),
    /POST: \/.*\{vallues\}.*Did you mean "values"/
  )
  await t.rejects(
    route(t, { exists: { ...vendorId.exists, message: '{table}' } }, { knex }),
    /\{table\}/
  )
  await t.rejects(
    route(
      t,
      { notBlank: { message: '{only.italian}' } },
      { messages: { it: { 'only.italian': 'x' } } }
    ),
    /"en" bundle/
  )
  await t.rejects(
    route(t, { notBlank: { message: '{full}' } }, { messages: { en: { full: '{limit}' } } }),
    /\{limit\}/
  )
  await t.rejects(
    createApp(t, { messages: { it: { 'required.name': '{limit}' } } }),
    /"required.name" \(it\) has the placeholder \{limit\}/
  )
  await t.rejects(
    createApp(t, { messages: { en: { a: '{b}', b: '{c}', c: '{a}' } } }),
    /cycle of keys: a → b → c → a/
  )
  await t.rejects(createApp(t, { messages: { en: { a: 5 } } }), /"a" must be a text/)
  await t.rejects(createApp(t, { messages: Promise.resolve({}) }), /awaited/)
})

t.test('the locale', async (t) => {
  const bundles = {
    'pt-BR': { required: 'Brasil' },
    nl_NL: { required: 'Verplicht' },
    default: { required: 'Default', prefix: 'Own' }
  }
  const send = await route(t, object({ a: { prefix: 'x' } }, { required: ['b'] }), {
    messages: bundles,
    defaultLocale: 'fr'
  })
  for (const [header, locale] of [
    ['it-CH', 'it'],
    ['IT', 'it'],
    ['de;q=0.5, ja;q=0.9, xx', 'ja'],
    ['de, it', 'de'],
    ['it;q=0, es;q=0.1', 'es'],
    ['it;q=0', 'fr'],
    ['nl;q=0, nl-BE', 'fr'],
    ['nl;q=0, nl-NL', 'nl-NL'],
    ['pt;q=0, pt-PT, es;q=0.1', 'es'],
    ['pt-BR;q=0, pt', 'pt'],
    ['it-CH, *;q=0', 'it'],
    ['pt-BR', 'pt-BR'],
    ['pt-PT', 'pt'],
    ['nl', 'nl-NL'],
    ['zh-Hant-TW', 'zh'],
    ['*, de;q=0.1', 'fr'],
    ['xx', 'fr'],
    ['', 'fr'],
    [';;,=', 'fr'],
    ['de;q=high', 'fr'],
    ['__proto__', 'fr'],
    ['constructor', 'fr']
  ]) {
    t.equal(
      (await send({}, { 'accept-language': header })).headers['content-language'],
      locale,
      header
    )
  }
  t.equal((await send({})).headers.vary, 'Accept-Language')
  const inLocale = async (locale) => messages(await send({ a: 'y' }, { 'accept-language': locale }))
  t.same(await inLocale('fr'), ['Default', 'Own'])
  t.same(await inLocale('pt-BR'), ['Brasil', 'Deve começar com x'])
  t.same(await inLocale('nl'), ['Verplicht', 'Own'])

  const app = await createApp(t, { knex, locale: (request) => request.user.locale })
  const preHandler = async (request, reply) => {
    request.user = { locale: request.headers.chosen }
    reply.header('vary', 'Origin')
  }
  app.post('/', { schema: { body: vendorId }, preHandler }, echo)
  const responses = await Promise.all(
    range(64, (index) => post(app, '/', 9, { chosen: LOCALES[index % 8] }))
  )
  t.same(
    responses.map(({ headers }) => headers['content-language']),
    range(64, (index) => LOCALES[index % 8])
  )
  t.equal(
    new Set(
      responses.map((response) => `${response.headers['content-language']} ${messages(response)}`)
    ).size,
    8
  )
  t.equal(responses[0].headers.vary, 'Origin, Accept-Language')
  t.equal(
    (await post(app, '/', 9, { 'accept-language': 'de' })).headers['content-language'],
    'de',
    'when the function gives nothing'
  )
  t.equal(
    (await post(app, '/', 'x', { 'accept-language': 'de' })).headers['content-language'],
    'de',
    'or throws'
  )
})

t.test('every built-in language has its own text for every keyword', async (t) => {
  const cases = [
    [{ oneOfIntegers: [1] }, 2],
    [{ supportedValues: ['a'] }, 'b'],
    [{ prefix: 'a' }, 'b'],
    [{ notBlank: true }, ''],
    [{ digits: { integer: 1, fraction: 1 } }, 22],
    [{ past: true }, '2999-01-01'],
    [{ future: { orPresent: true } }, '2000-01-01'],
    [vendorId, 9],
    [username, 'ada'],
    [{ compareTo: { ...fitsRoom, where: { id: 1 } } }, 9],
    [pair, { itemVendorId: 2, itemCategoryId: 1 }],
    [{ storedRow: { table: 'rooms', where: { id: 9 } } }, {}],
    [{ required: ['a'] }, {}],
    [{ type: 'integer' }, 'x'],
    [{ type: ['integer', 'null'] }, 'x'],
    [{ pattern: '^zzz' }, 'a'],
    [{ format: 'email' }, 'a'],
    [{ format: 'ipv4' }, 'a'],
    [{ enum: [1] }, 2],
    [{ const: 1 }, 2],
    [{ minimum: 3 }, 2],
    [{ exclusiveMaximum: 1 }, 2],
    [{ multipleOf: 3 }, 2],
    [{ minLength: 2 }, 'a'],
    [{ maxItems: 0 }, [1]],
    [{ uniqueItems: true }, [1, 1]],
    [{ contains: false }, [1]],
    [{ not: {} }, 1],
    [{ oneOf: [{}, {}] }, 1],
    [{ minProperties: 1 }, {}],
    [{ dependencies: { a: ['b'] } }, { a: 1 }],
    [false, 1]
  ]
  const { validate } = await createValidator({ knex, ajv: { customOptions: { strict: false } } })
  for (const [schema, value] of cases) {
    const [english, ...others] = await Promise.all(
      LOCALES.map(
        async (locale) => (await validate(schema, value, { locale })).violations[0].message
      )
    )
    t.notOk(others.includes(english), english)
    t.notMatch([english, ...others].join(), /[{}]|undefined|zzz/)
  }
})

t.test('problemDetails', async (t) => {
  const [plain, problem] = [
    await route(t, list(vendorId), { knex }),
    await route(t, list(vendorId), { knex, problemDetails: true, limits: { lookups: 1 } })
  ]
  const response = await problem([9])
  t.equal(response.headers['content-type'], 'application/problem+json; charset=utf-8')
  t.strictSame(response.json(), {
    type: 'about:blank',
    title: 'Bad Request',
    status: 400,
    detail: '0: Does not exist',
    code: 'FST_ERR_VALIDATION',
    errors: (await plain([9])).json().errors
  })
  t.same(faults(await problem([1])), [])
  t.match((await problem([1, 2])).json(), { status: 413, detail: /more than 1 values/ })
})

t.test('a field is told each sentence once', async (t) => {
  const password = { type: 'string', minLength: 8, pattern: '\\d' }
  t.same(await textsOf({ ...password, errorMessage: 'Too weak' }, 'a'), ['Too weak'])
  t.same(await textsOf(password, 'a', { minLength: 'Too weak', pattern: 'Too weak' }), ['Too weak'])
  t.same(await textsOf({ type: 'string', allOf: [{ pattern: 'x' }, { pattern: 'y' }] }, 'a'), [
    'Is not in the expected format'
  ])
  t.same(
    await textsOf(object({ a: password, b: password }, { errorMessage: 'Too weak' }), {
      a: 'a',
      b: 'b'
    }),
    ['Too weak', 'Too weak']
  )
})
