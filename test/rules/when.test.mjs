import fc from 'fast-check'
import t from 'tap'
import {
  checker,
  createApp,
  echo,
  faults,
  list,
  object,
  post,
  range,
  route
} from '../support/apps.mjs'
import { eachEngine, oneDriver, postgres, recordStatements } from '../support/databases.mjs'

async function createPlans(knex) {
  await knex.schema.createTable('plans', (table) => {
    table.increments('id')
    table.string('code', 9)
    table
      .enu('status', ['draft', 'live', 'old'], { useNative: true, enumName: 'plan_status' })
      .notNullable()
      .defaultTo('draft')
    table.string('tier', 9).defaultTo("it's")
    table.datetime('deletedAt')
    table.boolean('shown').defaultTo(true)
    table.decimal('price', 6, 2)
  })
}

const codeWhen = (when) => ({ type: 'string', unique: { table: 'plans', column: 'code', when } })
const live = { status: 'live', deletedAt: null }
const byId = { table: 'plans', where: { id: { $request: '/params/id' } } }

/** A checker for the schema, and the statements that its warnings advise. */
async function adviceFor(knex, schema) {
  const advice = []
  const check = await checker({
    knex,
    logger: { warn: (warning) => advice.push(warning.split('Run: ')[1]) }
  })
  check.validator.validated({ args: [schema] }, () => {})
  await check.validator.verify()
  return { check, advice }
}

eachEngine(t, 'codes are unique among live plans', async (t, { knex }) => {
  await createPlans(knex)
  await knex('plans').insert([
    { code: 'a', status: 'live', deletedAt: null },
    { code: 'a', status: 'draft', deletedAt: null },
    { code: 'a', status: 'live', deletedAt: new Date(0) }
  ])
  const app = await createApp(t, { knex, precognition: true })
  const properties = {
    code: codeWhen(live),
    status: { enum: ['draft', 'live'] },
    deletedAt: { anyOf: [{ type: 'string' }, { type: 'null' }] }
  }
  app.post('/', { schema: { body: list(object(properties)) } }, echo)
  app.post('/:id', { schema: { body: object(properties, { storedRow: byId }) } }, echo)
  const mapped = object(
    { code: { anyOf: [codeWhen(live), { type: 'null' }] }, state: {} },
    { groups: { update: { storedRow: { ...byId, columns: { state: 'status' } } } } }
  )
  app.post('/mapped/new', { schema: { body: mapped } }, echo)
  app.post('/mapped/:id', { schema: { body: mapped }, config: { groups: ['update'] } }, echo)
  const send = async (url, body) => faults(await post(app, url, body))

  t.same(
    await send('/', [
      { code: 'a' },
      { code: 'a', status: 'draft' },
      { code: 'b' },
      { code: 'b', status: 'live' },
      { code: 'b' }
    ]),
    []
  )
  t.same(
    await send('/', [
      { code: 'a', status: 'live' },
      { code: 'b', status: 'live' },
      { code: 'b', status: 'live', deletedAt: null }
    ]),
    ['/0/code unique', '/2/code unique']
  )
  t.same(await send('/', [{ code: 'a', status: 'live', deletedAt: '2030-01-01T00:00:00Z' }]), [])
  t.same(await send('/2', { status: 'live' }), ['/code unique'], 'publishing a draft')
  t.same(await send('/3', { deletedAt: null }), ['/code unique'], 'restoring a row')
  t.same(
    [
      await send('/1', { status: 'live' }),
      await send('/2', { code: 'a' }),
      await send('/2', { status: 'live', code: 'b' }),
      await send('/2', {})
    ],
    [[], [], [], []]
  )
  t.same(
    [
      await send('/mapped/2', { state: 'live' }),
      await send('/mapped/new', { code: 'a', state: 'live' })
    ],
    [['/code unique'], ['/code unique']]
  )
  t.same(await send('/mapped/new', { code: 'a' }), [])

  const liveStatus = async (body) =>
    (await post(app, '/2', body, { precognition: 'true', 'precognition-validate-only': 'code' }))
      .statusCode
  t.same(
    [
      await liveStatus({ code: 'a', status: 'live' }),
      await liveStatus({ code: 'a' }),
      await liveStatus({ code: 'a', status: 'x' })
    ],
    [422, 204, 204]
  )

  const statements = recordStatements(knex)
  t.same(
    await send(
      '/',
      range(1000, (index) => ({
        code: `c${index >> 1}`,
        status: 'live',
        deletedAt: index % 2 ? null : '2030-01-01'
      }))
    ),
    []
  )
  t.equal(statements.length, 1)

  const plans = app.repository.table('plans', { schema: object({ code: codeWhen(live) }) })
  await t.rejects(plans.update(2, { status: 'live' }), {
    violations: [{ pointer: '/code', rule: 'unique' }]
  })
  await t.rejects(plans.update(2, { STATUS: 'live' }), {
    violations: [{ rule: 'additionalProperties' }]
  })
  t.ok((await plans.update(1, { deletedAt: knex.fn.now() })).deletedAt)
  t.match(await plans.update(2, { status: 'live' }), { status: 'live' })
})

