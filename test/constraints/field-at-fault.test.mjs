// Which item and which field a refused write is reported on, and when it is on none.
import t from 'tap'
import { object, range } from '../support/apps.mjs'
import { createTables, outcome, refusals, SERVER, start } from '../support/constraint-errors.mjs'
import { eachEngine, oneDriver } from '../support/databases.mjs'
import { run } from '../support/tables.mjs'

eachEngine(t, 'a bulk names the item', async (t, { knex, kind }) => {
  await createTables(knex, kind)
  const send = await start(t, knex)
  const complete = (row) => (kind === 'sqlite' ? { ...row, owner: 1 } : row)
  const writers = {
    'one statement': (rows) => knex('zz_people').insert(rows.map(complete)),
    reversed: (rows) => knex('zz_people').insert(rows.toReversed().map(complete)),
    'one by one': (rows) =>
      knex.transaction(async (transaction) => {
        for (const row of rows) {
          await transaction('zz_people').insert(row)
        }
      })
  }
  const good = (index) => ({ name: `n${index}`, email: `${index}@x`, team: 2, age: index })
  for (const [how, write] of Object.entries(writers)) {
    for (const [body, expected] of refusals(kind)) {
      const rows = range(5, good).with(3, body)
      t.equal(
        outcome(await send(write, rows)),
        `400 /3${expected.startsWith('/') ? '' : ' '}${expected}`,
        `${how}: ${JSON.stringify(body)}`
      )
    }
  }
  for (const how of ['one statement', 'one by one']) {
    t.equal(
      outcome(await send(writers[how], [good(0), good(1), { ...good(2), email: '0@x' }])),
      '400 /2/email unique',
      `${how}: a duplicate within it`
    )
    t.equal(
      outcome(await send(writers[how], [good(0), good(1), good(1)])),
      '400 /2/email unique',
      `${how}: equal items`
    )
  }
  const nested = ({ members }) => writers['one statement'](members)
  t.equal(
    outcome(await send(nested, { name: 'Crew', members: [good(0), { nick: 'x' }] }, 'nested')),
    '400 /members/1/name required'
  )
  t.equal(
    outcome(
      await send(writers['one statement'], range(400, good).with(321, { ...good(321), team: 9 }))
    ),
    '400 /321/team exists'
  )
})

