// Whose fault it is when a value is refused for its length, for its type or for being null.
import { createHash } from 'node:crypto'
import t from 'tap'
import { ConstraintViolationError } from 'fastify-schema-rules'
import { createApp, list, object } from '../support/apps.mjs'
import { eachEngine, oneDriver, postgres, servers } from '../support/databases.mjs'
import { outcomeOf, SERVERS_FAULT, startWriting } from '../support/refusals.mjs'
import { run, serialKey } from '../support/tables.mjs'

const SERVER = `${SERVERS_FAULT}, logged`
const hashOf = (text) => createHash('sha256').update(text).digest('hex')
const form = object({ name: {}, password: {}, age: {}, note: {} }, { additionalProperties: false })

async function createTables({ knex, kind }) {
  await run(
    knex,
    `
    create table zz_log (id ${serialKey[kind]}, name varchar(9) not null, age smallint, at date);
    insert into zz_log (name, age) values ('first', 32767);
    create table zz_users (
      id ${serialKey[kind]}, name varchar(9) not null, zz_hash varchar(20) not null, age smallint,
      born date)`
  )
}

eachEngine(
  t,
  "a handler's write of a value that the client did not send",
  async (t, database) => {
    const { knex } = database
    await createTables(database)
    const { send } = await startWriting(t, { knex, constraintErrors: true }, { form })
    const log = (row) => knex('zz_log').insert(row)
    const addToAge = (amount) => knex('zz_log').update({ age: knex.raw('age + ?', [amount]) })
    const body = { name: 'Ann', age: 30, note: 'a long note, by Ann' }
    const cases = [
      ['a constant', () => log({ name: 'user was created' }), SERVER],
      ['one beside what was sent', ({ age }) => log({ name: 'user was created', age }), SERVER],
      ['a hash in the place of what was sent', ({ name }) => log({ name: hashOf(name) }), SERVER],
      ['a number out of range', ({ name }) => log({ name, age: 70000 }), SERVER],
      ['a text for a number', ({ name }) => log({ name, age: 'unknown' }), SERVER],
      ['a counter that overflows', () => addToAge(7), SERVER],
      [
        'a field added to the body',
        (sent) => log({ name: (sent.added = 'user was created') }),
        SERVER
      ],
      ["the client's amount", ({ age }) => addToAge(age), '400 type, logged'],
      ["the client's text, renamed", ({ note }) => log({ name: note }), '400 maxLength, logged'],
      ['a part of it', ({ note }) => log({ name: note.split(',')[0] }), '400 maxLength, logged']
    ]
    for (const [title, write, expected] of cases) {
      t.equal(await send(write, body, 'form'), expected, title)
    }
    t.equal(await send(() => log({ age: 7 }), { age: 30 }, 'form'), SERVER, 'a null in its own row')
    t.equal(await send(log, { age: 30 }, 'form'), '400 /name required')
    t.equal(await send(log, { name: 'Maximiliana' }, 'form'), '400 /name maxLength')
  },
  servers
)

eachEngine(
  t,
  'the same where the error comes with no statement',
  async (t, database) => {
    const { knex } = database
    await createTables(database)
    const { send } = await startWriting(t, { knex, constraintErrors: true })
    async function log(name) {
      const connection = await knex.client.acquireConnection()
      const inserting = connection.query('insert into zz_log (name) values ($1)', [name])
      return inserting.finally(() => knex.client.releaseConnection(connection))
    }
    t.equal(await send(() => log('user was created'), { name: 'Ann' }), SERVER)
    t.equal(await send(({ name }) => log(name), { name: 'Maximiliana' }), '400 maxLength, logged')
  },
  postgres
)

