// The handler gets the values that the rules have checked, whatever later schemas make of them.
import fc from 'fast-check'
import t from 'tap'
import { defineRule } from 'fastify-schema-rules'
import { checker, createApp, echo, faults, list, object, post, route } from '../support/apps.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

const exists = { table: 'owners', column: 'id' }
const createOwners = (knex) =>
  run(knex, 'create table owners (id integer primary key); insert into owners values (1), (2)')

const NULLABLE = {
  'a list of types': { type: ['integer', 'null'], exists },
  'a union': { anyOf: [{ type: 'integer', exists }, { type: 'null' }] },
  'a union with the rule beside it': { anyOf: [{ type: 'integer' }, { type: 'null' }], exists }
}
const narrow = object({ ownerId: { type: 'integer' } })
const NARROWED = {
  'a group': (base) => ({ ...base, groups: { strict: narrow } }),
  'a later allOf': (base) => ({ allOf: [base, narrow] }),
  'an earlier allOf': (base) => ({ allOf: [narrow, base] }),
  then: (base) => ({ ...base, if: { required: ['kind'] }, then: narrow }),
  'a later else': (base) => ({ allOf: [base, { if: { required: ['other'] }, else: narrow }] }),
  dependencies: (base) => ({ ...base, dependencies: { kind: narrow } }),
  'a $ref': (base) => ({
    allOf: [base, { $ref: '#/definitions/narrow' }],
    definitions: { narrow }
  }),
  'each branch of a union': (base) => ({
    allOf: [base, { anyOf: [narrow, { ...narrow, required: ['other'] }] }]
  })
}

eachEngine(
  t,
  'a null for a field that another schema narrows',
  async (t, { knex }) => {
    await createOwners(knex)
    const check = await checker({ knex })
    for (const [form, ownerId] of Object.entries(NULLABLE)) {
      for (const [way, narrowed] of Object.entries(NARROWED)) {
        const schema = narrowed(object({ ownerId }))
        const found = []
        for (const sent of [null, 1, 9]) {
          found.push(await check(schema, { kind: 1, ownerId: sent }, { groups: ['strict'] }))
        }
        t.same(found, [['/ownerId type'], [], ['/ownerId exists']], `${form}, narrowed in ${way}`)
      }
      for (const way of ['a group', 'then', 'dependencies']) {
        const result = await check.validator.validate(NARROWED[way](object({ ownerId })), {
          ownerId: null
        })
        t.strictSame(result.value, { ownerId: null }, `${form}, where ${way} does not apply`)
      }
      const tested = {
        allOf: [object({ ownerId }), { if: narrow, then: {}, else: { required: ['kind'] } }]
      }
      t.strictSame(
        (await check.validator.validate(tested, { ownerId: null })).value,
        { ownerId: null },
        `${form}, coerced by a mere test`
      )
    }

    const app = await createApp(t, { knex })
    app.post(
      '/',
      {
        schema: { body: list(NARROWED['a group'](object({ ownerId: NULLABLE['a union'] }))) },
        config: { groups: ['strict'] }
      },
      echo
    )
    t.same(
      faults(await post(app, '/', [{ ownerId: 1 }, { ownerId: null }])),
      ['/1/ownerId type'],
      'in a route'
    )
  },
  oneDriver
)

eachEngine(
  t,
  'other changes that come after a rule',
  async (t, { knex }) => {
    await createOwners(knex)
    const check = await checker({ knex })
    const later = (first, second) => ({ allOf: [object({ a: first }), object({ a: second })] })
    t.same(await check(later({ exists }, { default: 9 }), {}), ['/a exists'], 'a default')
    t.same(await check(later({ exists }, { default: 1 }), {}), [])
    t.same(
      await check(later({ unique: exists }, { type: 'integer' }), { a: ' 1' }),
      ['/a unique'],
      'a text that becomes a number'
    )
    t.same(
      await check(later({ unique: exists }, { type: 'integer' }), { a: true }),
      ['/a type'],
      'a boolean that does'
    )
    t.same(
      await check({ allOf: [{ distinctBy: 'a' }, list(object({ a: { type: 'integer' } }))] }, [
        { a: 1 },
        { a: '01' }
      ]),
      ['/1/a distinctBy']
    )

    const doubles = {
      keyword: 'doubles',
      modifying: true,
      validate: (_on, value, _schema, { parentData, parentDataProperty }) =>
        Boolean((parentData[parentDataProperty] = value * 2))
    }
    const send = await route(
      t,
      later({ exists }, { doubles: true }),
      { knex },
      { ajv: { customOptions: { keywords: [doubles] } } }
    )
    t.same(
      [faults(await send({ a: 2 })), (await send({ a: 1 })).json().body],
      [['/a exists'], { a: 2 }],
      "the app's own keyword"
    )
  },
  oneDriver
)

