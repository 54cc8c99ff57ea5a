import { execFile } from 'node:child_process'
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import fc from 'fast-check'
import t from 'tap'
import typescript from 'typescript'
import { createValidator } from 'fastify-schema-rules'
import { asModule } from '../../dist/lib/cli/print-schemas.js'
import { readSchemas } from '../../dist/lib/cli/read-schemas.js'
import { eachEngine, oneDriver, servers } from '../support/databases.mjs'
import { run, serialKey, snakeCase } from '../support/tables.mjs'
import { typeErrors } from '../support/typescript.mjs'

const main = fileURLToPath(new URL('../../dist/lib/cli/main.js', import.meta.url))
const folder = mkdtempSync(join(tmpdir(), 'schema-rules-command-'))
t.teardown(() => rmSync(folder, { recursive: true, force: true }))

const command = (args, url = '') =>
  new Promise((resolve) => {
    execFile(
      process.execPath,
      [main, ...args],
      { env: { ...process.env, DATABASE_URL: url } },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr })
    )
  })

async function importModule(source) {
  const { outputText, diagnostics } = typescript.transpileModule(source, {
    reportDiagnostics: true,
    compilerOptions: { target: 'es2022', module: 'es2022' }
  })
  if (diagnostics.length > 0) {
    throw new Error(diagnostics[0].messageText)
  }
  return { ...(await import(`data:text/javascript,${encodeURIComponent(outputText)}`)) }
}

function saved(name, contents) {
  writeFileSync(join(folder, name), contents)
  return join(folder, name)
}

