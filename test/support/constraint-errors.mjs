// The tables, the app and the refused rows that the tests of `constraintErrors` share.
import { createApp, list, object, PATIENT, post } from './apps.mjs'
import { run, serialKey } from './tables.mjs'

const HIDDEN = /zz_|insert|update `|update "|delete from|SQL|ER_|violat|failed/i

export async function createTables(knex, kind) {
  await run(
    knex,
    `
    create table zz_teams (id integer primary key, code varchar(9) unique);
    create table zz_people (
      id ${serialKey[kind]}, name varchar(5) not null, nick varchar(5), email varchar(40), age smallint, score decimal(4,2), born date,
      team integer, backup integer, low integer, high integer, owner integer not null default 1, token varchar(5),
      constraint zz_email unique (email), constraint zz_token unique (token), constraint zz_nick unique (team, nick),
      constraint zz_team foreign key (team) references zz_teams (id), constraint zz_backup foreign key (backup) references zz_teams (id),
      constraint zz_owner foreign key (owner) references zz_teams (id),
      constraint zz_age check (age >= 0), constraint zz_order check (low <= high), constraint zz_odd check (abs(high) <> 13)
    );
    insert into zz_teams values (1, 'a'), (2, 'b'), (3, 'c');
    insert into zz_people (name, nick, email, team, token) values ('Ann', 'an', 'ann@x', 1, 'taken'), ('Bo', 'bo', 'bo@x', 2, 'own')`
  )
}

export const person = object(
  Object.fromEntries(
    ['name', 'nick', 'email', 'age', 'score', 'born', 'team', 'backup', 'low', 'high'].map(
      (field) => [field, {}]
    )
  ),
  { additionalProperties: false }
)

/** `send(handler, body, schema)` runs any handler behind a route with one of a few schemas. */
export async function start(t, knex, options) {
  const app = await createApp(t, { knex, constraintErrors: true, limits: PATIENT, ...options })
  const schemas = {
    person,
    people: list(person),
    nested: object({ name: {}, members: list(person) }),
    none: undefined
  }
  let handler
  for (const [name, body] of Object.entries(schemas)) {
    app.post(
      `/${name}/:id?`,
      { schema: body && { body } },
      async (request) => (await handler(request.body, request)) && 'done'
    )
  }
  const send = async (work, body, path = Array.isArray(body) ? 'people' : 'person', headers) => {
    handler = work
    const response = await post(app, `/${path}`, body, headers)
    if (response.statusCode >= 400 && response.json().code?.startsWith('FST')) {
      t.notMatch(response.body, HIDDEN)
    }
    return response
  }
  return Object.assign(send, { app })
}

export const outcome = (response) =>
  [
    response.statusCode,
    ...(response.json().errors?.map(({ pointer, rule }) => `${pointer} ${rule}`.trim()) ?? [
      response.json().code
    ])
  ].join(' ')

export const SERVER = '500 FST_RULES_WRITE_REFUSED'

export const refusals = (kind) => [
  [{ nick: 'x' }, '/name required'],
  [{ name: null }, '/name required'],
  [{ name: 'Cy', email: 'ann@x' }, '/email unique'],
  [{ name: 'Cy', team: 9, backup: 1 }, '/team exists'],
  [{ name: 'Cy', team: 1, backup: 9 }, '/backup exists'],
  [{ name: 'Cy', age: -1 }, '/age constraint'],
  [{ name: 'Cy', high: -13 }, '/high constraint'],
  [{ name: 'Cy', low: 2, high: 1 }, 'constraint'],
  [{ name: 'Cy', team: 1, nick: 'an' }, 'unique'],
  ...(kind === 'sqlite'
    ? []
    : [
        [{ name: 'Cy', nick: "a' at row 3 `x`.`y`.`name` $1" }, '/nick maxLength'],
        [{ name: 'Cy', age: 70000, score: 1.234 }, '/age type'],
        [{ name: 'Cy', age: "x' for column 'name" }, '/age type'],
        [{ name: 'Cy', score: 100, born: '2020-1-2' }, '/score type'],
        [{ name: 'Cy', born: '2020-02-30' }, '/born type'],
        ...(kind === 'postgres' ? [[{ name: 'Cy', nick: 'a\0' }, '/nick type']] : [])
      ])
]
