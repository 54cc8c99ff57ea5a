// The command's output, as json-schema-to-ts reads it.
import { join } from 'node:path'
import t from 'tap'
import { runCommand } from '../../dist/lib/cli/schema-command.js'
import { createDatabase, engines, oneDriver } from '../support/databases.mjs'
import { run, serialKey } from '../support/tables.mjs'
import { typeErrors } from '../support/typescript.mjs'

const LONG = 'string | number'

/** By table: each column's name, its SQL and the type of its field, and then the constraints. */
const tablesFor = (kind) => {
  const integer = kind === 'sqlite' ? LONG : 'number'
  const flag = kind === 'postgres' ? 'boolean' : 'boolean | number'
  const text = (name) => [name, 'varchar(9) not null', 'string']
  const day = (name) => [name, 'date not null', 'string']
  const own = {
    sqlite: [
      ['anything', 'not null', 'unknown'],
      ['bytes', 'blob not null', 'string']
    ],
    mariadb: [
      ['place', 'point not null', 'unknown'],
      ['mood', "enum('a', 'b') check (mood in ('A'))", "'a' | null"],
      ['bytes', 'varbinary(20) not null check (octet_length(bytes) = 16)', 'string'],
      ['made', 'year not null', 'number']
    ],
    postgres: [
      ['tree', 'jsonb not null', 'unknown'],
      ['tags', 'text[] not null', '(string | null)[]'],
      ['trees', 'jsonb[] not null', 'unknown[]'],
      ['state', "text not null check (state in ('new', 'old'))", "'new' | 'old'"],
      ['bytes', 'bytea check (octet_length(bytes) = 16)', 'string | null']
    ]
  }
  return {
    documents: [[['doc', 'json not null', 'unknown'], ['draft', 'json', 'unknown'], text('title')]],
    names: [[text('a'), text('b'), text('name')], 'unique (a, name)', 'unique (b, name)'],
    links: [
      [['target', 'integer not null', integer]],
      'foreign key (target) references documents (id)',
      'foreign key (target) references names (id)'
    ],
    trees: [
      [
        ['code', 'varchar(9) not null unique', 'string'],
        ['up', 'varchar(9)', 'string | null']
      ],
      'foreign key (up) references trees (code)'
    ],
    spans: [
      [day('a'), day('b'), ['c', 'date', 'string | null']],
      'check (a < c)',
      'check (b < c)',
      "check (a >= '2000-01-01')"
    ],
    numbers: [
      [
        ['big', 'bigint not null unique', LONG],
        ['exact', 'decimal(30, 2)', `${LONG} | null`],
        ['small', 'integer not null check (small in (1, 2))', '1 | 2'],
        ['flag', 'boolean not null', flag]
      ]
    ],
    others: [own[kind]]
  }
}

// As @fastify/type-provider-json-schema-to-ts has it.
const PREAMBLE = `
  import Fastify, { type FastifyTypeProvider } from 'fastify'
  import type { FromSchema, JSONSchema } from 'json-schema-to-ts'
  interface Provider extends FastifyTypeProvider {
    validator: this['schema'] extends JSONSchema ? FromSchema<this['schema']> : unknown
  }
  type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false
  const app = Fastify().withTypeProvider<Provider>()`

function routeFor(schema, columns, isUpdate) {
  const fields = columns.map(([name, sql, type]) => {
    const isRequired = !isUpdate && sql.includes('not null')
    const expected = isRequired ? type : `${type} | undefined`
    return `const ${name}: Same<typeof request.body.${name}, ${expected}> = true`
  })
  const names = columns.map(([name]) => `'${name}'`).join(' | ')
  return `app.post('/', { schema: { body: ${schema} } }, (request) => {
    const fields: Same<keyof typeof request.body, ${names}> = true
    ${fields.join('\n')}
  })`
}

t.test('request.body and each of its fields are typed', async (t) => {
  const files = {}
  for (const engine of engines.filter(oneDriver)) {
    if (engine.kind !== 'sqlite' && !engine.url) {
      t.pass(engine.name, { skip: `there is no ${engine.kind} server` })
      continue
    }
    const { knex, kind, url } = await createDatabase(t, engine)
    const tables = tablesFor(kind)
    const source = [PREAMBLE]
    for (const [table, [columns, ...constraints]] of Object.entries(tables)) {
      const parts = [...columns.map(([name, sql]) => `${name} ${sql}`), ...constraints]
      await run(knex, `create table ${table} (id ${serialKey[kind]}, ${parts.join(', ')})`)
    }
    const output = { print: (text) => source.push(text), complain: t.fail }
    for (const purpose of ['insert', 'update']) {
      await runCommand(['schema', ...Object.keys(tables), '--for', purpose], url, output)
    }
    for (const [table, [columns]] of Object.entries(tables)) {
      source.push(routeFor(`${table}Schema`, columns, false))
      source.push(routeFor(`${table}UpdateSchema`, columns, true))
    }
    files[`${kind}.mts`] = source.join('\n')
  }
  const folder = t.testdir(files)
  t.same(typeErrors(Object.keys(files).map((name) => join(folder, name))), [])
})