eachEngine(t, 'a row whose value cannot be known takes part', async (t, { knex }) => {
  await knex.raw(
    'create table plans (code varchar(9), kind varchar(9) not null, made timestamp null default current_timestamp, note varchar(9))'
  )
  await knex.raw('create table owners (id integer primary key, note varchar(9))')
  await knex('plans').insert({ code: 'a', kind: 'x', note: 'n' })
  await knex('owners').insert({ id: 1, note: 'n' })
  const check = await checker({ knex })
  const faultsOf = (when, rest) => check(object({ code: codeWhen(when) }, rest), { code: 'a' })
  t.same(
    [
      await faultsOf({ kind: 'x' }),
      await faultsOf({ made: { not: null } }),
      await faultsOf({ note: 'n' })
    ],
    [['/code unique'], ['/code unique'], []]
  )
  t.same(await check(codeWhen({ kind: 'x' }), 'a'), ['unique'])
  t.same(
    await faultsOf({ note: 'n' }, { storedRow: { table: 'owners', where: { id: 1 } } }),
    [],
    "another table's stored row says nothing of it"
  )
})

const PREDICATES = [
  [live, "status = 'live' and ?? is null", 'deletedAt'],
  [{ status: { not: 'old' }, shown: true }, "status <> 'old' and shown"],
  [
    { status: ['draft', 'live'], deletedAt: { not: null } },
    "status in ('draft', 'live') and ?? is not null",
    'deletedAt'
  ],
  [{ tier: ["it's", null] }, "tier = 'it''s' or tier is null"],
  [{ tier: { not: "it's" } }, "tier is null or tier <> 'it''s'"],
  [{ price: { '>': 9.5, '<=': 10 } }, 'price > 9.5 and price <= 10'],
  [{ price: { not: { '>=': 10 } }, shown: false }, '(price < 10 or price is null) and not shown']
]

const plan = fc.record(
  {
    code: fc.constantFrom('a', 'b', null),
    status: fc.constantFrom('draft', 'live', 'old'),
    tier: fc.constantFrom("it's", 'gold', null),
    deletedAt: fc.constantFrom(null, '2030-01-01 00:00:00'),
    shown: fc.constantFrom(true, false, null),
    price: fc.constantFrom(9.5, 9.75, 10, 100, null)
  },
  { requiredKeys: ['code'], noNullPrototype: true }
)

const verdictsByEngine = new Map()