eachEngine(
  t,
  'it prints what fromTable gives, and checks a file against it',
  async (t, { knex, kind, url, connect }) => {
    await run(
      knex,
      `create table shop_items (id ${serialKey[kind]}, item_name varchar(9) not null unique, n integer, constraint odd check (abs(n) > 1)); create table class (a integer primary key)`
    )
    const logger = { warn() {} }
    const { fromTable } = await createValidator({ knex, logger })
    const module = await command(['schema', 'shop_items', 'class'], url)
    t.strictSame(await importModule(module.stdout), {
      shopItemsSchema: await fromTable('shop_items'),
      classSchema: await fromTable('class')
    })
    t.match(module, {
      code: 0,
      stdout:
        /\/\/ Left to the database: "odd", as .*\nexport const shopItemsSchema = \{[^]*\} as const/
    })

    const use = `${module.stdout}
    import type { RuleSchema } from 'fastify-schema-rules'
    import type { Static } from 'typebox'
    export const schema: RuleSchema = shopItemsSchema
    export const row: Static<typeof shopItemsSchema> = { item_name: 'a', n: null }
    // @ts-expect-error it is required
    export const empty: Static<typeof shopItemsSchema> = {}`
    if (kind === 'sqlite') {
      t.same(
        typeErrors([join(t.testdir({ 'use.mts': use }), 'use.mts')]),
        [],
        'a type provider infers the body'
      )
    }

    const json = await command(
      ['schema', 'shop_items', '--json', '--for', 'update', '--url', url],
      'sqlite:/nowhere'
    )
    t.strictSame(JSON.parse(json.stdout), await fromTable('shop_items', { for: 'update' }))
    t.match(json.stderr, /shop_items: Left to the database: "odd"/)
    const inCamelCase = await createValidator({ knex: connect(snakeCase), logger })
    const both = JSON.parse(
      (
        await command(
          ['schema', 'shopItems', 'class', '--json', '--camel-case', '--as-declared'],
          url
        )
      ).stdout
    )
    t.strictSame(both, {
      shopItems: await inCamelCase.fromTable('shopItems', { asDeclared: true }),
      class: await fromTable('class')
    })

    const formatted = module.stdout
      .replace(/"(\w+)":/g, '$1:')
      .replace(/(?<!database): "(\w+)"/g, ": '$1'")
      .replace(/([\d\]}e'])\n( *[\]}])/g, '$1,\n$2')
      .replaceAll('as const', 'as const;')
    const files = [
      saved(`${kind}.ts`, module.stdout),
      saved(
        `${kind}-formatted.ts`,
        Buffer.from('\uFEFF' + formatted.replaceAll('\n', '\r\n'), 'utf16le')
      )
    ]
    const checkJson = () =>
      command(
        ['schema', 'shop_items', '--for', 'update', '--check', saved(`${kind}.json`, json.stdout)],
        url
      )
    for (const file of files) {
      t.match(await command(['schema', 'class', 'shop_items', '--check', file], url), {
        code: 0,
        stdout: /is up to date/
      })
    }
    t.equal((await checkJson()).code, 0)

    await knex.raw(
      'alter table shop_items add column price integer not null default 1 check (abs(price) > 0)'
    )
    const changed = await command(['schema', 'shop_items', 'class', '--check', files[0]], url)
    t.match(changed, {
      code: 1,
      stdout:
        /\n\+ shopItemsSchema.properties.price: \{.*"type":"integer".*\n\+ Left to the database: ".*price/
    })
    t.match(await checkJson(), { code: 1, stdout: /\n\+ properties.price/ })
    t.match(await command(['schema', 'shop_item'], url), {
      code: 2,
      stdout: /^$/,
      stderr: /no table "shop_item". Did you mean "shop_items"\?/
    })
    t.match(
      await command(
        ['schema', 'class', '--check', saved('spread.ts', '\nexport const a = { ...b }')],
        url
      ),
      { code: 2, stderr: /spread.ts cannot be read: the constant on line 2/ }
    )
    t.match(await command(['schema', 'class', '--check', saved('empty.ts', '')], url), {
      code: 2,
      stderr: /neither JSON nor a module/
    })
  },
  oneDriver
)

t.test('names and comments stay text, and are read back as they were', async (t) => {
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom(
      '__proto__',
      '*/ throw 1 /*',
      '`${x}`',
      '\u2028throw 1',
      '\nthrow 1',
      '"',
      "'",
      '\\',
      '1st',
      'const a = 1',
      '] :'
    )
  )
  const table = fc.tuple(text, text, text).map(([name, column, comment]) => ({
    name,
    isUpdate: false,
    schema: { description: comment, required: [column], properties: { [column]: {} } },
    unexpressed: [{ name: comment, reason: 'it is odd' }]
  }))
  const { counterexample } = await fc.check(
    fc.asyncProperty(fc.array(table, { minLength: 1, maxLength: 3 }), async (tables) => {
      const source = asModule(tables)
      const sorted = (schemas) =>
        schemas
          .map((schema) => JSON.stringify(schema))
          .sort()
          .join()
      const read = Object.values(readSchemas(source).contents).filter((value) => value !== true)
      const expected = sorted(tables.map(({ schema }) => schema))
      return (
        sorted(Object.values(await importModule(source))) === expected && sorted(read) === expected
      )
    }),
    { seed: 1, numRuns: 200 }
  )
  t.equal(counterexample, null)
})

t.test('mistakes', async (t) => {
  const missing = join(folder, 'missing.sqlite')
  t.match(await command(['--help']), { code: 0, stdout: /^Usage: fastify-schema-rules schema/ })
  const cases = [
    [[], /A command is missing[^]*Usage/],
    [['shema'], /no command "shema"/],
    [['schema'], /at least one table/],
    [['schema', 'a'], /Set DATABASE_URL/],
    [['schema', 'a', '--for', 'x'], /insert or update/],
    [
      ['schema', 'a', '--urll=postgres://u:s3cret@h/d'],
      /no option "--urll". Did you mean "--url"\?/
    ],
    [['schema', 'a', '--url', 'oracle://u:s3cret@h/d'], /must start with/],
    [['schema', 'a', '--url', 'mariadb://u:s3cret/x#@h/d'], /malformed/],
    [['postgres://u:s3cret@h/d'], /no command "postgres:\/\/u:\*\*\*@h\/d"/],
    [['schema', 'a', '--url', `sqlite:${missing}`], /no SQLite database at/]
  ]
  for (const [args, stderr] of cases) {
    const result = await command(args)
    t.match(result, { code: 2, stdout: /^$/, stderr })
    t.notMatch(result.stderr, /s3cret/)
  }
  t.notOk(existsSync(missing))
})

eachEngine(
  t,
  'a connection that fails',
  async (t, { url }) => {
    const wrong = Object.assign(new URL(url), {
      username: 'nobody',
      password: 's3cret%21',
      pathname: '/nothing'
    })
    const { code, stdout, stderr } = await command(['schema', 'a'], wrong.href)
    t.same([code, stdout], [2, ''])
    t.match(stderr, /^fastify-schema-rules: .*could not be read: .*no(body|thing)/)
    t.notMatch(stderr, /s3cret|\n +at /)
  },
  (engine) => servers(engine) && oneDriver(engine)
)
