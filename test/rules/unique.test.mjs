import fc from 'fast-check'
import t from 'tap'
import { checker, list, object } from '../support/apps.mjs'
import { eachEngine, mariadbs, postgres } from '../support/databases.mjs'
import { createShop, username } from '../support/shop.mjs'

const text = fc.string({ unit: fc.constantFrom('a', 'A', 'á', 's', 'ß', ' ', '\t'), maxLength: 2 })
const wide = fc.oneof(text, fc.constantFrom('🍟', '🍔', 'a\u00a0', 'ǅ'))
const small = fc.oneof(fc.integer({ min: 0, max: 3 }), fc.constantFrom('1', '03'))
const money = fc.constantFrom(1, 1.5, '1.50', '1.0', 0.07, '0.070', -1)

// The column's type, the values, and how the index and the rule differ from the plain ones.
const INDEXES = {
  sqlite: [
    ['text', wide],
    ['text collate nocase', wide],
    ['text collate rtrim', wide],
    ['text', wide, 'v collate nocase'],
    ['text', wide, 'lower(v)', { ignoreCase: true }]
  ],
  mariadb: [
    ...['general_ci', 'unicode_ci', 'unicode_520_ci', 'bin', 'general_nopad_ci'].map(
      (collation) => [`varchar(4) collate utf8mb4_${collation}`, wide]
    ),
    ['varchar(4) character set latin1', text],
    ...['unicode_ci', 'nopad_bin'].map((collation) => [
      `varchar(400) collate utf8mb4_${collation}`,
      wide
    ]),
    ['varchar(400) character set latin1', text],
    ['varbinary(8)', wide],
    ['char(4)', wide]
  ],
  postgres: [
    ['varchar(4)', wide],
    ['char(4)', wide],
    ['citext', wide],
    ['text collate caseless', wide],
    ['varchar(4)', wide, 'lower(v)', { ignoreCase: true }]
  ]
}

eachEngine(
  t,
  'unique passes exactly when the unique index accepts the insert',
  async (t, { knex, kind }) => {
    if (kind === 'postgres') {
      await knex.raw(
        "create extension citext; create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"
      )
    }
    const check = await checker({ knex })
    for (const [index, [type, values, key = 'v', options]] of [
      ['integer', small],
      ['decimal(6,2)', money],
      ...INDEXES[kind]
    ].entries()) {
      const table = `t${index}`
      await knex.raw(`create table ${table} (scope integer, v ${type})`)
      await knex.raw(`create unique index ${table}_v on ${table} (scope, ${key})`)
      const schema = list(
        object({
          v: { unique: { table, column: 'v', where: { scope: { $data: '1/scope' } }, ...options } }
        })
      )
      const rows = fc.array(
        fc.record({ scope: fc.constantFrom(1, 1, 1, 2, null), v: fc.option(values, { freq: 10 }) }),
        { maxLength: 8, size: 'max' }
      )
      const insert = (row) =>
        knex(table)
          .insert(row)
          .then(
            () => true,
            (error) => (/unique|duplicate/i.test(error.message) ? false : Promise.reject(error))
          )
      let refusals = 0
      await fc.assert(
        fc.asyncProperty(rows, rows, async (stored, payload) => {
          await knex(table).delete()
          for (const row of stored) {
            await insert(row)
          }
          const verdict = await check(schema, payload)
          const expected = []
          for (const [position, row] of payload.entries()) {
            if (!(await insert(row))) {
              expected.push(`/${position}/v unique`)
            }
          }
          refusals += expected.length
          return verdict.join() === expected.join()
        }),
        { seed: index, numRuns: 25 }
      )
      t.ok(refusals > 0, `${type} on (${key})`)
    }
  }
)

