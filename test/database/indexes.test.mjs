import { createValidator } from 'fastify-schema-rules'
import t from 'tap'
import { object } from '../support/apps.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'

const UNSERVED = 'no index serves'
const UNENFORCED = 'no unique index'
const scoped = { owner: { $data: '1/owner' } }

// The index, the rule, its options, and the warnings.
const CASES = {
  all: [
    ['unique index i on t (owner, name)', 'unique', { where: scoped }, []],
    [
      'unique index i on t (owner, name)',
      'unique',
      { where: scoped, nullsDistinct: false },
      [UNENFORCED]
    ],
    ['unique index i on t (code)', 'unique', { column: 'code', nullsDistinct: false }, []],
    ['unique index i on t (name, gone)', 'unique', { where: { gone: null } }, [UNENFORCED]],
    [
      'unique index i on t (name, state)',
      'unique',
      { where: { state: ['new', 'live'] } },
      [UNENFORCED]
    ]
  ],
  partial: [
    ['unique index i on t (name) where gone is null', 'unique', {}, [UNENFORCED]],
    ['index i on t (name) where gone is null', 'exists', {}, [UNSERVED]],
    ['unique index i on t (name) where gone is null', 'unique', { where: { gone: null } }, []],
    ['unique index i on t (name) where name is not null', 'unique', {}, []],
    [
      "unique index i on t (name) where (state = 'live' and shown)",
      'unique',
      { where: { state: 'live', shown: true } },
      []
    ],
    [
      "unique index i on t (name) where state = 'live' and not shown",
      'unique',
      { where: { state: 'live', shown: true } },
      [UNENFORCED]
    ],
    [
      "unique index i on t (name) where state in ('new', 'live')",
      'unique',
      { where: { state: 'live' } },
      []
    ],
    [
      "unique index i on t (name) where state <> 'old'",
      'unique',
      { where: { state: { not: 'old' } } },
      []
    ],
    [
      "unique index i on t (name) where state <> 'old'",
      'unique',
      { where: { state: 'old' } },
      [UNENFORCED]
    ],
    [
      'unique index i on t (name) where gone is null or owner = 1',
      'unique',
      { where: { owner: 2 } },
      [UNENFORCED]
    ],
    [
      'unique index i on t (lower(name) , lower(state)) /* where */',
      'unique',
      { ignoreCase: true },
      [UNENFORCED]
    ],
    ['unique index i on t (name, coalesce(owner, 0))', 'unique', { where: { owner: null } }, []]
  ],
  mariadb: [
    ['unique index i on t (note)', 'unique', { column: 'note' }, [UNSERVED]],
    ['index i on t (name)', 'unique', { column: 'note' }, [UNENFORCED, UNSERVED]],
    ['fulltext index i on t (note)', 'exists', { column: 'note' }, [UNSERVED]],
    ['index i on t (name) ignored', 'exists', {}, [UNSERVED]]
  ],
  postgres: [
    ['index i on t using brin (name)', 'exists', {}, [UNSERVED]],
    ['index i on t (name collate "C")', 'exists', {}, [UNSERVED]],
    ['index i on t using hash (name)', 'exists', {}, []]
  ],
  sqlite: [['index i on t (name collate nocase)', 'exists', {}, [UNSERVED]]]
}

eachEngine(
  t,
  'an index that does not serve a rule is a warning, whose statement mends it',
  async (t, { knex, kind }) => {
    const hasNullsNotDistinct =
      kind !== 'postgres' ||
      (await knex.raw('show server_version_num')).rows[0].server_version_num >= 150_000
    for (const [index, keyword, options, expected] of [
      ...CASES.all,
      ...(kind === 'mariadb' ? [] : CASES.partial),
      ...CASES[kind]
    ]) {
      await knex.raw('drop table if exists t')
      await knex.raw(
        'create table t (name varchar(20), code varchar(20) not null, owner integer, gone integer, state varchar(9) not null, shown boolean, note text)'
      )
      await knex.raw(`create ${index}`)
      const warningsOf = async () => {
        const warnings = []
        const { validated, verify } = await createValidator({
          knex,
          logger: { warn: (warning) => warnings.push(warning) }
        })
        validated(
          { args: [object({ name: { [keyword]: { table: 't', column: 'name', ...options } } })] },
          () => {}
        )
        await verify()
        return warnings
      }
      const warnings = await warningsOf()
      const title = `${index}, for ${keyword} ${JSON.stringify(options)}`
      t.same(
        warnings.map((warning) =>
          [UNENFORCED, UNSERVED].find((problem) => warning.includes(problem))
        ),
        expected,
        title
      )
      if (options.nullsDistinct === false && !hasNullsNotDistinct) {
        continue
      }
      for (const warning of warnings) {
        await knex.raw(warning.split('Run: ')[1])
      }
      t.same(await warningsOf(), [], `${title}, mended`)

      if (options.nullsDistinct === false && expected.length > 0) {
        await knex('t').insert(
          [null, 0].map((owner) => ({ owner, name: 'a', code: 'a', state: 'new' }))
        )
        await t.rejects(
          knex('t').insert({ owner: null, name: 'a', code: 'b', state: 'new' }),
          /unique|duplicate/i,
          'the new index refuses a second null'
        )
      }
    }
  },
  oneDriver
)
