import t from 'tap'
import { checker, list, object, range } from '../support/apps.mjs'
import { eachEngine, recordStatements } from '../support/databases.mjs'

// 18:30 on 15 January in Denver.
const NOW = new Date('2030-01-16T01:30:00Z')
const $now = { $now: true }
const minutesFromNow = (minutes) => new Date(NOW.getTime() + minutes * 60_000)

async function createCoupons(knex) {
  await knex.schema.createTable('coupons', (table) => {
    table.integer('id').primary()
    table.string('code', 9)
    table.integer('uses')
    table.decimal('amount', 6, 2)
    table.date('lastDay')
    table.datetime('expiresAt')
    table.datetime('plainTime', { useTz: false })
    table.boolean('shown')
  })
  await knex('coupons').insert([
    {
      id: 1,
      code: 'Aa',
      uses: 2,
      amount: 9.5,
      lastDay: '2030-01-14',
      expiresAt: minutesFromNow(-1),
      plainTime: minutesFromNow(-1)
    },
    {
      id: 2,
      code: 'Bb',
      uses: 10,
      amount: 10,
      lastDay: '2030-01-15',
      expiresAt: NOW,
      plainTime: NOW
    },
    {
      id: 3,
      code: 'Cc',
      uses: 30,
      amount: 100.25,
      lastDay: '2030-01-16',
      expiresAt: minutesFromNow(1),
      plainTime: minutesFromNow(1)
    },
    { id: 4, code: null, uses: null, amount: null, lastDay: null, expiresAt: null, plainTime: null }
  ])
}

const coupon = { table: 'coupons', column: 'id' }

eachEngine(t, 'comparisons and $now', async (t, { knex, kind }) => {
  await createCoupons(knex)
  let now = NOW
  const check = await checker({ knex, clock: () => now, timeZone: ({ zone }) => zone })
  const found = async (where, context = {}, options) => {
    const refused = await check(
      object({ ids: list({ exists: { ...coupon, where, ...options } }) }),
      { ids: [1, 2, 3, 4], price: '10.001' },
      { context }
    )
    const verdicts = [1, 2, 3, 4].filter((id) => !refused.includes(`/ids/${id - 1} exists`))
    const alone = await check(
      object({ id: { exists: { ...coupon, where } } }),
      { id: 2, price: '10.001' },
      { context }
    )
    t.equal(alone.length === 0, verdicts.includes(2), 'a lone question gets the same')
    return verdicts
  }
  for (const [where, expected, context] of [
    [{ uses: { '<': 10 } }, [1]],
    [{ uses: { '<=': 10 } }, [1, 2]],
    [{ uses: { '>': '9' } }, [2, 3]],
    [{ uses: { '>=': 2.5, '<': 1e20 } }, [2, 3]],
    [{ uses: { not: { '>': 2, '<': 30 } } }, [1, 3, 4]],
    [{ amount: { '>': 9.499 } }, [1, 2, 3]],
    [{ amount: { '<': { $data: '/price' } } }, [1, 2]],
    [{ amount: { '>=': { $request: '/least' } } }, [2, 3], { least: '10' }],
    [{ amount: { '>=': { $request: '/least' } } }, [], { least: 'x' }],
    [{ amount: { '>=': { $request: '/least' } } }, [], { least: null }],
    [{ code: { '>': 'B' } }, [2, 3]],
    [{ lastDay: { '>=': '2030-01-15' } }, [2, 3]],
    [{ expiresAt: { '>': '2030-01-15T18:30:00-07:00' } }, [3]],
    [{ expiresAt: { not: { '<=': $now } } }, [3, 4]],
    [{ plainTime: { '>=': $now } }, [2, 3], { zone: 'America/Denver' }],
    [{ lastDay: { '>=': $now } }, [3]],
    [{ lastDay: { '>=': $now } }, [2, 3], { zone: 'America/Denver' }],
    [{ lastDay: $now, expiresAt: $now }, [2], { zone: 'America/Denver' }]
  ]) {
    t.same(await found(where, context), expected, JSON.stringify([where, context]))
  }

  const unexpired = [{ expiresAt: { '>': $now } }, {}, { cacheMs: 600_000 }]
  t.same(await found(...unexpired), [3])
  now = minutesFromNow(2)
  t.same(await found(...unexpired), [], 'the cache does not stop the clock')

  const code = {
    unique: {
      table: 'coupons',
      column: 'code',
      except: { expiresAt: { '<': $now }, uses: { '>': 2 } }
    }
  }
  t.same(await check(list(code), ['Aa', 'Bb'], { context: {} }), ['/0 unique'], 'in except')
  const update = object(
    { code: { unique: { table: 'coupons', column: 'code' } } },
    { storedRow: { table: 'coupons', where: { id: { $data: '0/id' }, lastDay: { '>=': $now } } } }
  )
  t.same(
    await check(
      list(update),
      [
        { id: 3, code: 'Cc' },
        { id: 1, code: 'Aa' }
      ],
      { context: {} }
    ),
    ['/1 storedRow'],
    'in storedRow'
  )

  const statements = recordStatements(knex)
  await check(list({ exists: { ...coupon, where: { expiresAt: { '>': $now } } } }), range(1000), {
    context: {}
  })
  t.equal(statements.length, 1)

  if (kind === 'sqlite') {
    await knex('coupons').where({ id: 1 }).update({ code: '2030-01-16T03:00:00+01:00' })
    await knex('coupons').where({ id: 2 }).update({ code: '2030-01-16T02:00:00+01:00' })
    t.same(await found({ code: { '>': $now } }), [1], 'a text column is read as date-times')
  }
})

eachEngine(t, 'a comparison that cannot be made is an error', async (t, { knex }) => {
  await createCoupons(knex)
  const check = await checker({ knex })
  for (const [where, problem] of [
    [{ uses: { '<': null } }, /where.uses must be compared with a value/],
    [{ uses: { '<': [1] } }, /must be compared with a value/],
    [{ uses: { '<': 1, not: 2 } }, /where.uses must be a value/],
    [{ uses: { '=<': 1 } }, /must be a value/],
    [{ uses: {} }, /must be a value/],
    [{ expiresAt: { $now: 1 } }, /must be a value/],
    [{ uses: { '<': 'x' } }, /cannot hold 'x'/],
    [{ uses: { '<': $now } }, /"uses" holds no dates/],
    [{ shown: { '<': true } }, /"shown" has no order/]
  ]) {
    await t.rejects(check({ exists: { ...coupon, where } }, 1), problem)
  }
})
