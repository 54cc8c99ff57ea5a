import t from 'tap'
import { checker, list, object, range } from '../support/apps.mjs'
import { eachEngine, recordStatements } from '../support/databases.mjs'

const optional = ($data) => ({ $data, optional: true })

eachEngine(t, 'a parent with kept and new children', async (t, { knex }) => {
  await knex.raw('create table variants (id integer primary key, sku varchar(9) unique)')
  await knex('variants').insert([
    { id: 1, sku: 'a' },
    { id: 2, sku: 'b' }
  ])
  const check = await checker({ knex })
  const sku = (options) => ({
    type: 'string',
    unique: { table: 'variants', column: 'sku', ...options }
  })
  for (const [title, variant] of Object.entries({
    except: object({ sku: sku({ except: { id: optional('1/id') } }) }),
    not: object({ sku: sku({ where: { id: { not: optional('1/id') } } }) }),
    storedRow: object(
      { sku: sku() },
      { storedRow: { table: 'variants', where: { id: optional('0/id') } } }
    )
  })) {
    const faultsOf = (...variants) => check(object({ variants: list(variant) }), { variants })
    t.same(await faultsOf({ id: 1, sku: 'a' }, { sku: 'c' }), [], title)
    t.same(await faultsOf({ id: 1, sku: 'c' }, { sku: 'c' }), ['/variants/1/sku unique'])
    t.same(await faultsOf({ sku: 'a' }, { id: null, sku: 'b' }), [
      '/variants/0/sku unique',
      '/variants/1/sku unique'
    ])
    t.same(await faultsOf({ id: 1, sku: 'b' }), ['/variants/0/sku unique'])
  }
  t.same(
    await check(object({ sku: sku({ except: { id: { $data: '1/id', optional: false } } }) }), {
      sku: 'c'
    }),
    ['/id required']
  )
  for (const id of [
    { $data: '1/id', optional: 1 },
    { $request: '/id', optional: true }
  ]) {
    await t.rejects(check(object({ sku: sku({ except: { id } }) }), {}), /except.id must be/)
  }
})

eachEngine(t, 'the children of a new parent share its key', async (t, { knex }) => {
  await knex.raw('create table countries (id integer primary key, code varchar(2))')
  await knex.raw(
    'create table cities (country integer not null, name varchar(9), unique (country, name))'
  )
  await knex('countries').insert({ id: 1, code: 'it' })
  await knex('cities').insert({ country: 1, name: 'Rome' })
  const check = await checker({ knex })
  const cities = list(
    object({
      name: { unique: { table: 'cities', column: 'name', where: { country: optional('3/id') } } }
    })
  )
  const country = (id, ...names) => ({ id, cities: names.map((name) => ({ name })) })
  const faultsOf = (...countries) => check(list(object({ cities })), countries)
  t.same(await faultsOf(country(undefined, 'Rome', 'Rome')), ['/0/cities/1/name unique'])
  t.same(await faultsOf(country(null, 'Rome', 'Bari', 'Rome')), ['/0/cities/2/name unique'])
  t.same(
    await faultsOf(country(undefined, 'Rome'), country(undefined, 'Rome'), country(2, 'Rome')),
    []
  )
  t.same(await faultsOf(country(undefined, 'Rome'), country(1, 'Rome')), [
    '/1/cities/0/name unique'
  ])

  const statements = recordStatements(knex)
  t.same(
    await faultsOf(...range(500, (index) => country(index % 2 ? index + 5 : undefined, 'a', 'b'))),
    []
  )
  t.equal(statements.length, 1)

  const update = object(
    { cities },
    { storedRow: { table: 'countries', where: { code: { $request: '/code' } } } }
  )
  t.same(
    await check(update, country(undefined, 'Rome'), { context: { code: 'it' } }),
    ['/cities/0/name unique'],
    "the key comes from the parent's stored row"
  )
  t.same(await check(update, country(undefined, 'Rome'), { context: { code: 'xx' } }), [
    'storedRow'
  ])
})

eachEngine(
  t,
  'a part of a composite key that is left out is judged as it would be stored',
  async (t, { knex }) => {
    await knex.raw(
      "create table pages (id integer primary key, slug varchar(9), lang varchar(2) default 'en', site integer, unique (slug, lang, site))"
    )
    await knex('pages').insert([
      { id: 1, slug: 'a', lang: 'en', site: 1 },
      { id: 2, slug: 'b', lang: 'it', site: 1 },
      { id: 3, slug: 'c', lang: 'it', site: 1 },
      { id: 4, slug: 'a', lang: 'en', site: null }
    ])
    const check = await checker({ knex })
    const page = (nullsDistinct) =>
      object({
        slug: {
          unique: {
            table: 'pages',
            column: 'slug',
            where: { lang: optional('1/lang'), site: optional('1/site') },
            nullsDistinct
          }
        }
      })
    t.same(await check(page(), { slug: 'a', site: 1 }), ['/slug unique'])
    t.same(await check(page(), { slug: 'b', site: 1 }), [])
    t.same(await check(page(), { slug: 'a', site: 1, lang: null }), [])
    t.same(
      await check(list(page()), [
        { slug: 'a' },
        { slug: 'a' },
        { slug: 'z', site: 1 },
        { slug: 'z', site: 1, lang: 'en' }
      ]),
      ['/3/slug unique']
    )
    t.same(
      await check(list(page(false)), [{ slug: 'a' }, { slug: 'z' }, { slug: 'z', site: null }]),
      ['/0/slug unique', '/2/slug unique']
    )

    const pages = check.validator.repository.table('pages', { schema: page() })
    await t.rejects(
      pages.update(3, { slug: 'b' }),
      { violations: [{ pointer: '/slug', rule: 'unique' }] },
      'the stored row comes before the default'
    )
    await t.rejects(pages.update(4, { site: 1 }), {
      violations: [{ pointer: '/slug', rule: 'unique' }]
    })
    t.match(await pages.update(3, { slug: 'a' }), { slug: 'a', lang: 'it' })

    const link = object({
      slug: { exists: { table: 'pages', column: 'slug', where: { lang: optional('1/lang') } } }
    })
    t.same(
      [await check(link, { slug: 'b' }), await check(link, { slug: 'b', lang: 'en' })],
      [[], ['/slug exists']],
      'other rules take it for null'
    )
  }
)