eachEngine(t, 'unique', async (t, { knex, kind }) => {
  await createShop(knex)
  await knex.raw(
    'create table tags (id integer, owner integer, name varchar(20), note text, gone integer)'
  )
  await knex('tags').insert([
    { id: 1, owner: null, name: 'five' },
    { id: 2, owner: 5, name: null },
    { id: 3, owner: 1, name: 'old', gone: 1 },
    { id: null, owner: 1, name: 'Mixed' }
  ])
  const check = await checker({ knex })
  const tag = (options) =>
    object({ name: { unique: { table: 'tags', column: 'name', ...options } } })

  t.same(await check(list(username), ['a', 'a', 'ada', 'b', 'a']), [
    '/1 unique',
    '/2 unique',
    '/4 unique'
  ])
  t.same(
    await check(list(username), ['Import', 'import ']),
    kind === 'mariadb' ? ['/1 unique'] : []
  )
  t.same(
    await check(object({ a: username, b: username }), { a: 'x', b: 'x' }),
    ['/b unique'],
    'two fields of one column'
  )
  t.same(
    await check({ allOf: [username, { ...username }] }, 'x'),
    [],
    'a value is not its own duplicate'
  )
  t.same(
    await Promise.all([1, 2].map(() => check(list(username), ['x', 'y']))),
    [[], []],
    "nor is another request's"
  )
  const pairUp = check.validator.validated({ args: [username, username] }, () => 'called')
  t.equal(await pairUp('x', 'x'), 'called', "nor another argument's")
  const long = 'x'.repeat(5000)
  t.same(
    await check(list({ unique: { table: 'tags', column: 'note' } }), [
      `${long}a`,
      `${long}b`,
      `${long}a`
    ]),
    ['/2 unique'],
    'long texts'
  )

  t.same(
    await check(list(tag({ ignoreCase: true })), [
      { name: 'mIXED' },
      { name: 'new' },
      { name: 'NEW' }
    ]),
    ['/0/name unique', '/2/name unique']
  )
  t.same(await check(tag({}), { name: 'old' }), ['/name unique'])
  t.same(
    await check(tag({ where: { gone: null } }), { name: 'old' }),
    [],
    "a soft-deleted row's name is free"
  )

  const composite = { where: { owner: { $data: '1/owner' } } }
  const nulls = [
    { owner: null, name: 'five' },
    { owner: 5, name: null },
    { owner: null, name: 'new' },
    { owner: null, name: 'new' },
    { owner: 6, name: null }
  ]
  t.same(await check(list(tag(composite)), nulls), [])
  t.same(await check(list(tag({ ...composite, nullsDistinct: false })), nulls), [
    '/0/name unique',
    '/1/name unique',
    '/3/name unique'
  ])

  const own = tag({ except: { id: { $request: '/id' } } })
  t.same(await check(own, { name: 'five' }, { context: { id: 1 } }), [])
  for (const id of [2, undefined, null, '1foo']) {
    t.same(
      await check(own, { name: 'five' }, { context: { id } }),
      ['/name unique'],
      `except ${id}`
    )
  }
  t.same(
    await check(own, { name: 'Mixed' }, { context: { id: 1 } }),
    ['/name unique'],
    'a row whose column is null is not excepted'
  )
  t.same(
    await check(tag({ except: { id: { not: { $request: '/id' } } } }), { name: 'five' }),
    ['/name unique'],
    'undefined excepts nothing, even negated'
  )
  t.same(
    await check(tag({ except: { id: 1, owner: 9 } }), { name: 'five' }),
    ['/name unique'],
    'all of except must match'
  )
  t.same(
    await check(list(tag({ except: { id: { $data: '1/id' } } })), [
      { id: 1, name: 'five' },
      { id: null, name: 'old' }
    ]),
    ['/1/name unique']
  )
})

eachEngine(
  t,
  'unique judges a value as it would be stored',
  async (t, { knex, kind }) => {
    const check = await checker({ knex })
    for (const [index, [type, stored, colliding, free]] of [
      ['varchar(3)', 'abc', 'abc  ', 'abd  '],
      ['time(0)', '10:00:30', '10:00:30.4', '10:00:31.4'],
      ['date', '2030-05-24', new Date(2030, 4, 24, 23), new Date(2030, 4, 25, 1)],
      ...(kind === 'postgres'
        ? [
            [
              'timestamp(0)',
              '2030-05-25 00:00:00',
              '2030-05-24T23:59:59.6',
              '2030-05-24T23:59:59.4'
            ]
          ]
        : [
            [
              'datetime',
              '2030-05-24 22:53:30',
              '2030-05-24T22:53:30.900',
              '2030-05-24T22:53:29.900'
            ],
            ["set('a','b')", 'a,b', 'b,a', 'b'],
            ['binary(3)', 'x', 'x', 'y']
          ])
    ].entries()) {
      const table = `t${index}`
      await knex.raw(`create table ${table} (v ${type} unique)`)
      await knex(table).insert({ v: stored })
      t.same(
        [
          await check({ unique: { table, column: 'v' } }, colliding),
          await check({ unique: { table, column: 'v' } }, free)
        ],
        [['unique'], []],
        type
      )
      await t.rejects(knex(table).insert({ v: colliding }), /duplicate/i)
      await knex(table).insert({ v: free })
    }
  },
  (engine) => mariadbs(engine) || postgres(engine)
)