eachEngine(t, 'no field is blamed for what it did not do', async (t, { knex, kind }) => {
  await createTables(knex, kind)
  await run(knex, 'create table zz_log (name varchar(3) not null, note varchar(9))')
  const send = await start(t, knex)
  const insertWith = (own) => (body, request) =>
    knex('zz_people').insert({ ...body, ...(typeof own === 'function' ? own(body, request) : own) })
  const cases = [
    ["the server's null", insertWith({ owner: null }), SERVER],
    ["the server's foreign key", insertWith({ owner: 77 }), SERVER],
    ['a duplicate that may be made of what was sent', insertWith({ token: 'own' }), '400 unique'],
    ['a null over what was sent', insertWith({ name: null }), SERVER],
    ['the same name in another table', () => knex('zz_log').insert({ note: 'x' }), SERVER],
    ['a value that the handler has replaced', insertWith({ email: 'ann@x' }), '400 unique'],
    ['a field under another name', insertWith((body) => ({ token: body.nick })), '400 unique'],
    [
      'a value from the URL',
      insertWith((_body, request) => ({ owner: request.params.id })),
      '400 exists'
    ],
    [
      'a value that the database computes',
      () => knex('zz_people').update({ age: knex.raw('id - ?', [9]) }),
      '400 constraint'
    ],
    ["a key that is partly the server's", insertWith({ team: 1, nick: 'an' }), '400 unique'],
    ...(kind === 'sqlite'
      ? []
      : [["the server's long text", insertWith({ token: 'far too long' }), SERVER]])
  ]
  for (const [title, write, expected] of cases) {
    t.equal(
      outcome(await send(write, { name: 'Cy', nick: 'taken', email: 'new@x' }, 'person/88')),
      expected,
      title
    )
  }
  t.match(send.app.logs.at(-1).err.message, /refused the write: insert/, 'the log has the cause')

  t.equal(
    outcome(await send(insertWith({ team: 1 }), { name: 'Cy', nick: 'an' })),
    '400 /nick unique',
    "the client's part of a key"
  )
  t.equal(
    outcome(
      await send(
        insertWith(({ email }) => ({ email: email.trim().toLowerCase() })),
        { name: 'Cy', email: ' Ann@X' }
      )
    ),
    '400 /email unique',
    'a value that was tidied'
  )
  t.equal(
    outcome(
      await send((body) => knex('zz_people').insert(Object.assign(body, { owner: 77 })), {
        name: 'Cy'
      })
    ).includes('/owner'),
    false,
    'a field that the handler has added'
  )
  const entangle = (body) =>
    Object.assign(body, { nick: { fields: body }, low: { fields: body }, high: { fields: body } })
  t.equal(
    outcome(
      await send(
        (body) => knex('zz_people').insert({ name: body.name, email: entangle(body).email }),
        { name: 'Cy', email: 'ann@x' }
      )
    ),
    '400 /email unique',
    'a body with cycles'
  )
  const table = send.app.repository.table('zz_people', { schema: object({}) })
  t.equal(
    outcome(await send((body) => table.insert({ ...body, owner: 77 }), { name: 'Cy' })),
    SERVER,
    'through a table'
  )

  const withNewTeam = (rows) =>
    knex.transaction(async (transaction) => {
      await transaction('zz_teams').insert({ id: 50 })
      await transaction('zz_people').insert(rows.map((row) => ({ ...row, owner: 50 })))
    })
  t.equal(
    outcome(
      await send(withNewTeam, [
        { name: 'a', team: 1 },
        { name: 'b', team: 9 }
      ])
    ),
    '400 /1/team exists',
    'beside a parent that was rolled back'
  )
  const both = outcome(
    await send(withNewTeam, [
      { name: 'a', team: 50 },
      { name: 'b', team: 9 }
    ])
  )
  t.equal(
    both,
    kind === 'postgres' ? '400 /1/team exists' : '400 exists',
    'a parent that was rolled back is not blamed'
  )
})

eachEngine(
  t,
  "what a trigger writes is not the body's",
  async (t, { knex, kind }) => {
    await createTables(knex, kind)
    const insert = 'insert into zz_log (nick) values (null);'
    await knex.raw('create table zz_log (nick varchar(3) not null)')
    if (kind === 'postgres') {
      await knex.raw(
        `create function log() returns trigger language plpgsql as $$ begin ${insert} return new; end $$`
      )
    }
    await knex.raw(
      `create trigger logged after insert on zz_people for each row ${kind === 'postgres' ? 'execute function log()' : `begin ${insert} end`}`
    )
    const send = await start(t, knex)
    t.equal(
      outcome(await send((body) => knex('zz_people').insert(body), { name: 'Cy', nick: 'c' })),
      SERVER
    )
    t.equal(
      outcome(await send((body) => knex('zz_people').insert(body), { name: 'Cy' })),
      SERVER,
      'though the body lacks a field of that name'
    )
  },
  oneDriver
)

eachEngine(t, 'documents, and rows that refer to each other', async (t, { knex, kind }) => {
  await knex.raw(
    'create table zz_nodes (id integer primary key, parent integer, doc varchar(20) unique, foreign key (parent) references zz_nodes (id))'
  )
  const send = await start(t, knex)
  const insert = (rows) =>
    knex('zz_nodes').insert(
      rows.map(({ doc, ...row }) => ({
        ...row,
        doc: doc === undefined ? null : JSON.stringify(doc)
      }))
    )
  t.equal(
    outcome(
      await send(
        insert,
        [
          { id: 1, doc: { a: 1 } },
          { id: 2, doc: { a: 1 } }
        ],
        'none'
      )
    ),
    '400 /1/doc unique',
    'a document that the handler has made text of'
  )
  const refused = outcome(
    await send(
      insert,
      [
        { id: 1, parent: null },
        { id: 2, parent: 1 },
        { id: 3, parent: 9 }
      ],
      'none'
    )
  )
  t.equal(
    refused,
    kind === 'postgres' ? '400 /2/parent exists' : '400 exists',
    'the row whose parent is in the same statement is not blamed'
  )
})