// The rule stands on `a` wherever the object is, apart from branches that take only null. The other
// schemas may rewrite `a`.
const types = fc.constantFrom(
  'integer',
  'number',
  'string',
  'boolean',
  'array',
  ['integer', 'null'],
  ['string', 'null'],
  ['integer', 'string']
)
const typed = types.map((type) => ({ type }))
const rewriting = fc.oneof(
  typed,
  typed.map((schema) => ({ anyOf: [schema, { type: 'null' }] })),
  fc.tuple(typed, typed).map((anyOf) => ({ anyOf }))
)
const others = fc.letrec((tie) => ({
  schema: fc.oneof(
    { maxDepth: 2 },
    rewriting.map((a) => ({ properties: { a } })),
    fc
      .constantFrom(0, 1, 7, '2')
      .map((value) => ({ allOf: [{ properties: { a: { default: value } } }] })),
    fc.tuple(tie('schema'), tie('schema')).map((allOf) => ({ allOf })),
    fc.tuple(tie('schema'), tie('schema')).map((anyOf) => ({ anyOf })),
    fc
      .tuple(tie('schema'), tie('schema'))
      .map(([then, otherwise]) => ({ if: { required: ['b'] }, then, else: otherwise })),
    rewriting.map((a) => ({ if: { properties: { a } }, then: { minProperties: 1 } })),
    tie('schema').map((b) => ({ dependencies: { b } })),
    tie('schema').map((active) => ({ groups: { active } })),
    fc.constant({ $ref: '#/definitions/shared' })
  )
})).schema

const ruled = fc
  .tuple(fc.constantFrom({ exists }, { spy: true }, { oneOfIntegers: [1, 2] }), types)
  .chain(([rule, type]) =>
    fc
      .constantFrom(
        rule,
        { anyOf: [{ type: 'integer', ...rule }, { type: 'null' }] },
        { oneOf: [{ type: 'null' }, { type: 'integer', ...rule }] },
        { allOf: [rule, { type }] },
        ...(type === 'array' ? [] : [{ type, ...rule }])
      )
      .map((a) => ({ rule, a }))
  )

const schemas = fc
  .tuple(ruled, others, others, rewriting)
  .map(([{ rule, a }, before, after, shared]) => ({
    rule,
    schema: {
      type: 'object',
      allOf: [before, { properties: { a } }, after],
      definitions: { shared: { properties: { a: shared } } }
    }
  }))
const PAYLOADS = [undefined, null, 0, 1, 7, '1', '02', '7', '', true, false, [1], [null]].flatMap(
  (a) => [{ a }, { a, b: 1 }]
)

eachEngine(
  t,
  'each value that reaches the handler is one that its rule passes',
  async (t, { knex }) => {
    await createOwners(knex)
    const spy = defineRule({
      keyword: 'spy',
      message: 'No',
      lookup: async (values) => values.map((value) => value === 1 || value === '02')
    })
    const { validator } = await checker({
      knex,
      rules: [spy],
      ajv: { customOptions: { strict: false } }
    })
    const counts = { passed: 0, refused: 0 }
    const { counterexample, errorInstance } = await fc.check(
      fc.asyncProperty(schemas, async ({ rule, schema }) => {
        const results = await Promise.all(
          PAYLOADS.map((payload) => validator.validate(schema, payload, { groups: ['active'] }))
        )
        for (const [index, { valid, value }] of results.entries()) {
          counts[valid ? 'passed' : 'refused']++
          if (!valid) {
            continue
          }
          // Alone, with no type beside it, the rule meets the value as it is. Ajv may have put that
          // in a list.
          const alone = await validator.validate(rule, [value.a].flat()[0])
          if (!alone.valid) {
            throw new Error(
              `${JSON.stringify(PAYLOADS[index])} came out as ${JSON.stringify(value)}`
            )
          }
        }
      }),
      { seed: 19, numRuns: Number(process.env.PROPERTY_RUNS ?? 120) }
    )
    t.equal(errorInstance?.message, undefined, `counterexample: ${JSON.stringify(counterexample)}`)
    t.ok(counts.passed > 300 && counts.refused > 300, JSON.stringify(counts))
  },
  oneDriver
)