// MariaDB has no partial index, so its oracle is the index that the warning advises, and the other
// engines' verdicts.
eachEngine(
  t,
  'the verdicts are those of a real partial index',
  async (t, { knex, kind, name }) => {
    const verdicts = []
    verdictsByEngine.set(name, verdicts)
    for (const [when, predicate, ...names] of PREDICATES) {
      await knex.raw('drop table if exists plans')
      if (kind === 'postgres') {
        await knex.raw('drop type if exists plan_status')
      }
      await createPlans(knex)
      const schema = object({ code: { ...codeWhen(when), type: ['string', 'null'] } })
      const { advice } = await adviceFor(knex, schema)
      await (kind === 'mariadb'
        ? knex.raw(advice[0])
        : knex.raw(`create unique index own on plans (code) where ${predicate}`, names))
      const { check, advice: left } = await adviceFor(knex, schema)
      t.same(
        [advice.length, left],
        [1, []],
        `the index for ${JSON.stringify(when)} is missed, and then found`
      )

      const isRefused = (write) =>
        write.then(
          () => false,
          (error) => /unique|duplicate/i.test(error.message) || Promise.reject(error)
        )
      const update = {
        ...schema,
        storedRow: { table: 'plans', where: { id: { $request: '/id' } } }
      }
      const wrong = []
      for (const [stored, sent, { code, ...patch }] of fc.sample(
        fc.tuple(plan, fc.array(plan, { minLength: 1, maxLength: 9 }), plan),
        { seed: 7, numRuns: 12 }
      )) {
        await knex('plans').delete()
        const [{ id }] = await knex('plans')
          .insert(stored)
          .then(() => knex('plans'))
        const ours = [await check(list(schema), sent)]
        const refused = []
        for (const [index, row] of sent.entries()) {
          if (await isRefused(knex('plans').insert(row))) {
            refused.push(`/${index}/code unique`)
          }
        }
        ours.push(await check(update, patch, { context: { id } }))
        const theirs = [
          refused,
          (await isRefused(
            knex('plans')
              .where({ id })
              .update({ id, ...patch })
          ))
            ? ['/code unique']
            : []
        ]
        if (String(ours) !== String(theirs)) {
          wrong.push({ stored, sent, patch, ours, theirs })
        }
        verdicts.push(ours)
      }
      t.same(wrong, [])

      if (kind === 'mariadb') {
        continue
      }
      await knex.raw('drop index own')
      await knex.raw(advice[0])
      t.same((await adviceFor(knex, schema)).advice, [], 'the advised index is found too')
    }
    t.ok(
      verdicts.filter(([inserts]) => inserts.length > 0).length > 10 &&
        verdicts.some(([, update]) => update.length > 0),
      'the data has duplicates'
    )
    t.same(verdicts, verdictsByEngine.get('sqlite'))
  },
  oneDriver
)

eachEngine(t, 'a race that is lost on the advised index', async (t, { knex, connect }) => {
  await createPlans(knex)
  const schema = object({ code: codeWhen({ deletedAt: null }) })
  await knex.raw((await adviceFor(knex, schema)).advice[0])
  await knex('plans').insert(range(2, () => ({ code: 'a', deletedAt: new Date(0) })))
  const app = await createApp(t, { knex })
  app.post('/', { schema: { body: schema } }, async ({ body }) => {
    await connect()('plans').insert(body)
    return knex('plans').insert(body)
  })
  t.same(faults(await post(app, '/', { code: 'a' })), ['/code unique'])
  t.same(app.logs, [])
})

eachEngine(
  t,
  'the look-up uses the partial index',
  async (t, { knex }) => {
    await createPlans(knex)
    await knex.raw("create unique index own on plans (code) where status <> 'old' and shown")
    await knex.raw(
      'insert into plans (code) select n from generate_series(1, 5000) n; analyze plans'
    )
    const check = await checker({ knex })
    const statements = recordStatements(knex)
    await check(list(codeWhen({ status: { not: 'old' }, shown: true })), ['a', 'b'])
    const { sql, bindings } = statements.at(-1)
    const connection = await knex.client.acquireConnection()
    const { rows } = await connection
      .query(`explain ${sql}`, bindings)
      .finally(() => knex.client.releaseConnection(connection))
    t.match(JSON.stringify(rows), /Index (Only )?Scan using own/)
  },
  postgres
)

eachEngine(t, 'a when that cannot be enforced stops start-up', async (t, { knex, kind }) => {
  await createPlans(knex)
  for (const [when, problem] of [
    [{}, /when must NOT have fewer/],
    [{ status: { $data: '1/status' } }, /when.status must be made of constants/],
    [{ deletedAt: { '<': { $now: true } } }, /made of constants/],
    [{ state: 'live' }, /no column "state". Did you mean "status"/],
    [{ price: 'free' }, /cannot hold 'free'/],
    ...(kind === 'sqlite' ? [] : [[{ status: 'life' }, /no value 'life'. Did you mean "live"/]])
  ]) {
    await t.rejects(route(t, object({ code: codeWhen(when) }), { knex }), problem)
  }
})