for (const constraintErrors of [true, false]) {
  eachEngine(
    t,
    `a table write, with constraintErrors: ${constraintErrors}`,
    async (t, database) => {
      const { knex, kind } = database
      await createTables(database)
      const { app, send } = await startWriting(
        t,
        { knex, constraintErrors },
        { form, forms: list(form) }
      )
      const schema = await app.rules.fromTable('zz_users', { asDeclared: true })
      const derived = app.repository.table('zz_users', { schema })
      const open = app.repository.table('zz_users', { schema: object({}) })
      const ann = { name: 'Ann', password: 'secret' }
      const { id } = await open.insert({ name: 'Bo', zz_hash: 'x' })

      // SQLite's columns take any length and any type.
      for (const users of kind === 'sqlite' ? [derived] : [derived, open]) {
        const insertWith = (own) => (body, request) =>
          users.insert({ name: body.name, zz_hash: 'x', ...own(body, request) })
        const hashed = ({ password }) => ({ zz_hash: hashOf(password) })
        t.equal(await send(insertWith(hashed), ann, 'form'), SERVER, 'a hash')
        t.equal(
          await send((body) => users.update(id, hashed(body)), ann, 'form'),
          SERVER,
          'an update'
        )
        t.equal(await send(([item]) => insertWith(hashed)(item), [ann], 'forms'), SERVER, 'an item')
        t.equal(
          await send(
            insertWith(() => ({ age: 'old' })),
            ann,
            'form'
          ),
          SERVER,
          'a type'
        )
        if (kind !== 'sqlite') {
          const noDay = insertWith(() => ({ born: '2020-02-30' }))
          t.equal(await send(noDay, ann, 'form'), SERVER, 'a date')
        }
        const intoBody = (body) => users.insert(Object.assign(body, { zz_hash: hashOf(body.name) }))
        t.equal(await send(intoBody, { name: 'Ann' }, 'form'), SERVER, 'a hash put into the body')

        const tooLong = '400 /name maxLength'
        t.equal(
          await send(
            insertWith(() => ({})),
            { name: 'Maximiliana' },
            'form'
          ),
          tooLong
        )
        const renamed = insertWith(({ note }) => ({ name: note.trim().toLowerCase() }))
        t.equal(
          await send(renamed, { note: ' Maximiliana' }, 'form'),
          tooLong,
          'renamed and tidied'
        )
        const fromUrl = insertWith((_body, { params }) => ({ name: params.id }))
        t.equal(await send(fromUrl, ann, 'form/Maximiliana'), tooLong, 'from the URL')
        const parsed = insertWith(({ age }) => ({ age: Number(age) }))
        t.equal(await send(parsed, { name: 'Ann', age: 'old' }, 'form'), '400 /age type', 'parsed')

        const error = await insertWith(hashed)(ann).catch((thrown) => thrown)
        t.type(error, ConstraintViolationError, 'the call itself throws a violation')
        t.match(error, {
          statusCode: 400,
          violations: [{ pointer: '/zz_hash', rule: 'maxLength' }]
        })
      }

      for (const users of constraintErrors ? [derived, open] : [derived]) {
        const insert = (body) => users.insert(body)
        const withHash =
          (hash) =>
          ({ name }) =>
            users.insert({ name, zz_hash: hash })
        t.equal(await send(withHash(null), ann, 'form'), SERVER, "the server's null")
        t.equal(await send(withHash(undefined), ann, 'form'), SERVER, 'a value that it forgot')
        t.equal(await send(insert, { name: 'Ann' }, 'form'), SERVER, 'one that no client may send')
        t.equal(await send(withHash('x'), { age: 3 }, 'form'), '400 /name required')
        t.match(
          await send(withHash('x'), { name: null }, 'form'),
          /^400 \/name (required|notNull|type)$/
        )
      }
    },
    oneDriver
  )
}

eachEngine(
  t,
  'what stays a violation though the handler made the value',
  async (t, database) => {
    const { knex } = database
    await createTables(database)
    const app = await createApp(t, { knex })
    const schema = object({
      name: { type: 'string', maxLength: 9 },
      age: { type: 'integer', maximum: 99 }
    })
    const log = app.repository.table('zz_log', { schema })
    app.post('/age', ({ body }) => log.insert({ name: 'Ann', age: 2030 - body.born }))
    app.post('/file', ({ body }) => log.insert({ name: Buffer.from(body, 'base64').toString() }))
    const tooOld = await app.inject().post('/age').body({ born: 1900 })
    t.equal(outcomeOf(tooOld), '400 /age maximum', 'a business rule')
    const file = Buffer.from('Maximiliana').toString('base64')
    const upload = await app
      .inject()
      .post('/file')
      .headers({ 'content-type': 'text/plain' })
      .body(file)
    t.equal(outcomeOf(upload), '400 /name maxLength', 'a body that the handler reads by itself')
  },
  oneDriver
)
